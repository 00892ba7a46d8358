"""Ideal-gas data: molar masses, heats of formation, enthalpy, and moist air.

Coefficients and heats of formation: McBride, Gordon and Reno, NASA TM-4513 (1993), as
distributed with Cantera 3.2. Hexane is the mean of that set's pentane and heptane.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from boilerwatch.calculations.columns import Column

GAS_CONSTANT = 8.314462618  # J/(mol K)
REFERENCE_TEMPERATURE = 298.15  # K
ATMOSPHERE = 101_325.0  # Pa

ATOMIC_MASS = {  # kg/mol
    "C": 12.011e-3,
    "H": 1.008e-3,
    "O": 15.999e-3,
    "N": 14.007e-3,
    "S": 32.06e-3,
    "Ar": 39.95e-3,
    "He": 4.0026e-3,
}


class Species(NamedTuple):
    atoms: Mapping[str, int]
    heat_of_formation: float  # J/mol at 25 degC

    @property
    def molar_mass(self) -> float:
        return sum(ATOMIC_MASS[element] * count for element, count in self.atoms.items())


def _hydrocarbon(carbon: int, hydrogen: int, heat_of_formation: float) -> Species:
    return Species({"C": carbon, "H": hydrogen}, heat_of_formation)


SPECIES = {
    "CH4": _hydrocarbon(1, 4, -74_600),
    "C2H6": _hydrocarbon(2, 6, -83_851),
    "C3H8": _hydrocarbon(3, 8, -104_679),
    "C4H10": _hydrocarbon(4, 10, -125_789),
    "iC4H10": _hydrocarbon(4, 10, -134_989),
    "C5H12": _hydrocarbon(5, 12, -146_755),
    "iC5H12": _hydrocarbon(5, 12, -153_759),
    "C6H14": _hydrocarbon(6, 14, -167_277),
    "C7H16": _hydrocarbon(7, 16, -187_799),
    "C8H18": _hydrocarbon(8, 18, -208_749),
    "C2H2": _hydrocarbon(2, 2, 228_199),
    "C2H4": _hydrocarbon(2, 4, 52_500),
    "C3H6": _hydrocarbon(3, 6, 19_710),
    "C4H8": _hydrocarbon(4, 8, -540),
    "C6H6": _hydrocarbon(6, 6, 82_880),
    "H2": Species({"H": 2}, 0),
    "CO": Species({"C": 1, "O": 1}, -110_529),
    "H2S": Species({"H": 2, "S": 1}, -20_502),
    "NH3": Species({"N": 1, "H": 3}, -45_940),
    "CO2": Species({"C": 1, "O": 2}, -393_508),
    "SO2": Species({"S": 1, "O": 2}, -296_833),
    "H2O": Species({"H": 2, "O": 1}, -241_825),
    "N2": Species({"N": 2}, 0),
    "O2": Species({"O": 2}, 0),
    "Ar": Species({"Ar": 1}, 0),
    "He": Species({"He": 1}, 0),
}

DRY_AIR = {"O2": 0.2095, "N2": 0.7809, "Ar": 0.0093, "CO2": 0.0003}  # mole fractions
AIR_MOLAR_MASS = sum(share * SPECIES[name].molar_mass for name, share in DRY_AIR.items())
WATER_MOLAR_MASS = SPECIES["H2O"].molar_mass
WATER_LATENT_HEAT = SPECIES["H2O"].heat_of_formation + 285_828  # J/mol at 25 degC

MAX_TEMPERATURE = 1000.0  # K, the end of the fits below

# cp/R as a polynomial in T, lowest power first.
_HEAT_CAPACITY = {
    "CO2": (2.35677352, 8.98459677e-3, -7.12356269e-6, 2.45919022e-9, -1.43699548e-13),
    "H2O": (4.19864056, -2.0364341e-3, 6.52040211e-6, -5.48797062e-9, 1.77197817e-12),
    "N2": (3.53100528, -1.23660987e-4, -5.02999437e-7, 2.43530612e-9, -1.40881235e-12),
    "O2": (3.78245636, -2.99673415e-3, 9.847302e-6, -9.68129508e-9, 3.24372836e-12),
    "SO2": (3.2665338, 5.3237902e-3, 6.8437552e-7, -5.2810047e-9, 2.5590454e-12),
    "CO": (3.57953347, -6.1035368e-4, 1.01681433e-6, 9.07005884e-10, -9.04424499e-13),
    "Ar": (2.5,),
}


def sensible_enthalpy(species: str, temperature: Column) -> Column:
    """J/mol above 25 degC, for a flue-gas species from 200 K to `MAX_TEMPERATURE`.

    >>> round(sensible_enthalpy("N2", 500.0), -1)  # the JANAF tables give 5,911
    5910.0
    """

    def integral(upper: Column) -> Column:
        total: Column = 0.0
        for power, coefficient in reversed(list(enumerate(_HEAT_CAPACITY[species], start=1))):
            total = (total + GAS_CONSTANT * coefficient / power) * upper
        return total

    return integral(temperature) - integral(REFERENCE_TEMPERATURE)


def mixture_enthalpy(moles: Mapping[str, Column], temperature: Column) -> Column:
    """J above 25 degC, for the given moles of each species."""
    return sum(amount * sensible_enthalpy(name, temperature) for name, amount in moles.items())


def vapour_pressure(temperature: Column) -> Column:
    """Pa over liquid water (Buck), from -40 to 100 degC: IF97 stops at freezing.

    >>> round(float(vapour_pressure(298.15)), -1)  # IF97 gives 3,169.7
    3170.0
    """
    celsius = temperature - 273.15
    return 611.21 * np.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))


def humidity_ratio(relative_humidity: Column, temperature: Column, pressure: Column) -> Column:
    """kg of water per kg of dry air. NaN where the vapour would exceed the air's pressure.

    >>> round(float(humidity_ratio(0.5, 298.15, ATMOSPHERE)), 4)
    0.0099
    """
    vapour = relative_humidity * vapour_pressure(temperature)
    dry_air = np.where(vapour < pressure, pressure - vapour, np.nan)
    return WATER_MOLAR_MASS / AIR_MOLAR_MASS * vapour / dry_air
