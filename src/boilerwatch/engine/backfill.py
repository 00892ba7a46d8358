"""Plans a back-calculation: which boilers, over which rows, and what the user should know."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from boilerwatch.config.catalogue import RESULTS
from boilerwatch.config.model import Boiler, Plant
from boilerwatch.config.units import parse_unit
from boilerwatch.engine.history import History, IntervalHistory, RowHistory
from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.cells import ReadOptions
from boilerwatch.ingest.wide_csv import WideTable, read_wide
from boilerwatch.store.base import Store
from boilerwatch.times import describe_duration, iso

MOST_ROWS = 50_000_000  # for a boiler: a century of minutes. More comes from a mistyped time.
_READINGS_PER_WRITE = 50_000  # so that a running service never waits long for the store


@dataclass(frozen=True)
class Period:
    start: int | None = None
    end: int | None = None


@dataclass(frozen=True)
class Backfill:
    boilers: list[Boiler]
    history: History
    notes: list[str]
    table: WideTable | None = None  # the export's rows, if they come from one

    @property
    def rows(self) -> int:
        return self.history.rows * len(self.boilers)


def plan_from_files(
    plant: Plant, paths: Sequence[Path], options: ReadOptions, period: Period, interval: int | None
) -> Backfill:
    table = read_wide(paths, plant.tags, options)
    _check_units(plant, table)
    notes = list(table.notes)
    boilers = _boilers_in(plant, table, paths, notes)
    times = table.times.to_numpy()
    first, last = int(times[0]), int(times[-1])
    start, end = _overlap(period, first, last, ", ".join(map(str, paths)))
    spacing = int(np.median(np.diff(times))) if len(times) > 1 else 0
    max_age = max(plant.service.max_age, spacing)
    within = _rows_between(table, start, end)
    if interval is None:
        if within.times.is_empty():
            raise BoilerwatchError(f"No row lies from {iso(start)} to {iso(end)}.")
        return Backfill(boilers, RowHistory(within, 2 * max_age), notes, within)
    if max_age > plant.service.max_age:
        notes.append(f"Rows are {describe_duration(spacing)} apart, so each stands for that long.")

    def read(_tags: Sequence[str], since: int, until: int) -> pl.DataFrame:
        return _rows_between(table, since, until).readings()

    history = _limited(IntervalHistory(read, start, end, interval, max_age))
    return Backfill(boilers, history, notes, within)


def plan_from_store(plant: Plant, store: Store, period: Period, interval: int | None) -> Backfill:
    span = store.reading_span(plant.tags)
    if span is None:
        raise BoilerwatchError(
            f"There are no readings of this plant's tags in {store.description}. "
            "To back-calculate an export, name its file."
        )
    start, end = _overlap(period, *span, store.description)
    # The last reading stands for a while, if the user asks for that time.
    end = min(period.end or end, span[1] + plant.service.max_age)
    history = IntervalHistory(
        store.read_readings, start, end, interval or plant.service.interval, plant.service.max_age
    )
    return Backfill(list(plant.boilers.values()), _limited(history), [])


def store_readings(table: WideTable, store: Store) -> Iterator[int]:
    """Yields the number of rows in each write."""
    step = max(_READINGS_PER_WRITE // table.values.width, 1)
    for offset in range(0, len(table.times), step):
        store.write_readings(table.readings(offset, step))
        yield len(table.times[offset : offset + step])


def store_events(boiler: Boiler, events: pl.DataFrame, history: History, store: Store) -> bool:
    """False if the period has events already: what operators were told is not rewritten."""
    if store.read_events(boiler.name, *history.span, limit=1).height:
        return False
    store.write_events(events)
    return True


def _overlap(period: Period, first: int, last: int, source: str) -> tuple[int, int]:
    start = first if period.start is None else max(period.start, first)
    end = last + 1 if period.end is None else min(period.end, last + 1)
    if start >= end:
        raise BoilerwatchError(
            f"Nothing lies between --from and --to: the readings in {source} run "
            f"from {iso(first)} to {iso(last)}."
        )
    return start, end


def _limited(history: IntervalHistory) -> IntervalHistory:
    if history.rows > MOST_ROWS:
        raise BoilerwatchError(
            f"From {iso(history.start)} to {iso(history.end)} there are {history.rows:,} "
            f"intervals, over the limit of {MOST_ROWS:,}. "
            "Give --from and --to, or a longer --interval."
        )
    return history


def _rows_between(table: WideTable, start: int, end: int) -> WideTable:
    first, stop = np.searchsorted(table.times.to_numpy(), [start, end]).tolist()
    return replace(table, times=table.times[first:stop], values=table.values[first:stop])


def _boilers_in(
    plant: Plant, table: WideTable, paths: Sequence[Path], notes: list[str]
) -> list[Boiler]:
    """The boilers that the export is about. It must give the efficiency of at least one."""
    boilers, hopeless = [], []
    essential = {name for group in RESULTS["efficiency_pct"].needs for name in group[:1]}
    for boiler in plant.boilers.values():
        if not any(tag in table.values for tag in boiler.tags):
            notes.append(f"{boiler.name} is left out: none of its tags is in the export.")
            continue
        boilers.append(boiler)
        hopeless.append(
            any(
                name in essential
                and source.tags
                and set(source.tags).isdisjoint(table.values.columns)
                for name, source in boiler.inputs.items()
            )
        )
    if all(hopeless):
        heading = f"{', '.join(map(str, paths))}: no efficiency can be computed."
        raise BoilerwatchError("\n  ".join([heading, *notes]))
    return boilers


def _check_units(plant: Plant, table: WideTable) -> None:
    problems = [
        f'{path}: {tag} is in "{stated}", but boilers.{boiler.name}.inputs.{name} '
        f'says "{source.unit.text}". Correct one of them.'
        for path, tag, stated in table.units
        for boiler in plant.boilers.values()
        for name, source in boiler.inputs.items()
        if tag in source.tags and _contradicts(stated, source.unit.text)
    ]
    if problems:
        raise BoilerwatchError("\n".join(problems))


def _contradicts(header_unit: str, plant_unit: str) -> bool:
    try:
        header, planned = parse_unit(header_unit), parse_unit(plant_unit)
    except ValueError:  # brackets in a header hold all sorts of things
        return False
    if len(header_unit) == 1 and header.dimension != planned.dimension:  # O2 (C) is probe C
        return False
    return (
        header.dimension != planned.dimension
        or not math.isclose(header.scale, planned.scale)
        or header.offset != planned.offset
        or {header.datum, planned.datum} == {"gauge", "absolute"}
    )
