"""IAPWS-IF97 through CoolProp, read from a fine grid where the properties are smooth.

CoolProp takes a microsecond for a state, which would be most of a back-calculation's time.
The grid is fixed, so a state's value does not depend on what else is asked for with it.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from boilerwatch.calculations.columns import Array, Column, Mask

_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 1e3, 50e6  # Pa
_COLDEST, _HOTTEST = 274.0, 1070.0  # K; the grid has a node at each kelvin
_LINE_STEP, _FIELD_STEP = 0.002, 0.01  # in the logarithm of the pressure
_END_OF_LINE = 20e6
_NEAR_CRITICAL_PRESSURE = 14e6
_NEAR_CRITICAL_TEMPERATURES = (600.0, 780.0)
_NEAR_SATURATION = 15.0  # K


def exact(output: str, pressure: Column, second_name: str, second: Column) -> Array:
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


def _place(pressure: Column, step: float) -> Array:
    return np.asarray(np.log(pressure / _LOWEST_PRESSURE) / step)


def _where_smooth(
    is_smooth: Mask, grid: Callable[..., Array], otherwise: Callable[..., Array], *state: Array
) -> Array:
    if is_smooth.all():
        return grid(*state)
    values = np.empty(is_smooth.shape)
    values[is_smooth] = grid(*(one[is_smooth] for one in state))
    values[~is_smooth] = otherwise(*(one[~is_smooth] for one in state))
    return values


@cache
def _line(output: str, quality: float) -> tuple[Array, Array]:
    nodes = np.arange(int(_place(_END_OF_LINE, _LINE_STEP)) + 2)
    values = exact(output, _LOWEST_PRESSURE * np.exp(nodes * _LINE_STEP), "Q", quality)
    return values, np.diff(values)


def saturated(output: str, pressure: Column, quality: float) -> Array:
    """Of water at a `quality` of 0, or of steam at 1."""

    def grid(pressures: Array) -> Array:
        (values, slopes), place = _line(output, quality), _place(pressures, _LINE_STEP)
        node = place.astype(np.intp)
        return np.asarray(values[node] + (place - node) * slopes[node])

    given = np.asarray(pressure, float)
    is_smooth = (given >= _LOWEST_PRESSURE) & (given < _END_OF_LINE)
    return _where_smooth(is_smooth, grid, lambda p: exact(output, p, "Q", quality), given)


_WIDTH = int(_HOTTEST - _COLDEST) + 2
_enthalpies = np.zeros((int(_place(_HIGHEST_PRESSURE, _FIELD_STEP)) + 2) * _WIDTH)  # 0: not yet


def _at_nodes(nodes: NDArray[np.intp]) -> Array:
    values = _enthalpies[nodes]
    if not values.all():
        new = np.unique(nodes[values == 0])
        pressures = _LOWEST_PRESSURE * np.exp(new // _WIDTH * _FIELD_STEP)
        _enthalpies[new] = exact("H", pressures, "T", _COLDEST + new % _WIDTH)
        values = _enthalpies[nodes]
    return np.asarray(values)


def _interpolated_enthalpy(pressure: Array, temperature: Array) -> Array:
    up, along = _place(pressure, _FIELD_STEP), np.asarray(temperature - _COLDEST)
    row, column = up.astype(np.intp), along.astype(np.intp)
    corner, up, along = np.atleast_1d(row * _WIDTH + column), up - row, along - column

    def in_row(nodes: NDArray[np.intp]) -> Array:
        cooler = _at_nodes(nodes)
        return np.asarray(cooler + along * (_at_nodes(nodes + 1) - cooler))

    lower = in_row(corner)
    return np.asarray(lower + up * (in_row(corner + _WIDTH) - lower)).reshape(pressure.shape)


def enthalpy(pressure: Column, temperature: Column, boiling_point: Column) -> Array:
    """J/kg of one phase."""
    p, t = np.broadcast_arrays(np.asarray(pressure, float), np.asarray(temperature, float))
    low, high = _NEAR_CRITICAL_TEMPERATURES
    is_smooth = (
        (p >= _LOWEST_PRESSURE)
        & (p <= _HIGHEST_PRESSURE)
        & (t >= _COLDEST)
        & (t <= _HOTTEST)
        & (np.abs(t - boiling_point) > _NEAR_SATURATION)
        & ((p < _NEAR_CRITICAL_PRESSURE) | (t < low) | (t > high))
    )
    return _where_smooth(
        is_smooth, _interpolated_enthalpy, lambda *s: exact("H", s[0], "T", s[1]), p, t
    )
