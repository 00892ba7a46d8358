"""Results and alarm events as CSV, Parquet or Excel."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from boilerwatch.errors import BoilerwatchError
from boilerwatch.textfiles import replacing

FORMAT = 1  # in a CSV file, the header is the format
_EXCEL_ROWS = 1_048_575  # below the header
_ISO = "%Y-%m-%dT%H:%M:%S%.fZ"


def check_target(path: Path, others: Iterable[Path]) -> None:
    """Before the work is done, and not after."""
    if path.suffix.lower() not in _WRITERS:
        raise BoilerwatchError(f"{path}: the name must end in {', '.join(_WRITERS)}.")
    if not path.parent.is_dir():
        raise BoilerwatchError(f"{path}: cannot be written: there is no folder {path.parent}.")
    for other in others:
        both_exist = path.exists() and other.exists()
        if path.samefile(other) if both_exist else path.resolve() == other.resolve():
            raise BoilerwatchError(f"{path}: is named twice, and would be overwritten.")


def check_size(path: Path, rows: int) -> None:
    if path.suffix.lower() == ".xlsx" and rows > _EXCEL_ROWS:
        raise BoilerwatchError(
            f"{path}: {rows:,} rows do not fit on a sheet, which takes {_EXCEL_ROWS:,}. "
            "Write .csv or .parquet, or give a longer --interval."
        )


def write_table(table: pl.DataFrame, path: Path) -> None:
    check_size(path, table.height)
    with replacing(path) as partial:
        _WRITERS[path.suffix.lower()](table, partial)


def _write_csv(table: pl.DataFrame, path: Path) -> None:
    # A spreadsheet would run such text as a formula.
    guarded = pl.col(pl.String).str.replace(r"^([=+\-@])", "'${1}")
    table.with_columns(guarded).write_csv(path, datetime_format=_ISO)


def _write_parquet(table: pl.DataFrame, path: Path) -> None:
    table.write_parquet(path, metadata={"boilerwatch_format": str(FORMAT)})


def _write_excel(table: pl.DataFrame, path: Path) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    book = Workbook(path, options)
    book.set_custom_property("boilerwatch_format", FORMAT)
    sheet = book.add_worksheet("Boilerwatch")
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    # A cell cannot hold a zone, so the format shows that the time is UTC.
    time = book.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss"Z"', "align": "left"})
    number = book.add_format({"num_format": "0.00"})
    for index, column in enumerate(table):
        longest = column.str.len_chars().max() if column.dtype == pl.String else 0
        width = max(len(column.name) + 4, min(int(str(longest or 0)) + 2, 50))
        sheet.set_column(index, index, width, number if column.dtype.is_float() else None)
    sheet.set_column(0, 0, 22)
    sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
    rows = table.with_columns(pl.col("time").dt.replace_time_zone(None)).iter_rows()
    for line, (moment, *cells) in enumerate(rows, start=1):
        sheet.write_datetime(line, 0, moment, time)
        for index, cell in enumerate(cells, start=1):
            if isinstance(cell, str):  # `write` would take {=...} for a formula
                sheet.write_string(line, index, cell)
            elif cell is not None:
                sheet.write_number(line, index, cell)
    try:
        book.close()
    except FileCreateError as error:
        raise OSError(str(error)) from None


_WRITERS = {".csv": _write_csv, ".parquet": _write_parquet, ".xlsx": _write_excel}
