"""The inputs of a calculation, by name."""

from collections.abc import Mapping

import numpy as np

from boilerwatch.calculations.columns import Column, Mask

Figures = dict[str, Column]


class Inputs:
    """One that the boiler lacks is NaN, and so empties just the results that need it."""

    def __init__(self, values: Mapping[str, Column]) -> None:
        self.values = dict(values)
        self.used: Figures = {}

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Column:
        return self.get(name, np.nan)

    def get(self, name: str, default: Column) -> Column:
        found = self.optional(name)
        return default if found is None else found

    def optional(self, name: str) -> Column | None:
        if name in self.values:
            self.used[name] = np.asarray(self.values[name], float)
        return self.used.get(name)


def fails(result: Column, *despite: Column) -> Mask:
    """Where a result is empty although all that it comes from is there."""
    empty = np.isnan(result)
    return np.asarray(empty & np.isfinite(sum(despite)) if np.any(empty) else False)


def positive(value: Column) -> Column:
    return np.where(value > 0, value, np.nan)


def first_known(*candidates: Column) -> Column:
    known: Column = np.nan
    for candidate in candidates:
        known = np.where(np.isnan(known), candidate, known)
    return known
