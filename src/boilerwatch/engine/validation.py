"""From tags to a boiler's inputs: plausibility, faulty sensors, redundant tags, and on or off."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from boilerwatch.calculations.columns import Array, Mask
from boilerwatch.config.catalogue import FIRING_SIGNS
from boilerwatch.config.model import Boiler, BoilerInput
from boilerwatch.engine import sensors
from boilerwatch.engine.figures.fuel_mix import with_fuel_inputs
from boilerwatch.engine.figures.quantities import Figures
from boilerwatch.engine.recall import Recall
from boilerwatch.engine.samples import Flag, Sampled, Samples
from boilerwatch.engine.steadiness import LOADS, first_measured, note_changes
from boilerwatch.engine.texts import Reasons

_O2_LIKE_AIR = (0.19, 0.22)
_WHY = {
    Flag.MISSING: "has no reading",
    Flag.BAD: "has bad quality",
    Flag.UNCERTAIN: "has uncertain quality",
    Flag.FROZEN: "is frozen",
    Flag.SPIKE: "has a spike",
    Flag.FIRST_COUNT: "has no recent count to compare with",
    Flag.RESET: "was reset",
}


@dataclass(frozen=True)
class Validated:
    inputs: Figures  # NaN where unusable
    no_readings: Mask
    off: Reasons
    unsteady: Reasons


def validate(boiler: Boiler, samples: Samples, recall: Recall, reasons: Reasons) -> Validated:
    rows = reasons.rows
    inputs: Figures = {}
    sampled: dict[str, list[Sampled]] = {}
    for name, source in boiler.inputs.items():
        if source.holds_for:
            inputs[name] = _held(source, source.holds_for, samples, recall)
            continue
        if source.constant is None:
            sampled[name] = [_sample(source, tag, samples, recall) for tag in source.tags]
            continue
        values, flags = _screen_si(source, np.array([source.constant]))
        if flags[0]:
            reasons.add(True, f"{name} {_explain(source, Flag(flags[0]))}")
        inputs[name] = values[0]

    no_readings = np.full(rows, bool(sampled))
    unsteady = Reasons(rows)
    load = sampled.get(first_measured(boiler, LOADS) or "")
    levels = _vote([column.values for column in load]) if load else np.full(rows, np.nan)
    for name, columns in sampled.items():
        source = boiler.inputs[name]
        for column in columns:
            no_readings &= column.flags == Flag.MISSING
        columns = _without_faulty(source, columns, levels, recall, unsteady)
        inputs[name] = voted = _vote([column.values for column in columns])
        _explain_flags(source, columns, np.isfinite(voted), reasons)
        if len(columns) > 1:
            inputs[f"{name}_faulty"] = np.any([one.flags for one in columns], axis=0).astype(float)
            inputs[f"{name}_confirmed"] = _compare(source, columns, voted, reasons)
    inputs = with_fuel_inputs(boiler, inputs, samples.times)
    note_changes(boiler, inputs, recall, unsteady)
    return Validated(inputs, no_readings, _why_off(boiler, samples, inputs), unsteady)


def _sample(source: BoilerInput, tag: str, samples: Samples, recall: Recall) -> Sampled:
    if not source.cumulative:
        return samples.column(tag, partial(_screen, source))
    key = f"count {source.entry.name} {tag}"
    carried = sensors.Count(*old) if (old := recall.old.get(key)) else None
    rates, count = sensors.meter_rates(
        *samples.latest(tag), source.rollover, recall.max_gap, carried
    )
    recall.new[key] = count and list(count)
    values, flags = _screen(source, rates.values)
    return Sampled(values, np.where(rates.flags == Flag.NONE, flags, rates.flags))


def _held(source: BoilerInput, holds_for: int, samples: Samples, recall: Recall) -> Array:
    """A lab sample stands until the next, or until that is overdue. A bad one is passed over."""
    stamps, latest = samples.latest(source.tags[0])
    values, key = _screen(source, latest.values).values, f"sample {source.entry.name}"
    if not recall.max_gap:  # the rows have nothing to do with each other
        return values
    old_stamp, old_value = recall.old.get(key) or (0, np.nan)
    rows = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)) + 1, 0))
    stamps, values = np.append(old_stamp, stamps)[rows], np.append(old_value, values)[rows]
    recall.new[key] = [int(stamps[-1]), float(values[-1])] if stamps[-1] else None
    return np.where(samples.times - stamps < holds_for, values, np.nan)


def _screen(source: BoilerInput, raw: Array) -> Sampled:
    with np.errstate(over="ignore"):
        return _screen_si(source, source.unit.to_si(raw))


def _screen_si(source: BoilerInput, values: Array) -> Sampled:
    low, high = source.plausible
    flags = np.zeros(len(values), np.uint8)
    if not (is_plausible := (values >= low) & (values <= high)).all():
        flags[np.isnan(values)] = Flag.BAD
        flags[values < low] = Flag.TOO_LOW
        flags[values > high] = Flag.TOO_HIGH
        values = np.where(is_plausible, values, np.nan)
    return Sampled(np.maximum(values, 0.0) if source.entry.clipped_at_zero else values, flags)


def _flagged(column: Sampled, where: Mask, flag: Flag) -> Sampled:
    if not where.any():
        return column
    return Sampled(np.where(where, np.nan, column.values), np.where(where, flag, column.flags))


def _without_faulty(
    source: BoilerInput, columns: list[Sampled], load: Array, recall: Recall, unsteady: Reasons
) -> list[Sampled]:
    """A jump that another tag does not show is a spike. Any other may be real, and is kept."""
    if source.tolerance is None and source.frozen_after is None:
        return columns
    name, thawed, jumps = source.entry.name, [], []
    for tag, column in zip(source.tags, columns, strict=True):
        trace, key = recall.trace(f"{name} {tag}", column.values), f"run {name} {tag}"
        carried = sensors.Run(*old) if (old := recall.old.get(key)) else None
        frozen, run = sensors.find_frozen(source, trace, load, carried)
        recall.new[key] = run and list(run)
        thawed.append(_flagged(column, frozen, Flag.FROZEN))
        jumps.append(sensors.find_spikes(source, trace))
    if not (source.tolerance and any(jump.any() for jump in jumps)):
        return thawed
    pairs = list(zip(thawed, jumps, strict=True))
    calm = _vote([np.where(jump, np.nan, column.values) for column, jump in pairs])
    kept = []
    for column, jump in pairs:
        is_spike = jump & (np.abs(column.values - calm) > source.tolerance.at(calm))
        unsteady.add(jump & ~is_spike, f"{name} has a spike or a step")
        kept.append(_flagged(column, is_spike, Flag.SPIKE))
    return kept


def _explain(source: BoilerInput, flag: Flag) -> str:
    side, limit = ("below", source.low) if flag == Flag.TOO_LOW else ("above", source.high)
    return _WHY.get(flag) or f"is implausible, {side} {source.unit.show(limit)}"


def _explain_flags(
    source: BoilerInput, columns: list[Sampled], is_known: Mask, reasons: Reasons
) -> None:
    for tag, column in zip(source.tags, columns, strict=True):
        for flag in np.unique(column.flags[column.flags != Flag.NONE]):
            text = f"{source.entry.name} ({tag}) {_explain(source, Flag(flag))}"
            reasons.add((column.flags == flag) & ~is_known, text)
            reasons.add((column.flags == flag) & is_known, f"{text}, and is left out")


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


def _compare(source: BoilerInput, columns: list[Sampled], voted: Array, reasons: Reasons) -> Array:
    """1 where two tags or more agree. Of two that disagree, either may be the wrong one."""
    if source.tolerance is None:
        return np.zeros(len(voted))
    name, limit = source.entry.name, source.tolerance.at(voted)
    distances = [np.abs(column.values - voted) for column in columns]
    is_pair = np.isfinite(distances).sum(axis=0) == 2
    reach = np.where(is_pair, limit / 2, limit)
    strays = [distance > reach for distance in distances]
    reasons.add(
        is_pair & np.logical_or.reduce(strays), f"{name} ({', '.join(source.tags)}) disagree"
    )
    for tag, stray in zip(source.tags, strays, strict=True):
        reasons.add(stray & ~is_pair, f"{name} ({tag}) disagrees with the others")
    return np.asarray(
        sum((distance <= reach).astype(np.uint8) for distance in distances) >= 2, float
    )


def _why_off(boiler: Boiler, samples: Samples, inputs: Figures) -> Reasons:
    """The most direct sign of firing that is usable decides."""
    off = Reasons(len(samples.times))
    undecided = np.ones(off.rows, bool)
    by_role = ([one for one in boiler.inputs.values() if one.entry.role == r] for r in FIRING_SIGNS)
    signs = [sources for sources in by_role if sources]
    # A constant says nothing about a row in which a tag says otherwise.
    for sources in sorted(signs, key=lambda sign: not any(source.tags for source in sign)):
        idle, burning = undecided, np.zeros(off.rows, bool)
        for source in sources:
            limit = source.off_below * (1 + 1e-9)
            idle = idle & (inputs[source.entry.name] <= limit)
            burning |= inputs[source.entry.name] > limit
        for source in sources:
            off.add(
                idle, f"{source.entry.name} is at or below {source.unit.show(source.off_below)}"
            )
        undecided = undecided & ~idle & ~burning
    o2 = boiler.inputs.get("o2")
    if o2 and not signs:
        like_air = replace(o2, low=_O2_LIKE_AIR[0], high=_O2_LIKE_AIR[1])
        if o2.constant is not None:
            columns = [_screen_si(like_air, np.array([o2.constant]))]
        else:
            columns = [samples.column(tag, partial(_screen, like_air)) for tag in o2.tags]
        is_air = np.isnan(inputs["o2"]) & np.isfinite(_vote([one.values for one in columns]))
        off.add(is_air, "o2 reads like air")
    return off
