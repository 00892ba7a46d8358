"""The one calculation path. A live tick, a back-calculation and `calc` all call `evaluate`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl

from boilerwatch.alarms.limits import AlarmState, AlarmStates, check_limits
from boilerwatch.calculations.columns import Array, Column, Mask
from boilerwatch.config.catalogue import RESULTS, Signal
from boilerwatch.config.model import Boiler
from boilerwatch.engine.balance import calculate
from boilerwatch.engine.samples import Instants, Samples, TableRows
from boilerwatch.engine.validation import Reasons, Validated, validate
from boilerwatch.frames import ALARM_EVENTS, TIME, from_rows

_DECIMALS = 6  # beyond any instrument, and it keeps 3.0000000000000004 out of files


# All that one call hands to the next, as plain JSON. Empty at the start of a history.
Memory = Mapping[str, Any]


def lookback(boiler: Boiler, max_gap: int) -> int:
    """A row's results, unlike its alarms, depend on no row further back than this."""
    return 0


def alarm_states(memory: Memory) -> AlarmStates:
    return {name: AlarmState(**fields) for name, fields in memory.get("alarms", {}).items()}


@dataclass(frozen=True)
class Evaluation:
    results: pl.DataFrame
    events: pl.DataFrame
    memory: Memory


def evaluate(boiler: Boiler, samples: Samples, memory: Memory, max_gap: int) -> Evaluation:
    """Validate, calculate and check the alarms, for any number of rows in time order."""
    rows = len(samples.times)
    reasons = Reasons(rows)
    validated = validate(boiler, samples, reasons)
    results = calculate(boiler, validated.inputs, reasons)

    incomplete = np.zeros(rows, bool)
    for values in results.values():
        incomplete |= np.isnan(values)
    if lacking := boiler.lacks(RESULTS["efficiency_pct"]):
        incomplete[:] = True
        reasons.add(True, f"the plant file gives no {', and no '.join(lacking)}")

    no_data = validated.no_readings & np.isnan(results.get("efficiency_pct", np.nan))
    firing = ~(validated.off | no_data)
    signals = {name: np.where(firing, values, np.nan) for name, values in results.items()}
    signals |= {name: _full(values, rows) for name, values in validated.inputs.items()}
    measured = [source.entry for source in boiler.inputs.values() if source.tags]
    frame = pl.select(
        pl.Series("time", samples.times).cast(TIME),
        pl.repeat(boiler.name, rows).alias("boiler"),
        *_status_and_reason(validated, no_data, incomplete, reasons),
        *(
            _column(entry, signals.get(entry.name), rows)
            for entry in (*RESULTS.values(), *measured)
        ),
        pl.repeat(boiler.revision, rows).alias("revision"),
    )
    before = alarm_states(memory)
    events, states = _check_alarms(boiler, before, samples.times, signals, firing, max_gap)
    return Evaluation(frame, events, {"alarms": {n: asdict(state) for n, state in states.items()}})


def _full(values: Column, rows: int) -> Array:
    return np.broadcast_to(np.asarray(values, float), rows)


def _column(entry: Signal, values: Array | None, rows: int) -> pl.Series:
    shown = np.full(rows, np.nan) if values is None else entry.unit.from_si(values)
    return pl.Series(entry.column, shown.round(_DECIMALS) + 0.0, nan_to_null=True)


def _status_and_reason(
    validated: Validated, without_data: Mask, incomplete: Mask, reasons: Reasons
) -> list[pl.Expr]:
    no_data, off = pl.Series(without_data), pl.Series(validated.off)
    return [
        pl.when(no_data)
        .then(pl.lit("no_data"))
        .when(off)
        .then(pl.lit("off"))
        .when(pl.Series(incomplete))
        .then(pl.lit("bad_input"))
        .otherwise(pl.lit("ok"))
        .alias("status"),
        pl.when(no_data)
        .then(pl.lit("no tag has a reading"))
        .when(off)
        .then(validated.off_reasons.joined())
        .otherwise(reasons.joined())
        .alias("reason"),
    ]


def _check_alarms(
    boiler: Boiler,
    before: AlarmStates,
    times: Instants,
    signals: Mapping[str, Array],
    firing: Mask,
    max_gap: int,
) -> tuple[pl.DataFrame, AlarmStates]:
    rows = []
    after = {}
    for rule in boiler.alarms:
        state = before.get(rule.name, AlarmState())
        events, after[rule.name] = check_limits(
            rule, state, times, signals[rule.signal], firing, max_gap
        )
        rows += [(event.time, boiler.name, *event[1:]) for event in events]
    return from_rows(rows, ALARM_EVENTS).sort("time", maintain_order=True), after


def evaluate_constants(boiler: Boiler) -> pl.DataFrame:
    """One row, without a time, from the constants alone."""
    samples = TableRows(pl.DataFrame(), np.zeros(1, np.int64))
    return evaluate(boiler, samples, {}, max_gap=0).results.drop("time", "revision")
