"""The results, and what each needs: an input, or a fact that `Boiler.facts` states."""

from collections.abc import Iterator

from boilerwatch.config import units
from boilerwatch.config.catalogue.signals import Needs, Result

_KINDS = {
    "%": units.FRACTION,
    "kg/kg": units.FRACTION,
    "MW": units.POWER,
    "kg/h": units.MASS_FLOW,
    "t/h": units.MASS_FLOW,
    "degC": units.TEMPERATURE,
    "K": units.TEMPERATURE_DIFFERENCE,
    "kPa": units.PLAIN_PRESSURE,
    "mg/Nm3": units.CONCENTRATION,
    "per h": units.COST,
    "": units.TEXT,
}


def _result(name: str, label: str, unit: str, needs: Needs, *methods: str) -> Result:
    return Result(name, label, _KINDS[unit], unit, tuple(dict.fromkeys(needs)), methods or None)


def _all(*names: str) -> Needs:
    return tuple((name,) for name in names)


_FUEL = _all("fuel")
_FLAME: Needs = (*_FUEL, ("o2", "co2"))
_STACK = _all("flue_gas_temperature")
_BALANCE: Needs = (*_FLAME, *_STACK, ("air_temperature", "ambient_temperature"))
_PRESSURE: Needs = (("steam_pressure", "drum_pressure"),)
STEAM: Needs = (("steam_flow",), *_PRESSURE, ("feedwater_temperature",))
HOT_WATER: Needs = (
    ("water_flow", "water_volume_flow"),
    *_all("return_temperature", "supply_temperature"),
)
HEAT = _all("steam or hot water")  # stands for the needs of the one or the other
FUEL_RATE = _all("fuel_flow, or what gives useful_heat_mw")
_FUEL_FLOW = _all("fuel_flow")
_SULPHUR: Needs = (("so2", "sulphur in the fuel"),)
_PRICE = _all("the fuel's price")
_BIOGENIC = _all("the fuel's biogenic share")
EXPECTED = _all("expected points")
_EXPECTED = _BALANCE + EXPECTED
_ECONOMISER = (*STEAM, *_all("economiser_outlet_temperature"))
_HOT_AIR = (*_BALANCE, *_all("hot_air_temperature"))
_HOT_ASH = (("ash in the fuel",), ("bottom_ash_temperature", "the method en12952"))
_INJECTED = (("injected_steam_ratio", "atomising_steam_flow", "sootblowing_steam_flow"),)

_FIRST_LAW = ("ptc4", "en12952")
_BY_GAS = (*_FIRST_LAW, "bee")
_ITEMISED = (*_BY_GAS, "simplified")

_STANDING = (
    _result("efficiency_pct", "Efficiency", "%", _BALANCE),
    _result("efficiency_hhv_pct", "Efficiency on HHV", "%", _BALANCE),
    _result("efficiency_lhv_pct", "Efficiency on LHV", "%", _BALANCE),
    _result("efficiency_direct_pct", "Efficiency, direct", "%", _FUEL + _FUEL_FLOW + HEAT),
    _result("efficiency_uncertainty_pct", "Uncertainty", "%", _BALANCE),
    _result("excess_air_pct", "Excess air", "%", _FLAME),
    _result("useful_heat_mw", "Useful heat", "MW", HEAT),
    _result("loss_dry_gas_pct", "Dry flue gas", "%", _FLAME + _STACK, *_BY_GAS),
    _result("loss_hydrogen_pct", "Water from hydrogen", "%", _FUEL + _STACK, *_ITEMISED),
    _result("loss_fuel_moisture_pct", "Moisture in fuel", "%", _FUEL + _STACK, *_ITEMISED),
    _result("loss_air_moisture_pct", "Moisture in air", "%", _FLAME + _STACK, *_BY_GAS),
    _result("loss_co_pct", "Unburnt CO", "%", _FLAME, *_ITEMISED),
    _result("loss_casing_pct", "Casing", "%", _FUEL, *_ITEMISED),
    _result("loss_fly_ash_pct", "Carbon in fly ash", "%", _FUEL, *_ITEMISED),
    _result("loss_bottom_ash_pct", "Carbon in bottom ash", "%", _FUEL, *_ITEMISED),
    _result("credits_pct", "Credits", "%", _BALANCE),
)

_FURTHER_LOSSES = (
    _result("loss_flue_gas_pct", "Flue gas", "%", _BALANCE, "simplified", "siegert"),
    _result("loss_ash_heat_pct", "Heat in ash", "%", _HOT_ASH + _STACK, *_FIRST_LAW),
    _result("loss_injected_steam_pct", "Steam blown in", "%", _BALANCE + _INJECTED, *_FIRST_LAW),
    _result(
        "loss_blowdown_pct", "Blowdown", "%", _BALANCE + STEAM + _all("blowdown_flow"), "simplified"
    ),
    _result("loss_other_pct", "Other", "%", _FUEL + _all("other_loss"), *_ITEMISED),
)

_FLOWS = (
    _result("air_fuel_ratio_kg_kg", "Humid air per fuel", "kg/kg", _FLAME),
    _result("flue_gas_ratio_kg_kg", "Flue gas per fuel", "kg/kg", _FLAME),
    _result("flue_gas_flow_t_h", "Flue-gas flow", "t/h", _FLAME + FUEL_RATE),
    _result("implied_fuel_flow_kg_h", "Fuel flow, implied", "kg/h", _BALANCE + HEAT),
    _result("fuel_heat_mw", "Heat fired, HHV", "MW", _FUEL + FUEL_RATE),
    _result("steam_fuel_ratio_kg_kg", "Steam per fuel", "kg/kg", _FUEL_FLOW + _all("steam_flow")),
    _result("equivalent_evaporation_t_h", "From and at 100 degC", "t/h", STEAM),
    _result("equivalent_evaporation_kg_kg", "From and at, per fuel", "kg/kg", STEAM + _FUEL_FLOW),
)

_HEAT_LOADS = (
    _result("heat_economiser_mw", "Economiser", "MW", _ECONOMISER),
    _result("heat_evaporator_mw", "Evaporator", "MW", _ECONOMISER),
    _result("heat_superheater_mw", "Superheater", "MW", STEAM + _all("steam_temperature")),
    _result("heat_reheater_mw", "Reheater", "MW", STEAM + _all("reheat_flow")),
    _result("heat_air_heater_mw", "Air heater", "MW", _HOT_AIR + FUEL_RATE),
    _result("adiabatic_temperature_degc", "Adiabatic flame", "degC", _HOT_AIR),
    _result("furnace_exit_temperature_degc", "Furnace exit", "degC", _HOT_AIR + _ECONOMISER),
    _result(
        "circulation_pressure_kpa", "Driving pressure", "kPa", _PRESSURE + _all("riser_height")
    ),
)


def _emissions() -> Iterator[Result]:
    for name, label, source in (("co", "CO", None), ("nox", "NOx", None), ("so2", "SO2", _SULPHUR)):
        needs = _FLAME + (source or _all(name))
        yield _result(f"{name}_mg_nm3", f"{label} at reference O2", "mg/Nm3", needs)
        yield _result(f"{name}_kg_h", f"{label} emitted", "kg/h", needs + FUEL_RATE)
    yield _result("co2_t_h", "CO2 emitted", "t/h", _FUEL + FUEL_RATE)
    yield _result("co2_fossil_t_h", "CO2, fossil", "t/h", _FUEL + FUEL_RATE + _BIOGENIC)
    yield _result("co2_biogenic_t_h", "CO2, biogenic", "t/h", _FUEL + FUEL_RATE + _BIOGENIC)
    for name, needs in (("water", _FLAME), ("acid", _FLAME + _SULPHUR)):
        yield _result(f"{name}_dew_point_degc", f"{name.title()} dew point", "degC", needs)
        yield _result(f"{name}_dew_margin_k", f"Margin to {name} dew point", "K", needs + _STACK)


_TRUST = (
    _result("uncertainty_source", "Largest uncertainty", "", _BALANCE),
    _result("water_imbalance_pct", "Water in less out", "%", _all("feedwater_flow", "steam_flow")),
    _result("suspect", "Suspect", "", _all("something to cross-check")),
)

GAPS = {  # the controllable losses: each one's label, and the inputs that it is expected of
    "excess_air": ("Excess air", ("o2", "co2")),
    "stack_temperature": ("Stack temperature", ("flue_gas_temperature",)),
    "co": ("CO", ("co",)),
    "unburnt_carbon": ("Unburnt carbon", ("carbon_in_fly_ash", "carbon_in_bottom_ash")),
    "blowdown": ("Blowdown", ("blowdown",)),
}


def _money() -> Iterator[Result]:
    yield _result("fuel_cost_per_h", "Fuel cost", "per h", _FUEL + FUEL_RATE + _PRICE)
    yield _result("expected_efficiency_pct", "Expected efficiency", "%", _EXPECTED)
    yield _result("expected_o2_pct", "Expected O2", "%", _EXPECTED + _all("expected o2"))
    yield _result(
        "expected_flue_gas_temperature_degc",
        "Expected flue-gas temperature",
        "degC",
        _EXPECTED + _all("expected flue_gas_temperature"),
    )
    parts: dict[str, tuple[str, Needs]] = {"gap": ("Gap", ())}
    for name, (label, inputs) in GAPS.items():
        parts[f"gap_{name}"] = f"{label}: gap", (tuple(f"expected {one}" for one in inputs),)
    for prefix, (label, own) in parts.items():
        needs = _EXPECTED + own
        yield _result(f"{prefix}_pct", label, "%", needs)
        yield _result(f"{prefix}_fuel_kg_h", f"{label} in fuel", "kg/h", needs + FUEL_RATE)
        yield _result(f"{prefix}_co2_kg_h", f"{label} in CO2", "kg/h", needs + FUEL_RATE)
        cost = needs + FUEL_RATE + _PRICE
        yield _result(f"{prefix}_cost_per_h", f"{label} in money", "per h", cost)
    yield _result("advice", "What to do", "", _EXPECTED)


GROUPS = {
    "Efficiency and losses": (*_STANDING, *_FURTHER_LOSSES),
    "Flows": _FLOWS,
    "Heat loads": _HEAT_LOADS,
    "Emissions and margins": tuple(_emissions()),
    "Trust": _TRUST,
    "Money": tuple(_money()),
}
RESULTS = {result.name: result for group in GROUPS.values() for result in group}
LOSSES = tuple(result for result in RESULTS.values() if result.name.startswith("loss_"))

# Every boiler's results have these. Any other is there only if the boiler can give it.
STANDING_COLUMNS = frozenset(result.name for result in _STANDING)
