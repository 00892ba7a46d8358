"""Water and steam from IAPWS-IF97, through CoolProp. Pressures are absolute."""

import numpy as np

from boilerwatch.calculations.columns import Array, Column, Mask

CRITICAL_PRESSURE = 22.064e6  # Pa

# A thermometer in saturated steam or water reads a little off saturation. Within this band
# the state is taken as saturated; beyond it the measurements contradict each other.
SATURATION_BAND = 15.0  # K
_ON_THE_LINE = 0.01  # K; CoolProp refuses a (p, T) state that is closer to saturation
_CRITICAL_TEMPERATURE = 647.096  # K


def _if97(output: str, pressure: Column, second_name: str, second: Column) -> Array:
    """NaN for a state that is missing or outside IF97."""
    from CoolProp.CoolProp import PropsSI  # slow to import, and many plants never need it

    pressures, seconds = np.broadcast_arrays(np.asarray(pressure, float), np.asarray(second, float))
    values = np.full(pressures.shape, np.nan)
    known = np.isfinite(pressures) & np.isfinite(seconds)
    if known.any():
        try:
            found = PropsSI(
                output, "P", pressures[known], second_name, seconds[known], "IF97::Water"
            )
        except ValueError:  # a bad row is inf among good ones, but raises when all are bad
            return values
        values[known] = np.where(np.isfinite(found), found, np.nan)
    return values


def saturation_temperature(pressure: Column) -> Array:
    """K; NaN above the critical pressure.

    >>> round(float(saturation_temperature(1e6)), 3)  # IF97's own check value
    453.036
    """
    return _if97("T", pressure, "Q", 0.0)


def saturated_enthalpy(pressure: Column, quality: Column) -> Array:
    """J/kg of a mixture in which `quality` is the vapour's share of the mass."""
    return _if97("H", pressure, "Q", quality)


def steam_enthalpy(pressure: Column, temperature: Column, quality: Column = 1.0) -> Array:
    """J/kg of steam. At or a little below saturation it is saturated steam, never water.

    >>> round(float(steam_enthalpy(1e6, 451.0)) / 1e3)
    2777
    """
    boiling = _boiling_point(pressure)
    too_cold = temperature < boiling - SATURATION_BAND
    at_saturation = (temperature < boiling + _ON_THE_LINE) & (pressure < CRITICAL_PRESSURE)
    return _enthalpy(pressure, np.where(too_cold, np.nan, temperature), at_saturation, quality)


def water_enthalpy(pressure: Column, temperature: Column) -> Array:
    """J/kg of liquid. At or a little above saturation it is saturated water, never steam.

    >>> round(float(water_enthalpy(3e6, 300.0)))  # IF97's own check value
    115331
    """
    boiling = _boiling_point(pressure)
    too_hot = temperature > boiling + SATURATION_BAND
    at_saturation = (temperature > boiling - _ON_THE_LINE) & (pressure < CRITICAL_PRESSURE)
    return _enthalpy(pressure, np.where(too_hot, np.nan, temperature), at_saturation, 0.0)


def _boiling_point(pressure: Column) -> Array:
    supercritical = pressure >= CRITICAL_PRESSURE
    return np.where(supercritical, _CRITICAL_TEMPERATURE, saturation_temperature(pressure))


def _enthalpy(
    pressure: Column, temperature: Array, at_saturation: Mask | bool, quality: Column
) -> Array:
    saturated = np.logical_and(at_saturation, np.isfinite(temperature))
    return np.where(
        saturated,
        saturated_enthalpy(np.where(saturated, pressure, np.nan), quality),
        _if97("H", np.where(saturated, np.nan, pressure), "T", temperature),
    )
