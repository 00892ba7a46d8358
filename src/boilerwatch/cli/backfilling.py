"""`backfill`: from the flags to a plan, through the calculation, to a file or the store."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import TypeVar

import polars as pl
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from boilerwatch.cli import result_files
from boilerwatch.cli.startup import load_steam_tables_for
from boilerwatch.cli.summary import Summary
from boilerwatch.cli.terminal import counted, tell
from boilerwatch.config.connections import parse_interval
from boilerwatch.config.model import Boiler
from boilerwatch.config.plant_file import Use, load_plant, require_boilers
from boilerwatch.engine.backfill import (
    Backfill,
    Period,
    plan_from_files,
    plan_from_store,
    store_events,
    store_readings,
)
from boilerwatch.engine.history import back_calculate
from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.cells import ReadOptions
from boilerwatch.store.base import Store
from boilerwatch.store.opening import open_store
from boilerwatch.times import parse_zone, to_instant

T = TypeVar("T")


@dataclass(frozen=True)
class Request:
    plant: Path
    files: Sequence[Path] = ()
    out: Path | None = None
    alarms_out: Path | None = None
    interval: str | None = None
    start: str | None = None
    end: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    decimal_comma: bool | None = None
    sheet: str | None = None
    encoding: str | None = None


def evaluations(request: Request) -> Iterator[tuple[Boiler, pl.DataFrame]]:
    """Each boiler's results, a chunk at a time. Nothing is stored or written."""
    with _planned(request, uses_store=not request.files) as (plan, _):
        tell(f"Note: {note}" for note in plan.notes)
        for boiler in plan.boilers:
            for _chunk, evaluation in back_calculate(boiler, plan.history):
                yield boiler, evaluation.results


def back_calculate_request(request: Request) -> None:
    with _planned(request, uses_store=not (request.files and request.out)) as (plan, store):
        if request.out:
            result_files.check_size(request.out, plan.rows)
        tell(_carry_out(plan, request, None if request.out else store))


@contextmanager
def _planned(request: Request, uses_store: bool) -> Iterator[tuple[Backfill, Store | None]]:
    plant = require_boilers(
        load_plant(request.plant, Use.CONSTANTS | (Use.STORE if uses_store else Use.BOILERS_ONLY))
    )
    if not plant.tags:
        raise BoilerwatchError(f"{plant.path}: no input is a tag. For constants, use calc.")
    zone = _flag("--timezone", request.timezone, parse_zone) or plant.timezone
    interval = _flag("--interval", request.interval, parse_interval)
    instant = partial(_parse_instant, zone=zone)
    period = Period(_flag("--from", request.start, instant), _flag("--to", request.end, instant))
    named = [request.plant, *request.files]
    for target in filter(None, (request.out, request.alarms_out)):
        result_files.check_target(target, named)
        named.append(target)
    load_steam_tables_for(plant)

    with ExitStack() as stack:
        if request.files:
            options = ReadOptions(zone, request.day_first, request.decimal_comma)
            plan = plan_from_files(plant, request.files, options, period, interval)
            store = stack.enter_context(open_store(plant)) if uses_store else None
        else:
            store = stack.enter_context(open_store(plant))
            plan = plan_from_store(plant, store, period, interval)
        yield plan, store


def _flag(name: str, text: str | None, parse: Callable[[str], T]) -> T | None:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise BoilerwatchError(f"{name}: {error}") from None


def _parse_instant(text: str, zone: tzinfo) -> int:
    try:
        moment = datetime.fromisoformat(text)
        return to_instant(moment if moment.tzinfo else moment.replace(tzinfo=zone))
    except (ValueError, OverflowError):
        raise ValueError(
            f'"{text}" is not a time such as 2026-01-14 or 2026-01-14T06:00.'
        ) from None


def _carry_out(plan: Backfill, request: Request, store: Store | None) -> list[str]:
    """Gives the closing summary."""
    lines: list[str] = []
    notes = list(plan.notes)
    results, events = [], []
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True)) as progress:
        if store and plan.table:
            task = progress.add_task("Storing readings", total=len(plan.table.times))
            for rows in store_readings(plan.table, store):
                progress.advance(task, rows)
        task = progress.add_task("Calculating", total=plan.rows)
        for boiler in plan.boilers:
            summary = Summary(boiler)
            for chunk, evaluation in back_calculate(boiler, plan.history):
                if store:
                    store.replace_results(boiler.name, chunk.start, chunk.end, evaluation.results)
                else:
                    results.append(evaluation.results)
                summary.add(evaluation)
                progress.advance(task, evaluation.results.height)
            events.append(summary.events)
            if store and not store_events(boiler, summary.events, plan.history, store):
                notes.append(f"{boiler.name} keeps the alarm events that the store had already.")
            lines += ["", *summary.lines()]

    lines += ["", *(f"Note: {note}" for note in notes)]
    if store:
        lines.append(f"Wrote {counted(plan.rows, 'row')} to {store.description}.")
    for path, frames, noun in (
        (request.out, results, "row"),
        (request.alarms_out, events, "event"),
    ):
        if path:
            table = pl.concat(frames, how="diagonal")
            if len(plan.boilers) > 1:
                table = table.sort("time", maintain_order=True)
            result_files.write_table(table, path)
            lines.append(f"Wrote {counted(table.height, noun)} to {path}.")
    return lines
