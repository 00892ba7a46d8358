"""An independent answer: enthalpy in less enthalpy out, on Cantera's data.

It runs forwards from the excess air, and knows no loss formula.
"""

from functools import cache
from typing import NamedTuple

import cantera
from iapws import IAPWS97

AIR = {"O2": 0.2095, "N2": 0.7809, "Ar": 0.0093, "CO2": 0.0003}
_REFERENCE = 298.15


@cache
def _species():
    return {one.name: one for one in cantera.Species.list_from_file("nasa_gas.yaml")}


def enthalpy(kmol, temperature):
    """J, with the heats of formation."""
    return sum(n * _species()[name].thermo.h(temperature) for name, n in kmol.items())


def mass(kmol):
    return sum(n * _species()[name].molecular_weight for name, n in kmol.items())


_WATER = mass({"H2O": 1})
_LIQUID = enthalpy({"H2O": 1}, _REFERENCE) - 44.004e6  # J/kmol, from the CODATA key values


class Fuel(NamedTuple):
    atoms: dict  # kmol in a kg, with those of its water
    enthalpy: float
    hhv: float
    vapour: float = 0.0  # kmol of its water that is not liquid


def _burnt_to_liquid(atoms):
    gases = {"CO2": atoms["C"], "SO2": atoms["S"]}
    return enthalpy(gases, _REFERENCE) + atoms["H"] / 2 * _LIQUID


def gas(per_cent):
    kmol = {name: share / mass(per_cent) for name, share in per_cent.items()}
    atoms = {
        element: sum(n * _species()[name].composition.get(element, 0) for name, n in kmol.items())
        for element in "CHONS"
    }
    held, vapour = enthalpy(kmol, _REFERENCE), kmol.get("H2O", 0)
    return Fuel(atoms, held, held - _burnt_to_liquid(atoms) - 44.004e6 * vapour, vapour)


def solid(dry_per_cent, moisture, dry_hhv):
    atoms = {
        element: dry_per_cent.get(element, 0)
        / 100
        * (1 - moisture)
        / cantera.Element(element).weight
        for element in "CHONS"
    }
    atoms["H"] += 2 * moisture / _WATER
    atoms["O"] += moisture / _WATER
    hhv = dry_hhv * (1 - moisture)
    return Fuel(atoms, hhv + _burnt_to_liquid(atoms), hhv)


class Answer(NamedTuple):
    efficiency_hhv_pct: float
    efficiency_lhv_pct: float
    dry: dict  # per cent by volume
    wet: dict
    kmol: dict  # of the wet gas, for a kg of fuel
    air: dict


def burn(fuel, excess_air, stack, air=25.0, humidity=0.0, to_co=0.0, unburnt=0.0, steam=(0, 0)):
    """No casing loss. degC; `to_co` is a share of the burnt carbon, and `unburnt` kg per kg.

    `steam` is the kg blown in, and its enthalpy in kJ/kg by the steam tables.
    """
    atoms = fuel.atoms
    carbon = atoms["C"] - unburnt / 12.011
    demand = carbon + atoms["H"] / 4 + atoms["S"] - atoms["O"] / 2
    intake = {name: share * demand * (1 + excess_air) / AIR["O2"] for name, share in AIR.items()}
    intake["H2O"] = humidity * mass(intake) / _WATER
    dry = {
        "CO2": carbon * (1 - to_co) + intake["CO2"],
        "CO": carbon * to_co,
        "O2": demand * excess_air + carbon * to_co / 2,
        "N2": intake["N2"] + atoms["N"] / 2,
        "Ar": intake["Ar"],
        "SO2": atoms["S"],
    }
    wet = dry | {"H2O": atoms["H"] / 2 + intake["H2O"] + steam[0] / _WATER}
    # Unburnt carbon has the heating value of soot, 33.7 MJ/kg, and not that of graphite.
    soot = unburnt * (33.7e6 + enthalpy({"CO2": 1 / 12.011}, _REFERENCE))
    leaving = enthalpy(wet, stack + 273.15) + soot - _condensing(dry, wet["H2O"], stack + 273.15)
    useful = fuel.enthalpy + enthalpy(intake, air + 273.15) - leaving
    useful += steam[0] * (_LIQUID / _WATER + 1e3 * (steam[1] - IAPWS97(T=_REFERENCE, P=0.1).h))
    lhv = fuel.hhv - 44.004e6 * (atoms["H"] / 2 - fuel.vapour)
    return Answer(
        100 * useful / fuel.hhv, 100 * useful / lhv, _per_cent(dry), _per_cent(wet), wet, intake
    )


def _condensing(dry, water, temperature):
    if temperature > 370:
        return 0.0
    liquid, vapour = IAPWS97(T=temperature, x=0), IAPWS97(T=temperature, x=1)
    carried = sum(dry.values()) * liquid.P / (0.101325 - liquid.P)
    return max(water - carried, 0) * _WATER * (vapour.h - liquid.h) * 1e3


def _per_cent(kmol):
    return {name: 100 * n / sum(kmol.values()) for name, n in kmol.items()}
