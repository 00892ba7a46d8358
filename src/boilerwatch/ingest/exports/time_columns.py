"""Which columns hold a table's times. Their cells tell, so their names may be in any language."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.exports import names
from boilerwatch.ingest.exports.grid import Place
from boilerwatch.ingest.exports.header import Header
from boilerwatch.ingest.exports.numbers import is_value
from boilerwatch.ingest.exports.stamps import is_clock, is_numeric_time, is_time
from boilerwatch.ingest.exports.zones import zone_in_header

_HOURS = ("hour", "hours", "hr", "stunde", "hora", "heure", "ora")
_MILLISECONDS = ("millitm", "ms", "msec", "millisecond", "milliseconds")
_ZONES = ("timezone", "tz", "utcoffset", "zeitzone")


@dataclass(frozen=True)
class TimeColumns:
    date: int  # with or without its clock
    clock: int | None = None
    clock_is_hour: bool = False
    milliseconds: int | None = None
    zone: int | None = None
    header_zone: str = ""

    @property
    def columns(self) -> list[int]:
        return [n for n in (self.date, self.clock, self.milliseconds, self.zone) if n is not None]


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    cells = cells[:: max(len(cells) // 30, 1)]
    return 0 < len(cells) <= 2 * sum(bool(test(cell)) for cell in cells)


def find_time_columns(
    place: Place, header: Header, tags: Sequence[str]
) -> tuple[list[TimeColumns], set[int]]:
    """One for each series of times, from the left; and every column that holds times."""
    dated = _dated_columns(header, tags)
    if not dated:
        row = header.data[0]
        raise BoilerwatchError(
            f"{place.name}: no column holds a date and time. {place.unit.title()} {row.line} "
            f'begins with "{row.cell(0)[:40]}"; write times like "2026-01-14 04:40".'
        )
    options = [_with_companions(header, column, len(dated) == 1) for column in dated]
    timelike = {column for option in options for column in option.columns}
    timelike |= {c for c in range(header.width) if mostly(is_clock, header.sample(c))}

    # Times side by side, such as local and UTC, or start and end, are one series.
    runs: list[list[TimeColumns]] = []
    for option in options:
        between = range(runs[-1][-1].date + 1, option.date) if runs else ()
        if not runs or any(c not in timelike and _may_be_values(header, c) for c in between):
            runs.append([])
        runs[-1].append(option)
    axes = [max(run, key=lambda option: _merit(header, option)) for run in runs]
    varying = [axis for axis in axes if not _repeats(header, axis)] or axes[:1]
    last = varying[-1].date
    is_followed = any(c > last and c not in timelike for c in range(header.width))
    is_preceded = any(mostly(is_value, header.sample(c)) for c in range(varying[0].date))
    if len(varying) > 1 and not is_followed and not (is_preceded and len(varying) == len(axes)):
        varying.pop()  # such as "last changed"
    if any(names.key(cell) in ("tag", "tagname", "varname") for cell in header.name_row.cells):
        values = [cell for cell in header.name_row.cells if names.key(cell) in names.VALUE_WORDS]
        varying = [max(axes, key=lambda axis: _merit(header, axis))] if values else varying
    return varying, timelike


def _dated_columns(header: Header, tags: Sequence[str]) -> list[int]:
    labels = {column: header.name_row.cell(column) for column in range(header.width)}
    matched = names.match_tags(tags, {column: [label] for column, label in labels.items()})
    wanted = {column for columns in matched.values() for column in columns}
    dated: list[int] = []
    for column, label in labels.items():
        cells = header.sample(column)
        is_like_first = bool(dated) and names.without_role(label)[-1].startswith("time")
        is_like_first |= bool(dated) and bool(label) and label == labels[dated[0]]
        if mostly(is_time, cells) or (is_like_first and not any(map(is_value, cells))):
            dated.append(column)  # the latter: of a tag that has no readings
        elif column not in wanted and mostly(is_numeric_time, cells):
            is_named = any(names.is_time_label(row.cell(column)) for row in header.near)
            may_be_first = header.numeric_times and not dated and column < 2 and _is_sorted(cells)
            is_unnamed = header.numeric_times and not label
            if (is_named and (header.numeric_times or is_like_first)) or may_be_first or is_unnamed:
                dated.append(column)
    return dated


def _is_sorted(cells: Sequence[str]) -> bool:
    numbers = [float(cell.replace(",", ".")) for cell in cells if is_numeric_time(cell)]
    return sorted(numbers) in (numbers, numbers[::-1])


def _may_be_values(header: Header, column: int) -> bool:
    return bool(header.sample(column) or header.name_row.cell(column))


def _repeats(header: Header, axis: TimeColumns) -> bool:
    """A column such as "last calibrated" holds dates, but does not time the rows."""
    stamps = [tuple(map(row.cell, axis.columns)) for row in header.data if row.cell(axis.date)]
    return len(stamps) > 2 and 2 * len(set(stamps)) < len(stamps)


def _merit(header: Header, option: TimeColumns) -> tuple[bool, ...]:
    cells = header.sample(option.date)
    return (
        header.name_row.cell(option.date) == "_time",
        not _repeats(header, option),
        option.clock is not None or not lacks_clock(cells),
        bool(option.header_zone) or mostly(re.compile(r":\d\d.*(Z|[+-]\d\d:?\d\d)$").search, cells),
    )


def lacks_clock(dates: Sequence[str]) -> bool:
    if mostly(is_numeric_time, dates):
        return all(re.fullmatch(r"[0-9]{5}([.,]0*)?|[0-9]{8}", cell) for cell in dates)
    return all(
        not re.search(r"\d:\d", cell) or re.search(r"[ T]00:00(:00)?$", cell) for cell in dates
    )


def _with_companions(header: Header, date: int, is_alone: bool) -> TimeColumns:
    nearby = [column for column in (date + 1, date - 1, date + 2, date + 3) if column >= 0]
    nearby += range(header.width) if is_alone else []
    keys = {column: names.key(header.name_row.cell(column)) for column in nearby}

    def first(test: Callable[[int], object]) -> int | None:
        return next((column for column in keys if column != date and test(column)), None)

    def is_within(column: int, most: int) -> bool:
        cells = [cell.replace(",", ".") for cell in header.sample(column)]
        return mostly(lambda x: re.fullmatch(r"[0-9]+(\.[0-9]+)?", x) and float(x) <= most, cells)

    clock = hour = None
    if lacks_clock(header.sample(date)):
        clock = first(lambda column: mostly(is_clock, header.sample(column)))
        if clock is None:
            clock = hour = first(lambda column: keys[column] in _HOURS and is_within(column, 24))
        if clock is None:  # a spreadsheet's share of a day, or what must be refused as no clock
            clock = first(
                lambda c: keys[c] in ("time", "zeit", "uhrzeit") and is_within(c, 240_000)
            )
    rows = [row for row in header.near if row.line >= header.name_row.line]
    labels = [row.cell(column) for row in rows for column in (date, clock) if column is not None]
    return TimeColumns(
        date,
        clock,
        clock_is_hour=hour is not None,
        milliseconds=first(lambda c: keys[c] in _MILLISECONDS and 0 < c - date < 3),
        zone=first(lambda column: keys[column] in _ZONES),
        header_zone=next(filter(None, map(zone_in_header, labels)), ""),
    )
