"""The indirect method after ASME PTC 4: losses and credits on the HHV, from 25 degC."""

from dataclasses import dataclass

import numpy as np

from boilerwatch.calculations.columns import Column
from boilerwatch.calculations.combustion import Combustion
from boilerwatch.calculations.fuels import Fuel
from boilerwatch.calculations.gases import (
    DRY_AIR,
    REFERENCE_TEMPERATURE,
    SPECIES,
    WATER_LATENT_HEAT,
    mixture_enthalpy,
    sensible_enthalpy,
    vapour_pressure,
)

CARBON_HEATING_VALUE = 33.7e6  # J/kg of the unburnt carbon in ash
CO_HEATING_VALUE = SPECIES["CO"].heat_of_formation - SPECIES["CO2"].heat_of_formation  # J/mol
LIQUID_WATER_HEAT_CAPACITY = 75.3  # J/(mol K)


@dataclass(frozen=True)
class HeatBalance:
    """Fractions of the HHV, but for `efficiency_lhv`."""

    losses: dict[str, Column]
    credits: Column
    efficiency_hhv: Column
    efficiency_lhv: Column


def heat_balance(
    fuel: Fuel,
    combustion: Combustion,
    *,
    flue_gas_temperature: Column,
    air_temperature: Column,
    pressure: Column,
    casing_loss: Column,
    carbon_to_fly_ash: Column,
    carbon_to_bottom_ash: Column,
) -> HeatBalance:
    """Efficiency = 1 - losses + credits. The fuel enters, and the ash leaves, at 25 degC.

    `casing_loss` is a fraction of the HHV, and the two carbons are kg per kg of fuel.
    """
    vapour = sensible_enthalpy("H2O", flue_gas_temperature)
    heat_lost = {
        "dry_gas": mixture_enthalpy(combustion.dry_gas, flue_gas_temperature),
        "hydrogen": fuel.hydrogen / 2 * (WATER_LATENT_HEAT + vapour),
        "fuel_moisture": fuel.moisture * (fuel.moisture_latent_heat + vapour),
        "air_moisture": combustion.air_moisture * vapour,
        "co": combustion.dry_gas["CO"] * CO_HEATING_VALUE,
        "fly_ash": carbon_to_fly_ash * CARBON_HEATING_VALUE,
        "bottom_ash": carbon_to_bottom_ash * CARBON_HEATING_VALUE,
    }
    losses = {name: heat / fuel.hhv for name, heat in heat_lost.items()} | {"casing": casing_loss}
    heat_in_air = combustion.dry_air * mixture_enthalpy(DRY_AIR, air_temperature)
    heat_in_air += combustion.air_moisture * sensible_enthalpy("H2O", air_temperature)
    regained = heat_of_condensation(fuel, combustion, flue_gas_temperature, pressure)
    credits = (heat_in_air + regained) / fuel.hhv
    efficiency = 1 - sum(losses.values()) + credits
    lhv = np.where(fuel.lhv > 0, fuel.lhv, np.nan)
    return HeatBalance(losses, credits, efficiency, efficiency * fuel.hhv / lhv)


def heat_of_condensation(
    fuel: Fuel, combustion: Combustion, temperature: Column, pressure: Column
) -> Column:
    """J per kg of fuel regained below the dew point, where the losses count water as vapour."""
    saturation = vapour_pressure(temperature) / pressure
    can_condense = saturation < 1
    if not np.any(can_condense):
        return 0.0
    water = fuel.hydrogen / 2 + fuel.moisture + combustion.air_moisture
    dry_share = np.where(can_condense, 1 - saturation, np.nan)
    carried = sum(combustion.dry_gas.values()) * saturation / dry_share
    liquid = LIQUID_WATER_HEAT_CAPACITY * (temperature - REFERENCE_TEMPERATURE)
    latent_heat = WATER_LATENT_HEAT + sensible_enthalpy("H2O", temperature) - liquid
    return np.where(can_condense, np.maximum(water - carried, 0) * latent_heat, 0.0)
