"""Exact stoichiometry: the air and the flue gas of one kilogram of fuel, from a gas analysis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boilerwatch.calculations.columns import Column
from boilerwatch.calculations.fuels import Fuel
from boilerwatch.calculations.gases import AIR_MOLAR_MASS, ATOMIC_MASS, DRY_AIR, WATER_MOLAR_MASS


class Measured(NamedTuple):
    """A species' mole fraction in the dry, or the wet, flue gas."""

    species: str
    fraction: Column
    wet: bool = False


@dataclass(frozen=True)
class Combustion:
    """Moles for one kilogram of fuel."""

    excess_air: Column  # a fraction, counted on the carbon that burns
    dry_air: Column
    air_moisture: Column
    dry_gas: dict[str, Column]


class _Linear(NamedTuple):
    """An amount of gas as a function of the two unknowns: moles of dry air, and of CO."""

    constant: Column
    per_air: Column
    per_co: Column


def unburnt_carbon(ash: Column, carbon_in_refuse: Column) -> Column:
    """kg of carbon that leave with `ash` kg of ash, from its mass fraction in the two together.

    >>> round(unburnt_carbon(0.19, 0.05), 4)
    0.01
    """
    return ash * carbon_in_refuse / (1 - carbon_in_refuse)


def burn(
    fuel: Fuel, analysis: Measured, co: Measured, humidity: Column, unburnt: Column = 0.0
) -> Combustion:
    """Solve the mole balance from O2 or CO2 (`analysis`), and CO.

    `humidity` is kg of water per kg of dry air, and `unburnt` kg of carbon per kg of fuel.
    Where no amount of air explains the analysis, everything is NaN.

    >>> from boilerwatch.calculations.fuels import gas_fuel
    >>> methane = gas_fuel({"CH4": 1.0})
    >>> flame = burn(methane, Measured("O2", 0.03), Measured("CO", 0.0), humidity=0.0)
    >>> round(float(flame.excess_air), 3)
    0.15
    """
    unburnt_moles = unburnt / ATOMIC_MASS["C"]
    carbon = fuel.carbon - unburnt_moles
    oxygen_demand = fuel.oxygen_demand - unburnt_moles
    water_per_air = humidity * AIR_MOLAR_MASS / WATER_MOLAR_MASS
    dry_gas = {
        "CO2": _Linear(carbon, DRY_AIR["CO2"], -1.0),
        "CO": _Linear(0.0, 0.0, 1.0),
        "O2": _Linear(-oxygen_demand, DRY_AIR["O2"], 0.5),
        "N2": _Linear(fuel.nitrogen / 2, DRY_AIR["N2"], 0.0),
        "SO2": _Linear(fuel.sulphur, 0.0, 0.0),
        "Ar": _Linear(fuel.noble_gas, DRY_AIR["Ar"], 0.0),
    }
    dry_total = _Linear(*(sum(terms) for terms in zip(*dry_gas.values(), strict=True)))
    wet_total = _Linear(
        dry_total.constant + fuel.hydrogen / 2 + fuel.moisture,
        dry_total.per_air + water_per_air,
        dry_total.per_co,
    )

    def residual(measured: Measured) -> _Linear:
        total = wet_total if measured.wet else dry_total
        terms = zip(dry_gas[measured.species], total, strict=True)
        return _Linear(*(part - measured.fraction * whole for part, whole in terms))

    air, carbon_monoxide = _solve(residual(analysis), residual(co))
    moles = {
        name: amount.constant + amount.per_air * air + amount.per_co * carbon_monoxide
        for name, amount in dry_gas.items()
    }
    rounding = 1e-9
    possible = (air > 0) & (carbon >= 0) & (moles["O2"] > -rounding) & (moles["CO2"] > -rounding)
    keep = np.where(possible, 1.0, np.nan)
    return Combustion(
        excess_air=keep * air * DRY_AIR["O2"] / oxygen_demand - 1,
        dry_air=keep * air,
        air_moisture=keep * air * water_per_air,
        dry_gas={name: keep * amount for name, amount in moles.items()},
    )


def _solve(first: _Linear, second: _Linear) -> tuple[Column, Column]:
    """The air and CO at which both amounts are zero, by Cramer's rule."""
    determinant = first.per_air * second.per_co - first.per_co * second.per_air
    determinant = np.where(determinant == 0, np.nan, determinant)
    return (
        (first.per_co * second.constant - first.constant * second.per_co) / determinant,
        (first.constant * second.per_air - first.per_air * second.constant) / determinant,
    )
