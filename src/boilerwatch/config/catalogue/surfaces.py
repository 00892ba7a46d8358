"""The inputs and results of a heating surface. Their names begin with the surface's."""

from dataclasses import replace

from boilerwatch.config import units
from boilerwatch.config.catalogue.inputs import INPUTS
from boilerwatch.config.catalogue.signals import Input, Result


def _like(model: str, label: str, **changes: float) -> Input:
    return replace(INPUTS[model], label=label, follows_load=False, **changes)  # type: ignore[arg-type]


SURFACE_INPUTS = {
    "gas_in": _like("flue_gas_temperature", "gas entering", high=2000),
    "gas_out": _like("flue_gas_temperature", "gas leaving", high=1600),
    "cold_in": _like("air_temperature", "water, steam or air entering", high=750),
    "cold_out": _like("air_temperature", "water, steam or air leaving", high=750),
    "cold_flow": _like("spray_flow", "flow of water, steam or air", high=10_000),
    "cold_pressure": _like("feedwater_pressure", "pressure of the water or steam"),
    "o2_in": _like("o2", "O2 before"),
    "o2_out": _like("o2", "O2 after"),
    "draught_loss": _like("furnace_draft", "draught loss", low=0),
    "sootblower": Input("sootblower", "sootblower running", units.RATIO, "1", 0, 1000),
    "sootblower_steam": _like("sootblowing_steam_flow", "sootblower's steam flow"),
}

_KINDS = {
    "MW": units.POWER,
    "kW/K": units.CONDUCTANCE,
    "m2K/kW": units.FOULING,
    "1": units.RATIO,
    "%": units.FRACTION,
    "degC": units.TEMPERATURE,
    "K": units.TEMPERATURE_DIFFERENCE,
    "h": units.DURATION,
    "d": units.DURATION,
    "kg": units.MASS,
    "per h": units.COST,
    "": units.TEXT,
}

# Each one's label and unit, and the facts about the surface that it needs.
SURFACE_RESULTS = {
    "duty_mw": ("duty", "MW", "flow"),
    "ua_kw_k": ("UA", "kW/K", "flow"),
    "gas_inlet_degc": ("gas inlet", "degC", "flow"),
    "gas_outlet_degc": ("gas outlet", "degC", ""),
    "cleanliness": ("cleanliness", "1", ""),
    "fouling_m2k_kw": ("fouling factor", "m2K/kW", "flow area"),
    "fouling_index_k": ("gas outlet above clean", "K", ""),
    "heat_lost_mw": ("heat lost to the stack", "MW", "flow"),
    "draught_ratio": ("draught loss over clean", "1", "draught_loss"),
    "leakage_pct": ("leakage", "%", "air_heater leakage"),
    "no_leakage_outlet_degc": ("gas outlet without leakage", "degC", "air_heater"),
    "x_ratio": ("X-ratio", "1", "air_heater"),
    "effectiveness": ("gas-side effectiveness", "1", "air_heater"),
    "cold_end_margin_k": ("cold end above acid dew point", "K", "air_heater acid"),
    "blow": ("verdict on a blow", "", ""),
    "blow_time": ("start of that blow", "", ""),
    "blow_regained": ("cleanliness regained", "1", ""),
    "blow_regained_mw": ("heat regained", "MW", "flow"),
    "blow_steam_kg": ("steam for the blow", "kg", ""),
    "blower_failed": ("blower failed", "1", "blower"),
    "cleanliness_after_blow": ("cleanliness that a blow restores", "1", ""),
    "fouling_lasting_m2k_kw": ("lasting fouling", "m2K/kW", "flow area"),
    "wash_in_d": ("time until a wash", "d", ""),
    "best_interval_h": ("best interval", "h", "flow"),
    "blow_in_h": ("time until a blow", "h", "flow"),
    "saving_mw": ("saving against today's practice, in heat", "MW", "flow"),
    "saving_per_h": ("saving against today's practice", "per h", "flow price"),
}

SOOTBLOWING_ADVICE = Result("sootblowing_advice", "Sootblowing", units.TEXT, "", ())


def inputs_of(surface: str) -> dict[str, Input]:
    return {
        key: replace(one, name=f"{surface}_{key}", label=f"{surface}: {one.label}", like=key)
        for key, one in SURFACE_INPUTS.items()
    }


def results_of(surface: str, facts: set[str]) -> list[Result]:
    return [
        Result(f"{surface}_{suffix}", f"{surface}: {label}", _KINDS[unit], unit, ())
        for suffix, (label, unit, needs) in SURFACE_RESULTS.items()
        if facts.issuperset(needs.split())
    ]
