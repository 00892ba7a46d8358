"""Stored results, each with the time for which it stands. No row reaches across a gap."""

from collections.abc import Iterator, Mapping
from typing import Literal

import polars as pl

from boilerwatch.frames import with_instants
from boilerwatch.store.base import Store
from boilerwatch.times import DAY, HOUR, MINUTE

_NEIGHBOURS = 20  # on each side, which show the usual spacing
_RUN = 6  # so many like spacings in a row are a pace of their own
_ALIKE = 0.95
_JITTER = 1.5  # a single missing row doubles the spacing, and is a gap
_SHORT = 15 * MINUTE  # a longer spacing is believed only if it recurs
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
    ends_a_run = step.rolling_min(_RUN) >= _ALIKE * step.rolling_max(_RUN)
    in_a_run = pl.any_horizontal(ends_a_run.shift(-n).fill_null(False) for n in range(_RUN))
    pace = pl.when(in_a_run).then(step)
    usual = pl.coalesce(pace, pace.shift(1), _usual(step), interval)
    return pl.when(step <= _JITTER * usual).then(step).otherwise(usual).cast(pl.Int64)


def _usual(steps: pl.Expr) -> pl.Expr:
    """The shortest spacing that recurs: where most rows are missing, a median would be a gap."""

    def quantile(share: float, side: Literal["lower", "higher"], least: int = 1) -> pl.Expr:
        window = 2 * _NEIGHBOURS + 1
        return steps.rolling_quantile(share, side, window, min_samples=least, center=True)

    shortest, median = quantile(0.05, "lower"), quantile(0.5, "lower")
    return pl.coalesce(
        pl.when(shortest >= _ALIKE * quantile(0.1, "higher", least=2)).then(shortest),
        pl.when(median <= _SHORT).then(median),  # rows that keep to no grid
        pl.when(shortest <= _SHORT).then(shortest),
    )
