"""From a boiler's validated inputs to its results, in SI units."""

from collections.abc import Mapping

import numpy as np

from boilerwatch.calculations import combustion, fuels, gases, ptc4, steam
from boilerwatch.calculations.columns import Column, Mask
from boilerwatch.config.catalogue import INPUTS, RESULTS
from boilerwatch.config.model import Boiler
from boilerwatch.engine.assumptions import assumptions_for
from boilerwatch.engine.validation import Reasons


class _Inputs(dict[str, Column]):
    """An input that the boiler lacks is NaN, and so empties just the results that need it."""

    def __missing__(self, name: str) -> Column:
        return np.nan


def calculate(
    boiler: Boiler, validated: Mapping[str, Column], reasons: Reasons
) -> dict[str, Column]:
    """Every result that the boiler's inputs can give. Inputs that contradict get a reason."""
    inputs = _Inputs(validated)
    for name, value, _ in assumptions_for(boiler):
        if value is not None:
            inputs[name] = inputs[value] if isinstance(value, str) else value
    results: dict[str, Column] = {}
    if boiler.fuel:
        results |= _indirect_method(boiler, boiler.fuel.as_fired, inputs, reasons)
    if not boiler.lacks(RESULTS["useful_heat_mw"]):
        results["useful_heat_mw"] = _useful_heat(inputs, reasons)
    return {name: results[name] for name, entry in RESULTS.items() if not boiler.lacks(entry)}


def _fails(result: Column, *despite: Column) -> Mask:
    """Where a result is empty although all that it comes from is there."""
    return np.asarray(np.isnan(result) & np.isfinite(sum(despite)))


def _indirect_method(
    boiler: Boiler, fuel: fuels.Fuel, inputs: _Inputs, reasons: Reasons
) -> dict[str, Column]:
    def measured(name: str) -> combustion.Measured:
        wet = name in boiler.inputs and boiler.inputs[name].wet
        return combustion.Measured(name.upper(), inputs[name], wet)

    pressure = boiler.barometric_pressure or gases.ATMOSPHERE
    if "fuel_moisture" in inputs:
        fuel = fuels.with_moisture(fuel, inputs["fuel_moisture"])
    humidity = _air_humidity(inputs, pressure, reasons)
    to_fly_ash, to_bottom_ash = _unburnt_carbon(boiler, fuel, inputs)
    unburnt = to_fly_ash + to_bottom_ash
    analysis = "o2" if "o2" in inputs else "co2"
    flame = combustion.burn(fuel, measured(analysis), measured("co"), humidity, unburnt)
    reasons.add(
        _fails(flame.excess_air, inputs[analysis], inputs["co"], humidity, unburnt, fuel.hhv),
        f"no amount of air gives this {analysis}, co and unburnt carbon with this fuel",
    )

    too_cold = inputs["flue_gas_temperature"] <= inputs["air_temperature"]
    reasons.add(too_cold, "flue_gas_temperature is not above air_temperature")
    balance = ptc4.heat_balance(
        fuel,
        flame,
        flue_gas_temperature=np.where(too_cold, np.nan, inputs["flue_gas_temperature"]),
        air_temperature=inputs["air_temperature"],
        pressure=pressure,
        casing_loss=inputs["casing_loss"],
        carbon_to_fly_ash=to_fly_ash,
        carbon_to_bottom_ash=to_bottom_ash,
    )
    impossible = balance.efficiency_hhv <= 0
    reasons.add(impossible, "the losses exceed the fuel's heat")
    efficiency = np.where(impossible, np.nan, balance.efficiency_hhv)
    return {
        "efficiency_pct": efficiency,
        "efficiency_hhv_pct": efficiency,
        "efficiency_lhv_pct": np.where(impossible, np.nan, balance.efficiency_lhv),
        "excess_air_pct": flame.excess_air,
        "credits_pct": balance.credits,
    } | {f"loss_{name}_pct": loss for name, loss in balance.losses.items()}


def _air_humidity(inputs: _Inputs, pressure: float, reasons: Reasons) -> Column:
    if "relative_humidity" not in inputs:
        return inputs["air_humidity"]
    relative, temperature = inputs["relative_humidity"], inputs["ambient_temperature"]
    humidity = gases.humidity_ratio(relative, temperature, pressure)
    humidity = np.where(humidity <= INPUTS["air_humidity"].high, humidity, np.nan)
    reasons.add(
        _fails(humidity, relative, temperature),
        "relative_humidity is implausible at this temperature; give the ambient_temperature",
    )
    return humidity


def _unburnt_carbon(boiler: Boiler, fuel: fuels.Fuel, inputs: _Inputs) -> tuple[Column, Column]:
    """kg per kg of fuel, in fly ash and in bottom ash."""
    if not (boiler.fuel and boiler.fuel.as_fired.ash > 0 and "fly_ash_share" in inputs):
        return 0.0, 0.0
    fly_ash = fuel.ash * inputs["fly_ash_share"]
    return (
        combustion.unburnt_carbon(fly_ash, inputs["carbon_in_fly_ash"]),
        combustion.unburnt_carbon(fuel.ash - fly_ash, inputs.get("carbon_in_bottom_ash", 0.0)),
    )


def _useful_heat(inputs: _Inputs, reasons: Reasons) -> Column:
    """Spray water counts as feedwater, since the steam flow includes it."""
    pressure, quality = inputs["steam_pressure"], inputs.get("steam_quality", 1.0)
    if "steam_temperature" in inputs:
        leaving = steam.steam_enthalpy(pressure, inputs["steam_temperature"], quality)
        reasons.add(
            _fails(leaving, pressure, inputs["steam_temperature"], quality),
            "steam_temperature is far below saturation at steam_pressure",
        )
    else:
        leaving = steam.saturated_enthalpy(pressure, quality)
        reasons.add(
            _fails(leaving, pressure, quality), "supercritical steam needs a steam_temperature"
        )
    feed_state = inputs["feedwater_pressure"], inputs["feedwater_temperature"]
    entering = steam.water_enthalpy(*feed_state)
    reasons.add(
        _fails(entering, *feed_state), "feedwater_temperature is far above boiling at its pressure"
    )
    heat = inputs["steam_flow"] * (leaving - entering)
    if "blowdown_flow" in inputs:
        drum_water = steam.saturated_enthalpy(inputs["drum_pressure"], 0.0)
        reasons.add(
            _fails(drum_water, inputs["drum_pressure"]),
            "blowdown needs a subcritical drum_pressure",
        )
        heat = heat + inputs["blowdown_flow"] * (drum_water - entering)
    return heat
