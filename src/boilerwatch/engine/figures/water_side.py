"""The heat that water and steam take up, in all and surface by surface."""

import numpy as np

from boilerwatch.calculations import circulation, steam
from boilerwatch.calculations.columns import Column
from boilerwatch.config.model import Boiler
from boilerwatch.engine.figures.quantities import Figures, Inputs, fails, positive
from boilerwatch.engine.texts import Reasons


def water_figures(boiler: Boiler, inputs: Inputs, reasons: Reasons) -> Figures:
    """Beside results, it gives `blowdown_heat` in W and `blowdown_rise` in J/kg."""
    figures: Figures = {}
    if "useful_heat_mw" in boiler.results:
        states = _States(inputs, reasons)
        figures |= _hot_water(boiler, states) if boiler.heats_water else _steam(boiler, states)
    if "water_imbalance_pct" in boiler.results:
        entering = inputs["feedwater_flow"] + inputs.get("spray_flow", 0.0)
        leaving = inputs["steam_flow"] + inputs.get("blowdown_flow", 0.0)
        figures["water_imbalance_pct"] = entering / positive(leaving) - 1
    if "circulation_pressure_kpa" in boiler.results:
        figures["circulation_pressure_kpa"] = circulation.driving_pressure(
            steam.saturated_density(inputs["drum_pressure"], 0.0),
            steam.saturated_density(inputs["drum_pressure"], 1.0),
            inputs["riser_height"],
            inputs["circulation_ratio"],
            inputs["slip_ratio"],
        )
    return figures


def injected_enthalpy(inputs: Inputs, reasons: Reasons) -> Column:
    """J/kg of the steam blown in, above water at 25 degC."""
    return _States(inputs, reasons).steam("injected_steam") - steam.WATER_AT_25_DEGC


class _States:
    """Enthalpies from named inputs. Two that contradict each other get a reason."""

    def __init__(self, inputs: Inputs, reasons: Reasons) -> None:
        self.inputs = inputs
        self.reasons = reasons

    def steam(self, place: str) -> Column:
        pressure, name = self.inputs[f"{place}_pressure"], f"{place}_temperature"
        quality = self.inputs.get(f"{place}_quality", 1.0)
        if name not in self.inputs:
            enthalpy = steam.saturated_enthalpy(pressure, quality)
            self.reasons.add(
                fails(enthalpy, pressure, quality), f"supercritical steam needs a {name}"
            )
            return enthalpy
        enthalpy = steam.steam_enthalpy(pressure, self.inputs[name], quality)
        self.reasons.add(
            fails(enthalpy, pressure, self.inputs[name], quality),
            f"{name} is far below saturation at {place}_pressure",
        )
        return enthalpy

    def water(self, place: str, pressure_name: str) -> Column:
        state = self.inputs[pressure_name], self.inputs[f"{place}_temperature"]
        enthalpy = steam.water_enthalpy(*state)
        text = f"{place}_temperature is far above boiling at {pressure_name}"
        self.reasons.add(fails(enthalpy, *state), text)
        return enthalpy


def _hot_water(boiler: Boiler, states: _States) -> Figures:
    """Pressure hardly changes water's enthalpy, so it must never overrule a thermometer."""
    inputs = states.inputs
    pressure = np.maximum(
        inputs["water_pressure"], steam.pressure_to_stay_liquid(inputs["supply_temperature"])
    )
    if "water_pressure" in boiler.inputs:
        pressure = np.where(np.isnan(states.water("supply", "water_pressure")), np.nan, pressure)
    flow = inputs["water_flow"]
    if "water_volume_flow" in inputs:
        density = steam.water_density(pressure, inputs["return_temperature"])
        flow = inputs["water_volume_flow"] * density
    supply, back = inputs["supply_temperature"], inputs["return_temperature"]
    rise = steam.water_enthalpy(pressure, supply) - steam.water_enthalpy(pressure, back)
    states.reasons.add(supply < back, "supply_temperature is below return_temperature")
    return {"useful_heat_mw": flow * np.where(supply < back, np.nan, rise)}


def _steam(boiler: Boiler, states: _States) -> Figures:
    """The steam flow includes the superheater's spray, which bypasses the economiser."""
    inputs, gives = states.inputs, boiler.results
    flow, leaving = inputs["steam_flow"], states.steam("steam")
    feed = states.water("feedwater", "feedwater_pressure")
    spray_flow, blowdown_flow = inputs.get("spray_flow", 0.0), inputs.get("blowdown_flow", 0.0)
    to_steam, spray = flow * (leaving - feed), feed
    if "spray_temperature" in boiler.inputs:
        spray = states.water("spray", "feedwater_pressure")
        to_steam = to_steam + spray_flow * (feed - spray)

    figures: Figures = {"blowdown_heat": 0.0}
    if "reheat_flow" in inputs:
        hot = states.steam("reheat_outlet")
        reheat = inputs["reheat_flow"] * (hot - states.steam("reheat_inlet"))
        figures["heat_reheater_mw"] = reheat + inputs.get("reheat_spray_flow", 0.0) * (hot - spray)
    if "blowdown_flow" in inputs:
        drum_water = steam.saturated_enthalpy(inputs["drum_pressure"], 0.0)
        text = "blowdown needs a subcritical drum_pressure"
        states.reasons.add(fails(drum_water, inputs["drum_pressure"]) & (blowdown_flow > 0), text)
        figures["blowdown_rise"] = to_drum = drum_water - feed
        figures["blowdown_heat"] = np.where(blowdown_flow == 0, 0.0, blowdown_flow * to_drum)
    if "heat_superheater_mw" in gives:
        saturated = steam.saturated_enthalpy(inputs["drum_pressure"], 1.0)
        superheat = flow * (leaving - saturated) + spray_flow * (saturated - spray)
        figures["heat_superheater_mw"] = np.maximum(superheat, 0)
    if "heat_economiser_mw" in gives:
        at_outlet = "drum_pressure" if "drum_pressure" in boiler.inputs else "feedwater_pressure"
        rise = states.water("economiser_outlet", at_outlet) - feed
        figures["heat_economiser_mw"] = (flow - spray_flow + blowdown_flow) * rise
        others = figures["heat_economiser_mw"] + figures.get("heat_superheater_mw", 0.0)
        figures["heat_evaporator_mw"] = to_steam + figures["blowdown_heat"] - others

    to_steam = to_steam + figures.get("heat_reheater_mw", 0.0)
    figures["equivalent_evaporation_t_h"] = to_steam / steam.LATENT_HEAT_AT_100_DEGC
    figures["useful_heat_mw"] = to_steam + figures["blowdown_heat"]
    return figures
