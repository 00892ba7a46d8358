"""A fuel as it is fired, from a gas composition or an ultimate analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from boilerwatch.calculations.columns import Column
from boilerwatch.calculations.gases import (
    ATOMIC_MASS,
    SPECIES,
    WATER_LATENT_HEAT,
    WATER_MOLAR_MASS,
)


@dataclass(frozen=True)
class Fuel:
    """One kilogram of fuel. Elements are moles of atoms, and leave out the moisture."""

    carbon: Column
    hydrogen: Column
    oxygen: Column
    nitrogen: Column
    sulphur: Column
    noble_gas: Column  # mol
    moisture: Column  # mol
    ash: Column  # kg
    hhv: Column  # J
    molar_mass: float | None = None  # kg/mol, for a gas

    @property
    def moisture_latent_heat(self) -> float:
        """J/mol to evaporate the moisture. A gas brings its water as vapour already."""
        return 0.0 if self.molar_mass else WATER_LATENT_HEAT

    @property
    def latent_heat(self) -> Column:
        """J by which the HHV exceeds the LHV."""
        return self.hydrogen / 2 * WATER_LATENT_HEAT + self.moisture * self.moisture_latent_heat

    @property
    def lhv(self) -> Column:
        return self.hhv - self.latent_heat

    @property
    def oxygen_demand(self) -> Column:
        """Moles of O2 that burn it completely."""
        return self.carbon + self.hydrogen / 4 + self.sulphur - self.oxygen / 2


def molar_mass(composition: Mapping[str, float]) -> float:
    """kg/mol of a gas, from mole fractions."""
    return sum(share * SPECIES[name].molar_mass for name, share in composition.items())


def gas_fuel(composition: Mapping[str, float]) -> Fuel:
    """From mole fractions that add up to 1. The HHV follows from the heats of formation.

    >>> round(gas_fuel({"CH4": 1.0}).hhv / 1e6, 1)
    55.5
    """
    mass = molar_mass(composition)
    dry = {name: share / mass for name, share in composition.items() if name != "H2O"}

    def atoms(element: str) -> float:
        return sum(moles * SPECIES[name].atoms.get(element, 0) for name, moles in dry.items())

    reactants = sum(moles * SPECIES[name].heat_of_formation for name, moles in dry.items())
    products = (
        atoms("C") * SPECIES["CO2"].heat_of_formation
        + atoms("H") / 2 * (SPECIES["H2O"].heat_of_formation - WATER_LATENT_HEAT)
        + atoms("S") * SPECIES["SO2"].heat_of_formation
    )
    return Fuel(
        carbon=atoms("C"),
        hydrogen=atoms("H"),
        oxygen=atoms("O"),
        nitrogen=atoms("N"),
        sulphur=atoms("S"),
        noble_gas=atoms("Ar") + atoms("He"),
        moisture=composition.get("H2O", 0.0) / mass,
        ash=0.0,
        hhv=reactants - products,
        molar_mass=mass,
    )


def analysed_fuel(ultimate: Mapping[str, float], moisture: float, hhv: float) -> Fuel:
    """From the mass fractions of C, H, O, N, S and ash, with moisture and HHV on that basis."""
    moles = {element: ultimate.get(element, 0.0) / ATOMIC_MASS[element] for element in "CHONS"}
    return Fuel(
        carbon=moles["C"],
        hydrogen=moles["H"],
        oxygen=moles["O"],
        nitrogen=moles["N"],
        sulphur=moles["S"],
        noble_gas=0.0,
        moisture=moisture / WATER_MOLAR_MASS,
        ash=ultimate.get("ash", 0.0),
        hhv=hhv,
    )


def with_moisture(fuel: Fuel, moisture: Column) -> Fuel:
    """The same dry matter at another moisture, given as a fraction of the wet mass.

    >>> dry_wood = analysed_fuel({"C": 0.52, "H": 0.06, "O": 0.42}, 0.0, 20e6)
    >>> with_moisture(dry_wood, 0.5).hhv
    10000000.0
    """
    share = (1 - moisture) / (1 - fuel.moisture * WATER_MOLAR_MASS)
    return replace(
        fuel,
        carbon=fuel.carbon * share,
        hydrogen=fuel.hydrogen * share,
        oxygen=fuel.oxygen * share,
        nitrogen=fuel.nitrogen * share,
        sulphur=fuel.sulphur * share,
        noble_gas=fuel.noble_gas * share,
        moisture=moisture / WATER_MOLAR_MASS,
        ash=fuel.ash * share,
        hhv=fuel.hhv * share,
    )


def channiwala_parikh_hhv(ultimate: Mapping[str, float]) -> float:
    """J/kg estimated from mass fractions; usually within a few per cent for solids and oils."""
    weights = {"C": 34.91, "H": 117.83, "S": 10.05, "O": -10.34, "N": -1.51, "ash": -2.11}
    return 1e6 * sum(weight * ultimate.get(name, 0.0) for name, weight in weights.items())
