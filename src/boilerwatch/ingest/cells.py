"""What the readers of a table's times and numbers share."""

from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

import polars as pl

from boilerwatch.errors import BoilerwatchError


@dataclass(frozen=True)
class ReadOptions:
    """None leaves it to the file to show."""

    zone: tzinfo
    day_first: bool | None = None
    decimal_comma: bool | None = None


@dataclass(frozen=True)
class Place:
    """Where the rows of a table came from, and what there is to tell the user about them."""

    path: Path
    lines: pl.Series
    notes: list[str]

    def refuse(self, rows: pl.Series, cells: pl.Series, cause: str) -> None:
        """Raises for the first of the marked rows, if there is one."""
        if rows.any():
            row = rows.arg_true()[0]
            raise BoilerwatchError(f'{self.path}, line {self.lines[row]}: "{cells[row]}" {cause}')

    def note(self, rows: pl.Series, text: str) -> None:
        if count := int(rows.sum()):
            line = self.lines[rows.arg_true()[0]]
            where = f"line {line}" if count == 1 else f"{count:,} rows, from line {line}"
            self.notes.append(f"{self.path.name}, {where}: {text}")

    def keep(self, rows: pl.Series) -> "Place":
        return Place(self.path, self.lines.filter(rows), self.notes)
