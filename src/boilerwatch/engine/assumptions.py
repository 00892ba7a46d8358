"""What stands in for an input that the plant file leaves out."""

from typing import NamedTuple

from boilerwatch.config.catalogue import RESULTS
from boilerwatch.config.model import Boiler


class Assumption(NamedTuple):
    input: str
    value: float | str | None  # a constant in SI, the input to copy, or None for no value
    text: str


def assumptions_for(boiler: Boiler) -> list[Assumption]:
    """In an order in which each copies only an input that is given or already assumed."""
    assumed: list[Assumption] = []
    present = set(boiler.inputs)

    def assume(name: str, value: float | str | None, text: str) -> None:
        if name not in present and (not isinstance(value, str) or value in present):
            assumed.append(Assumption(name, value, text))
            present.add(name)

    if boiler.fuel:
        assume("air_temperature", "ambient_temperature", "The air enters at ambient temperature")
        if "relative_humidity" in present:
            text = "The relative humidity is that at the air temperature"
            assume("ambient_temperature", "air_temperature", text)
        else:
            assume("air_humidity", 0.01, "Air humidity is 0.01 kg/kg")
        assume("co", 0.0, "The flue gas holds no CO")
        assume("casing_loss", 0.01, "The casing loses 1 % of the fuel's heat")
    if boiler.fuel and boiler.fuel.as_fired.ash > 0:
        fly, bottom = "carbon_in_fly_ash", "carbon_in_bottom_ash"
        if present.isdisjoint((fly, bottom)):
            assume(fly, 0.0, "The ash holds no unburnt carbon")
        else:
            assume(fly, bottom, "Fly ash holds as much carbon as bottom ash")
            assume(bottom, fly, "Bottom ash holds as much carbon as fly ash")
            assume("fly_ash_share", 0.8, "80 % of the ash leaves as fly ash")
    if not boiler.lacks(RESULTS["useful_heat_mw"]):
        assume("steam_pressure", "drum_pressure", "Steam leaves at drum pressure")
        if present.isdisjoint(("steam_temperature", "steam_quality")):
            assume("steam_quality", 1.0, "The steam is dry and saturated")
        assume("feedwater_pressure", "steam_pressure", "Feedwater enters at steam pressure")
        if "blowdown_flow" in present:
            assume("drum_pressure", "steam_pressure", "Blowdown leaves at steam pressure")
        assume("blowdown_flow", None, "There is no blowdown")
    uses_barometer = "relative_humidity" in present or any(
        source.unit.datum == "gauge" for source in boiler.inputs.values()
    )
    if uses_barometer and boiler.barometric_pressure is None:
        assume("barometric_pressure", None, "Barometric pressure is 101.325 kPa")
    return assumed


def describe_assumptions(boiler: Boiler) -> list[str]:
    return [f"{item.text} (no {item.input})" for item in assumptions_for(boiler)]
