"""From tags to a boiler's inputs: plausibility, redundant tags, and on or off."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from boilerwatch.calculations.columns import Array, Column, Mask
from boilerwatch.config.catalogue import FIRING_SIGNS
from boilerwatch.config.model import Boiler, BoilerInput
from boilerwatch.engine.samples import Flag, Sampled, Samples

_O2_LIKE_AIR = (0.19, 0.22)


class Reasons:
    """Texts that each apply to some rows."""

    def __init__(self, rows: int) -> None:
        self._rows = rows
        self._entries: list[tuple[Mask, str]] = []

    def add(self, where: Mask | np.bool_ | bool, text: str) -> None:
        if np.any(where):
            self._entries.append((np.broadcast_to(where, self._rows), text))

    def joined(self) -> pl.Series:
        """For each row its texts, or null."""
        if not self._entries:
            return pl.repeat(None, self._rows, dtype=pl.String, eager=True)
        parts = [pl.when(pl.Series(where)).then(pl.lit(text)) for where, text in self._entries]
        joined = pl.concat_str(parts, separator="; ", ignore_nulls=True)
        return pl.select(joined.replace("", None)).to_series()


@dataclass(frozen=True)
class Validated:
    inputs: dict[str, Column]  # NaN where unusable
    no_readings: Mask
    off: Mask
    off_reasons: Reasons


def validate(boiler: Boiler, samples: Samples, reasons: Reasons) -> Validated:
    rows = len(samples.times)
    inputs: dict[str, Column] = {}
    no_readings = np.full(rows, bool(boiler.tags))
    for name, source in boiler.inputs.items():
        if source.constant is not None:
            values, flags = _screen_si(source, np.array([source.constant]))
            if flags[0]:
                reasons.add(True, f"{name} {_explain(source, Flag(flags[0]))}")
            inputs[name] = float(values[0])
            continue
        columns = [samples.column(tag, partial(_screen, source)) for tag in source.tags]
        inputs[name] = _vote([column.values for column in columns])
        for tag, column in zip(source.tags, columns, strict=True):
            no_readings &= column.flags == Flag.MISSING
            for flag in np.unique(column.flags[column.flags != Flag.NONE]):
                text = f"{name} ({tag}) {_explain(source, Flag(flag))}"
                flagged, replaced = column.flags == flag, np.isfinite(inputs[name])
                reasons.add(flagged & ~replaced, text)
                reasons.add(flagged & replaced, f"{text}, and is left out")
    off_reasons = Reasons(rows)
    off = _is_off(boiler, samples, inputs, off_reasons)
    return Validated(inputs, no_readings, off, off_reasons)


def _screen(source: BoilerInput, raw: Array) -> Sampled:
    with np.errstate(over="ignore"):
        return _screen_si(source, source.unit.to_si(raw))


def _screen_si(source: BoilerInput, values: Array) -> Sampled:
    low, high = source.plausible
    flags = np.zeros(len(values), np.uint8)
    flags[np.isnan(values)] = Flag.BAD
    flags[values < low] = Flag.TOO_LOW
    flags[values > high] = Flag.TOO_HIGH
    if source.entry.clipped_at_zero:
        values = np.maximum(values, 0.0)
    return Sampled(np.where(flags == Flag.NONE, values, np.nan), flags)


def _explain(source: BoilerInput, flag: Flag) -> str:
    return {
        Flag.MISSING: "has no reading",
        Flag.BAD: "has bad quality",
        Flag.UNCERTAIN: "has uncertain quality",
        Flag.TOO_LOW: f"is implausible, below {source.unit.show(source.low)}",
        Flag.TOO_HIGH: f"is implausible, above {source.unit.show(source.high)}",
    }[flag]


def _vote(columns: list[Array]) -> Array:
    """The median of the good values in each row, which for two is their mean."""
    if len(columns) == 1:
        return columns[0]
    if len(columns) == 2:  # the usual case needs no sort
        return np.asarray((np.fmin(*columns) + np.fmax(*columns)) / 2)
    ordered = np.sort(np.stack(columns), axis=0)  # NaN sorts last
    good = np.isfinite(ordered).sum(axis=0)
    rows = np.arange(ordered.shape[1])
    return np.asarray((ordered[(good - 1) // 2, rows] + ordered[good // 2, rows]) / 2)


def _is_off(boiler: Boiler, samples: Samples, inputs: dict[str, Column], reasons: Reasons) -> Mask:
    """The most direct sign of firing that is usable decides."""
    off = np.zeros(len(samples.times), bool)
    undecided = np.ones(len(samples.times), bool)
    signs = [boiler.inputs[name] for name in FIRING_SIGNS if name in boiler.inputs]
    # A constant says nothing about a row in which a tag says otherwise.
    for sign in sorted(signs, key=lambda source: not source.tags):
        value = inputs[sign.entry.name]
        idle = undecided & (value <= sign.off_below * (1 + 1e-9))
        reasons.add(idle, f"{sign.entry.name} is at or below {sign.unit.show(sign.off_below)}")
        off |= idle
        undecided &= np.isnan(value)
    o2 = boiler.inputs.get("o2")
    if o2 and not signs:
        like_air = replace(o2, low=_O2_LIKE_AIR[0], high=_O2_LIKE_AIR[1])
        if o2.constant is not None:
            columns = [_screen_si(like_air, np.array([o2.constant]))]
        else:
            columns = [samples.column(tag, partial(_screen, like_air)) for tag in o2.tags]
        off |= np.isnan(inputs["o2"]) & np.isfinite(_vote([column.values for column in columns]))
        reasons.add(off, "o2 reads like air")
    return off
