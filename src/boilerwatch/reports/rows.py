"""Stored results, each with the time for which it stands. No row reaches across a gap."""

from collections.abc import Iterator, Mapping

import polars as pl

from boilerwatch.frames import with_instants
from boilerwatch.store.base import Store
from boilerwatch.times import DAY, HOUR, MINUTE

_NEIGHBOURS = 7  # on each side, which show the usual spacing
_JITTER = 1.5  # a single missing row doubles the spacing, and is a gap
_SHORT = 15 * MINUTE  # a longer spacing is believed only if it is regular
_ROWS_PER_READ = 10_000


def timed_rows(
    store: Store,
    boiler: str,
    columns: Mapping[str, pl.DataType],
    span: tuple[int, int],
    interval: int,
) -> Iterator[pl.DataFrame]:
    """Frames in time order, with `time` and `until`. They may reach a little beyond the span."""
    start, end = span[0] - HOUR, span[1] + HOUR
    step = min(max(_ROWS_PER_READ * interval, 6 * HOUR), 7 * DAY)
    held = pl.DataFrame(schema={"time": pl.Int64(), **columns})
    given = 0  # of the held rows, which are kept only as neighbours
    for first in range(start, end, step):
        read = with_instants(store.read_results(boiler, first, min(first + step, end)))
        wanted = [
            (pl.col(name) if name in read else pl.lit(None)).cast(kind, strict=False).alias(name)
            for name, kind in columns.items()
        ]
        held = pl.concat([held, read.with_columns(wanted).select(held.columns)])
        ready = held.height if first + step >= end else held.height - _NEIGHBOURS - 1
        if ready > given:
            until = pl.col("time") + _duration(interval)
            yield held.with_columns(until=until)[given:ready]
            dropped = max(ready - _NEIGHBOURS, 0)
            held, given = held[dropped:], ready - dropped


def _duration(interval: int) -> pl.Expr:
    """Up to the next row if that comes as usual, and else for the usual spacing."""
    step = -pl.col("time").diff(-1).cast(pl.Float64)
    before = _usual(step.shift(1))
    after = _usual(step.shift(-1).reverse()).reverse()
    few_but_even = pl.coalesce(before, after).is_null() & (
        (step == step.shift(1)) | (step == step.shift(-1))
    )
    begins_a_new_pace = step.is_between(0.95 * after, 1.05 * after)
    usual = pl.coalesce(before, after, interval)
    as_usual = (step <= _JITTER * usual) | begins_a_new_pace | few_but_even
    return pl.when(as_usual).then(step).otherwise(usual).cast(pl.Int64)


def _usual(steps: pl.Expr) -> pl.Expr:
    median = steps.rolling_quantile(0.5, "lower", _NEIGHBOURS, min_samples=1)
    low = steps.rolling_quantile(0.25, "lower", _NEIGHBOURS, min_samples=2)
    high = steps.rolling_quantile(0.5, "higher", _NEIGHBOURS, min_samples=2)
    least = steps.rolling_min(_NEIGHBOURS, min_samples=1)
    believed = (median <= _SHORT) | (low >= 0.95 * high)
    return pl.when(believed).then(median).when(least <= _SHORT).then(least)
