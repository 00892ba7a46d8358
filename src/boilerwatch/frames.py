"""The tables that pass between collectors, stores and the engine."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import polars as pl

TIME: pl.DataType = pl.Datetime("us", "UTC")


class Quality(IntEnum):
    """The numbers are stored in the journal and the embedded store."""

    GOOD = 0
    UNCERTAIN = 1
    BAD = 2


class Reading(NamedTuple):
    """One value as its source sent it. `value` is finite, or None when there was no number."""

    time: int
    tag: str
    value: float | None
    quality: Quality


READINGS = pl.Schema(
    {"time": TIME, "tag": pl.String(), "value": pl.Float64(), "quality": pl.UInt8()}
)

EMPTY_RESULTS = pl.Schema(
    {"time": TIME, "boiler": pl.String(), "status": pl.String(), "reason": pl.String()}
)

ALARM_EVENTS = pl.Schema(
    {
        "time": TIME,
        "boiler": pl.String(),
        "name": pl.String(),
        "event": pl.String(),
        "priority": pl.String(),
        "value": pl.Float64(),
        "message": pl.String(),
    }
)


def from_rows(rows: Iterable[Iterable[object]], schema: pl.Schema) -> pl.DataFrame:
    """A frame from rows whose time is in microseconds."""
    plain = {name: pl.Int64 if name == "time" else kind for name, kind in schema.items()}
    frame = pl.DataFrame([tuple(row) for row in rows], schema=plain, orient="row")
    return frame.with_columns(pl.col("time").cast(TIME))


def with_instants(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with its time in microseconds."""
    return frame.with_columns(pl.col("time").cast(pl.Int64))
