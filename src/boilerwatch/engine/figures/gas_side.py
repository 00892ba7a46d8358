"""What the flue gas carries, where it condenses, and how hot it is on its way."""

from boilerwatch.calculations import emissions, gases
from boilerwatch.calculations.columns import Column
from boilerwatch.calculations.combustion import CARBON_HEATING_VALUE
from boilerwatch.calculations.methods.first_law import CO_HEATING_VALUE
from boilerwatch.config.model import Boiler
from boilerwatch.engine.assumptions import reference_o2
from boilerwatch.engine.figures.indirect import Indirect
from boilerwatch.engine.figures.quantities import Figures, Inputs, positive


def co2_per_fuel(found: Indirect) -> Column:
    """kg per kg, from the carbon that leaves the ash. CO counts, as it will become CO2."""
    unburnt = found.given.fly_ash.carbon + found.given.bottom_ash.carbon
    burnt = found.mix.fuel.carbon - unburnt / gases.ATOMIC_MASS["C"]
    return burnt * gases.SPECIES["CO2"].molar_mass


def gas_figures(boiler: Boiler, inputs: Inputs, found: Indirect, fuel_rate: Column) -> Figures:
    analysed, stack = found.planes.analysed, found.planes.at_stack
    gas_mass, co2 = gases.mixture_mass(stack.gas), co2_per_fuel(found) * fuel_rate
    figures = {
        "air_fuel_ratio_kg_kg": gases.mixture_mass(found.planes.furnace.air),
        "flue_gas_ratio_kg_kg": gas_mass,
        "flue_gas_flow_t_h": gas_mass * fuel_rate,
        "co2_t_h": co2,
    }
    if "co2_fossil_t_h" in boiler.results:
        figures["co2_biogenic_t_h"] = co2 * found.mix.biogenic_share
        figures["co2_fossil_t_h"] = co2 * (1 - found.mix.biogenic_share)

    def moles(name: str) -> Column:
        if name not in boiler.inputs:
            return analysed.dry_gas[name.upper()]
        water = analysed.water if boiler.inputs[name].wet else 0.0
        return inputs[name] * (analysed.dry_moles + water)

    for name, molar_mass in emissions.MOLAR_MASS.items():
        if f"{name}_mg_nm3" in boiler.results:
            mass = moles(name) * molar_mass
            figures[f"{name}_kg_h"] = mass * fuel_rate
            figures[f"{name}_mg_nm3"] = emissions.at_reference_o2(
                mass / analysed.dry_moles, analysed.fraction("O2"), reference_o2(boiler)
            )

    pascals_per_mole = found.given.pressure / (stack.dry_moles + stack.water)
    water = stack.water * pascals_per_mole
    dew_points = {"water": gases.water_dew_point(water)}
    if "acid_dew_point_degc" in boiler.results:
        so3 = moles("so2") * inputs["so3_conversion"] * pascals_per_mole
        dew_points["acid"] = emissions.verhoff_banchero_dew_point(water, so3)
    for name, dew_point in dew_points.items():
        figures[f"{name}_dew_point_degc"] = dew_point
        figures[f"{name}_dew_margin_k"] = found.given.flue_gas_temperature - dew_point
    return figures


def flame_temperature(found: Indirect, hot_air_temperature: Column | None) -> Column:
    """Adiabatic. None: the air comes to the burners as it enters the boiler."""
    given, furnace = found.given, found.planes.furnace
    hot_air = (
        given.air_enthalpy
        if hot_air_temperature is None
        else furnace.air_enthalpy(hot_air_temperature)
    )
    unburnt = CARBON_HEATING_VALUE * (given.fly_ash.carbon + given.bottom_ash.carbon)
    released = given.fuel.lhv - unburnt - CO_HEATING_VALUE * furnace.dry_gas["CO"]
    steam = given.injected_enthalpy * gases.WATER_MOLAR_MASS - gases.WATER_LATENT_HEAT
    in_flame = released + hot_air + given.fuel_enthalpy + furnace.injected_steam * steam
    return gases.mixture_temperature(furnace.gas, in_flame)


def gas_path(inputs: Inputs, found: Indirect, duties: Figures, fuel_rate: Column) -> Figures:
    """Forwards from the burner to the flame, and backwards from the stack to the furnace."""
    given, furnace, stack = found.given, found.planes.furnace, found.planes.at_stack
    hot_air = furnace.air_enthalpy(inputs["hot_air_temperature"])
    through_heater = furnace.dry_air / stack.dry_air  # the rest of the air leaks past it
    to_air = hot_air - given.air_enthalpy * through_heater

    figures = {
        "heat_air_heater_mw": to_air * fuel_rate,
        "adiabatic_temperature_degc": flame_temperature(found, inputs["hot_air_temperature"]),
    }
    if "heat_economiser_mw" in duties:
        after_furnace = inputs["bank_share"] * duties["heat_evaporator_mw"] + sum(
            duties.get(f"heat_{name}_mw", 0.0) for name in ("economiser", "superheater", "reheater")
        )
        # By the implied fuel flow, so that a fuel meter's error cannot break the balance.
        to_water = after_furnace / positive(duties["useful_heat_mw"]) * found.balance.useful_heat
        at_stack = gases.mixture_enthalpy(stack.gas, given.flue_gas_temperature)
        at_stack = at_stack - stack.heat_of_condensation(given.flue_gas_temperature, given.pressure)
        at_exit = at_stack + hot_air - given.air_enthalpy + to_water
        figures["furnace_exit_temperature_degc"] = gases.mixture_temperature(furnace.gas, at_exit)
    return figures
