"""Every input and result. Validation, the page, the dashboards and the docs' tables read this."""

from dataclasses import dataclass
from functools import cached_property

from boilerwatch.config import units
from boilerwatch.config.units import (
    FRACTION,
    LENGTH,
    MASS_FLOW,
    PLAIN_PRESSURE,
    POWER,
    PRESSURE,
    TEMPERATURE,
    Kind,
    Unit,
)


@dataclass(frozen=True)
class Signal:
    name: str
    label: str
    kind: Kind
    unit_text: str  # of its column in the results

    @cached_property
    def unit(self) -> Unit:
        return units.unit_for(self.unit_text, self.kind)

    @property
    def column(self) -> str:
        return self.name


@dataclass(frozen=True)
class Input(Signal):
    low: float  # the plausible range on a firing boiler, in the column's unit
    high: float
    clipped_at_zero: bool = False  # a reading between `low` and zero is a drifted zero

    @property
    def column(self) -> str:
        suffix = {"%": "pct", "bar(a)": "bara"}.get(self.unit_text, self.unit_text)
        return f"{self.name}_{suffix.lower().replace('/', '_')}"


Needs = tuple[tuple[str, ...], ...]  # all of the groups, and any one name from each


@dataclass(frozen=True)
class Result(Signal):
    needs: Needs


INPUTS = {
    entry.name: entry
    for entry in (
        Input("o2", "Flue-gas O2", FRACTION, "%", 0.05, 19),
        Input("co", "CO", FRACTION, "ppm", -50, 100_000, clipped_at_zero=True),
        Input("co2", "Flue-gas CO2", FRACTION, "%", 0.5, 40),
        Input("nox", "NOx", FRACTION, "ppm", -20, 5000, clipped_at_zero=True),
        Input("so2", "SO2", FRACTION, "ppm", -20, 20_000, clipped_at_zero=True),
        Input("flue_gas_temperature", "Flue-gas temperature", TEMPERATURE, "degC", 25, 725),
        Input("air_temperature", "Air temperature", TEMPERATURE, "degC", -60, 400),
        Input("ambient_temperature", "Ambient temperature", TEMPERATURE, "degC", -60, 65),
        Input("air_humidity", "Air humidity", FRACTION, "kg/kg", 0, 0.1),
        Input("relative_humidity", "Relative humidity", FRACTION, "%", 0, 105),
        Input("fuel_flow", "Fuel flow", MASS_FLOW, "kg/h", -100, 3e6, clipped_at_zero=True),
        Input("fuel_moisture", "Fuel moisture", FRACTION, "%", 0, 80),
        Input("firing_rate", "Firing rate", FRACTION, "%", -5, 150, clipped_at_zero=True),
        Input("steam_flow", "Steam flow", MASS_FLOW, "t/h", -1, 5000, clipped_at_zero=True),
        Input("steam_pressure", "Steam pressure", PRESSURE, "bar(a)", 0.3, 400),
        Input("steam_temperature", "Steam temperature", TEMPERATURE, "degC", 60, 750),
        Input("steam_quality", "Steam dryness", FRACTION, "%", 50, 100),
        Input("feedwater_flow", "Feedwater flow", MASS_FLOW, "t/h", -1, 5000, clipped_at_zero=True),
        Input("feedwater_temperature", "Feedwater temperature", TEMPERATURE, "degC", 1, 370),
        Input("feedwater_pressure", "Feedwater pressure", PRESSURE, "bar(a)", 0.3, 450),
        Input("spray_flow", "Spray flow", MASS_FLOW, "t/h", -1, 1000, clipped_at_zero=True),
        Input("blowdown_flow", "Blowdown flow", MASS_FLOW, "t/h", -1, 500, clipped_at_zero=True),
        Input("drum_pressure", "Drum pressure", PRESSURE, "bar(a)", 0.3, 220),
        Input("drum_level", "Drum level", FRACTION, "%", -110, 110),
        Input("furnace_draft", "Furnace draught", PLAIN_PRESSURE, "Pa", -20_000, 20_000),
        Input("casing_loss", "Casing loss, as given", FRACTION, "%", 0, 20),
        Input("carbon_in_fly_ash", "Carbon in fly ash", FRACTION, "%", 0, 90),
        Input("carbon_in_bottom_ash", "Carbon in bottom ash", FRACTION, "%", 0, 90),
        Input("fly_ash_share", "Fly ash's share of the ash", FRACTION, "%", 0, 100),
    )
}

# Plants measure a level as a share of the gauge's span, or as a height.
DRUM_LEVEL_AS_HEIGHT = Input("drum_level", "Drum level", LENGTH, "mm", -5000, 5000)

FIRING_SIGNS = ("firing_rate", "fuel_flow", "steam_flow")  # the most direct first

_FUEL: Needs = (("fuel",),)
_FLAME: Needs = (*_FUEL, ("o2", "co2"))
_STACK: Needs = (("flue_gas_temperature",),)
_BALANCE: Needs = (*_FLAME, *_STACK, ("air_temperature", "ambient_temperature"))
_STEAM: Needs = (("steam_flow",), ("steam_pressure", "drum_pressure"), ("feedwater_temperature",))

RESULTS = {
    entry.name: entry
    for entry in (
        Result("efficiency_pct", "Efficiency", FRACTION, "%", _BALANCE),
        Result("efficiency_hhv_pct", "Efficiency on HHV", FRACTION, "%", _BALANCE),
        Result("efficiency_lhv_pct", "Efficiency on LHV", FRACTION, "%", _BALANCE),
        Result("excess_air_pct", "Excess air", FRACTION, "%", _FLAME),
        Result("useful_heat_mw", "Useful heat", POWER, "MW", _STEAM),
        Result("loss_dry_gas_pct", "Dry flue gas", FRACTION, "%", _FLAME + _STACK),
        Result("loss_hydrogen_pct", "Water from hydrogen", FRACTION, "%", _FUEL + _STACK),
        Result("loss_fuel_moisture_pct", "Moisture in fuel", FRACTION, "%", _FUEL + _STACK),
        Result("loss_air_moisture_pct", "Moisture in air", FRACTION, "%", _FLAME + _STACK),
        Result("loss_co_pct", "Unburnt CO", FRACTION, "%", _FLAME),
        Result("loss_casing_pct", "Casing", FRACTION, "%", _FUEL),
        Result("loss_fly_ash_pct", "Carbon in fly ash", FRACTION, "%", _FUEL),
        Result("loss_bottom_ash_pct", "Carbon in bottom ash", FRACTION, "%", _FUEL),
        Result("credits_pct", "Credits", FRACTION, "%", _BALANCE),
    )
}

LOSSES = tuple(result for result in RESULTS.values() if result.name.startswith("loss_"))
