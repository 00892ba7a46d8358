"""Reads delimited text with a time column and a column for each tag."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import polars as pl

from boilerwatch.errors import BoilerwatchError, closest
from boilerwatch.frames import READINGS, TIME, Quality
from boilerwatch.ingest.cells import Place, ReadOptions
from boilerwatch.ingest.layout import SAMPLE_LINES, Layout, find_layout
from boilerwatch.ingest.numbers import parse_numbers
from boilerwatch.ingest.timestamps import parse_times
from boilerwatch.textfiles import read_text

_OTHER_FORMATS = (".xlsx", ".xls", ".xlsm", ".ods", ".parquet", ".gz", ".zip")
_TIME = "\ntime"  # no tag can have this name


@dataclass(frozen=True)
class WideTable:
    """Rows in time order, one for each instant. Null is no reading, and NaN a bad one."""

    times: pl.Series  # microseconds
    values: pl.DataFrame
    units: list[tuple[Path, str, str]]  # the file, the tag, and the unit that its header gives
    notes: list[str]

    def readings(self, offset: int = 0, length: int | None = None) -> pl.DataFrame:
        times = self.times.slice(offset, length).cast(TIME)
        value = pl.col("value")
        return pl.concat(
            pl.DataFrame({"time": times, "value": column})
            .filter(value.is_not_null())
            .select(
                "time",
                tag=pl.lit(column.name),
                value=value.fill_nan(None),
                quality=pl.when(value.is_nan())
                .then(Quality.BAD.value)
                .otherwise(Quality.GOOD.value),
            )
            .cast(READINGS)
            for column in self.values.slice(offset, length)
        )


def read_wide(paths: Sequence[Path], tags: Sequence[str], options: ReadOptions) -> WideTable:
    """The files' columns for `tags`, joined on their times."""
    notes: list[str] = []
    frames, units, headers = [], [], []
    for path in paths:
        frame, layout = _read_file(path, tags, options, notes)
        frames.append(frame)
        units += [(path, tag, unit) for tag, unit in layout.units.items()]
        headers += [name for name in layout.header if name not in tags]
    table = _merge_repeats(pl.concat(frames, how="diagonal"), notes)
    for tag in tags:
        if tag not in table:
            hint = f' Is it "{match}"?' if (match := closest(tag, headers)) else ""
            notes.append(f'No column is named "{tag}".{hint}')
    return WideTable(table[_TIME], table.drop(_TIME), units, notes)


def _read_file(
    path: Path, tags: Sequence[str], options: ReadOptions, notes: list[str]
) -> tuple[pl.DataFrame, Layout]:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise BoilerwatchError(f"{path}: only delimited text can be read. Save it as CSV.")
    data, guessed_code_page = read_text(path)
    if b"\r" in data[:100_000].replace(b"\r\n", b"").rstrip(b"\r"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    stream = io.BytesIO(data)
    head = list(islice(stream, SAMPLE_LINES))
    layout = find_layout(path, [line.decode().rstrip("\r\n") for line in head], tags)
    if guessed_code_page:
        notes.append(f"{path.name} is not Unicode, and was read as Windows-1252.")
    body = data[sum(map(len, head[: layout.lines_before_data])) :]
    try:
        shape = _measure_rows(body, layout)
        columns = _read_cells(body, layout)
    except (csv.Error, pl.exceptions.PolarsError):
        raise _unbalanced_quote(path, body, layout) from None
    if columns.height != shape.height:
        raise _unbalanced_quote(path, body, layout)

    stamps, cells = columns[_TIME], columns.drop(_TIME)
    place = Place(path, shape["line"], notes)
    has_values = cells.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series()
    has_values = has_values.fill_null(False)
    is_data = stamps.str.contains(r"^([A-Za-z]{3,9}[-/. ]+)?\d+([-/.,]| \S+ \d|$)").fill_null(False)
    is_data &= has_values | (shape["cells"] > 1)
    place.note(has_values & ~is_data, "left out, for it has no time.")
    width = max(index for index, name in enumerate(layout.header) if name) + 1
    too_long = is_data & (shape["filled"] > len(layout.header))
    place.refuse(too_long, stamps, f"begins a row with more cells than the header's {width}.")
    too_short = is_data & (shape["cells"] < width)
    if too_short[-1] and not body.endswith(b"\n"):
        is_last = place.lines == place.lines[-1]
        place.note(is_last, "left out, for the file ends in the middle of it.")
        is_data &= ~is_last
    place.note(too_short & is_data, "fewer cells than the header; the last ones count as empty.")
    if not is_data.any():
        raise BoilerwatchError(f"{path}: has a header but no rows.")

    place = place.keep(is_data)
    times = parse_times(stamps.filter(is_data), options, place)
    numbers = parse_numbers(cells.filter(is_data), options, place)
    return numbers.with_columns(times.alias(_TIME)), layout


def _measure_rows(body: bytes, layout: Layout) -> pl.DataFrame:
    """Each row's line and its cells, with and without trailing empty ones.

    polars pads and cuts rows without a word when it reads only some of the columns.
    """
    if b'"' not in body:
        line = pl.col("line")
        trimmed = line.str.strip_chars_end(layout.separator + " ")
        shape = pl.scan_lines(body).select(
            line=pl.int_range(pl.len()),
            cells=line.str.count_matches(layout.separator, literal=True) + 1,
            filled=trimmed.str.count_matches(layout.separator, literal=True) + 1,
        )
    else:
        text = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
        reader = csv.reader(text, delimiter=layout.separator)
        rows = []
        for row in reader:
            filled = len(row)
            while filled and not row[filled - 1].strip():
                filled -= 1
            rows.append((reader.line_num - 1, len(row), filled))
        shape = pl.LazyFrame(rows, ["line", "cells", "filled"], orient="row")
    return shape.with_columns(pl.col("line") + layout.lines_before_data + 1).collect()


def _read_cells(body: bytes, layout: Layout) -> pl.DataFrame:
    stamp = pl.concat_str(
        [pl.nth(index).str.strip_chars() for index in layout.time_columns],
        separator=" ",
        ignore_nulls=True,
    )
    return (
        pl.scan_csv(
            body,
            has_header=False,
            separator=layout.separator,
            schema={f"column {index}": pl.String for index in range(len(layout.header))},
            truncate_ragged_lines=True,
            missing_columns="insert",
            extra_columns="ignore",
        )
        .select(
            stamp.str.strip_chars().alias(_TIME),
            *(pl.nth(index).alias(tag) for tag, index in layout.tag_columns.items()),
        )
        .collect()
    )


def _unbalanced_quote(path: Path, body: bytes, layout: Layout) -> BoilerwatchError:
    lines = enumerate(io.BytesIO(body), start=layout.lines_before_data + 1)
    if number := next((number for number, line in lines if line.count(b'"') % 2), None):
        return BoilerwatchError(f'{path}, line {number}: a quote (") is opened and not closed.')
    return BoilerwatchError(f"{path}: its rows cannot be split into the header's columns.")


def _merge_repeats(table: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    table = table.sort(_TIME, maintain_order=True)
    repeats = table.filter(table[_TIME].is_duplicated())
    if repeats.is_empty():
        return table
    differs = repeats.group_by(_TIME).agg(pl.all().drop_nulls().n_unique() > 1)
    clashes = differs.filter(pl.any_horizontal(pl.exclude(_TIME)))[_TIME].sort().cast(TIME)
    notes.append(f"{repeats.height:,} rows share their time with another, and were merged.")
    if len(clashes):
        notes.append(
            f"At {len(clashes):,} of those times, from {clashes[0]:%Y-%m-%d %H:%M:%S} UTC, the "
            "values differ and the later row counts. If the clocks went back, give --timezone."
        )
    return table.group_by(_TIME, maintain_order=True).agg(pl.all().drop_nulls().last())
