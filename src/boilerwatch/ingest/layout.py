"""Finds the header, the separator, the time and the tags in the first lines of a wide table."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from boilerwatch.errors import BoilerwatchError, closest
from boilerwatch.ingest.timestamps import CLOCK, STAMP, numeric_scale

SAMPLE_LINES = 200
_SEPARATORS = (",", ";", "\t", "|")
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\])")
_TIME_NAME = re.compile(r"time|date|zeit|datum|epoch|^ts$|^$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]
    lines_before_data: int
    time_columns: tuple[int, ...]  # one, or a date and a clock
    tag_columns: dict[str, int]
    units: dict[str, str]  # of the tags whose header, or unit row, gives one


def find_layout(path: Path, lines: Sequence[str], tags: Sequence[str]) -> Layout:
    separator, header_line = _find_header(path, lines, tags)
    header, *below = (_split(line, separator) for line in lines[header_line:])
    tag_columns, units = _match_tags(path, header, tags)
    time_columns = _find_time(path, header, below, set(tag_columns.values()))
    lines_before_data = header_line + 1
    if below and not any(re.search(r"\d", _cell(below[0], index)) for index in time_columns):
        unit_row = {tag: _cell(below[0], index) for tag, index in tag_columns.items()}
        if not any(re.match(r"[-+.,]?\d", cell) for cell in unit_row.values()):
            units |= {tag: _unwrap(unit) for tag, unit in unit_row.items() if unit}
            lines_before_data += 1
    return Layout(separator, header, lines_before_data, time_columns, tag_columns, units)


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _cell(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _unwrap(unit: str) -> str:
    return unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit


def _fold(name: str) -> str:
    return " ".join(name.casefold().split())


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(cell)
    return (match[1], match[2] or match[3] or "") if match else (cell, "")


def _find_header(path: Path, lines: Sequence[str], tags: Sequence[str]) -> tuple[str, int]:
    """The separator and line that show the most tags; a title may name one of them too."""
    wanted = {_fold(tag) for tag in tags}
    best, best_score = None, (0, 0)
    for number, line in enumerate(lines[:50]):
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            names = {_fold(name) for cell in cells for name in (cell, _name_and_unit(cell)[0])}
            score = (len(names & wanted), len(cells))
            is_data = any(re.match(STAMP, cell) for cell in cells)
            if score[0] and score > best_score and not is_data:
                best, best_score = (separator, number), score
    if best:
        return best
    if not any(line.strip() for line in lines):
        raise BoilerwatchError(f"{path}: is empty.")
    seen = [cell.strip(' "') for line in lines[:5] for cell in re.split("[,;\t|]", line[:20_000])]
    near = [
        f'"{match}" for "{tag}"' for tag in tags if (match := closest(tag, seen)) not in (None, tag)
    ]
    hint = f" It has {', '.join(near[:3])}." if near else ""
    raise BoilerwatchError(
        f"{path}: no column is named for a tag of the plant file ({', '.join(tags[:6])}"
        f"{', ...' if len(tags) > 6 else ''}).{hint} "
        "It needs a time column and a column for each tag."
    )


def _match_tags(
    path: Path, header: Sequence[str], tags: Sequence[str]
) -> tuple[dict[str, int], dict[str, str]]:
    bare = [_name_and_unit(cell) for cell in header]
    columns, units = {}, {}
    for tag in tags:
        found = (
            [index for index, cell in enumerate(header) if cell == tag]
            or [index for index, (name, _) in enumerate(bare) if name == tag]
            or [index for index, cell in enumerate(header) if _fold(cell) == _fold(tag)]
            or [index for index, (name, _) in enumerate(bare) if _fold(name) == _fold(tag)]
        )
        if len(found) > 1:
            raise BoilerwatchError(
                f'{path}: columns {found[0] + 1} and {found[1] + 1} are both named "{tag}". '
                "Rename or remove one."
            )
        if found:
            columns[tag] = found[0]
            if unit := bare[found[0]][1]:
                units[tag] = unit
    return columns, units


def _find_time(
    path: Path, header: Sequence[str], rows: Sequence[Sequence[str]], tag_columns: set[int]
) -> tuple[int, ...]:
    samples = {
        index: [cell for row in rows if re.search(r"\d", cell := _cell(row, index))]
        for index in range(len(header))
        if index not in tag_columns
    }

    def mostly(pattern: str, index: int) -> bool:
        cells = samples.get(index, [])
        return 0 < len(cells) <= 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells)

    dated = [index for index in samples if mostly(STAMP, index)]
    if any(min(tag_columns) < index < max(tag_columns) for index in dated[1:]):
        raise BoilerwatchError(
            f"{path}: has a time column for each tag. Export it with one time for all the tags."
        )
    if dated:
        clocks = [index for index in (dated[0] + 1, dated[0] - 1) if mostly(CLOCK + ".*", index)]
        lacks_clock = not any(":" in cell for cell in samples[dated[0]])
        return (dated[0], clocks[0]) if clocks and lacks_clock else (dated[0],)
    for index, cells in samples.items():
        numeric = mostly(r"\d+([.,]\d+)?", index) and re.fullmatch(r"\d+([.,]\d+)?", cells[0])
        named = index == 0 or _TIME_NAME.search(header[index])
        if numeric and named and numeric_scale(float(cells[0].replace(",", "."))):
            return (index,)
    if not any(any(row) for row in rows):
        raise BoilerwatchError(f"{path}: has a header but no rows.")
    example = next(row[0] for row in rows if any(row))
    raise BoilerwatchError(
        f'{path}: no column holds a date and time. The first begins with "{example[:40]}"; '
        'write times like "2026-01-14 04:40".'
    )
