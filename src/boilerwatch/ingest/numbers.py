"""An export's cells, as numbers: null for an empty cell, and NaN for one such as "Bad Input"."""

import polars as pl

from boilerwatch.ingest.cells import Place, ReadOptions

_STATES = {"on": 1.0, "running": 1.0, "true": 1.0, "off": 0.0, "stopped": 0.0, "false": 0.0}
_LOOK_ALIKES = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-"} | {
    "\N{MINUS SIGN}": "-"
}
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,204 is a little over one, or over a thousand


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"(\d*|[1-9]\d{{0,2}}([{thousands}]\d{{2,3}})*[{thousands}]\d{{3}})"
    return rf"^[-+]?{whole}([{decimal}]\d*)?([eE][-+]?\d+)?$"


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


def parse_numbers(cells: pl.DataFrame, options: ReadOptions, place: Place) -> pl.DataFrame:
    plain = cells.select(pl.all().cast(pl.Float64, strict=False))
    if plain.null_count().equals(cells.null_count()) and not options.decimal_comma:
        numbers = plain
    else:
        tidy = cells.select(
            pl.all()
            .str.replace_all(r"[\s'\u2019]", "")
            .str.replace_many(_LOOK_ALIKES)
            .replace("", None)
        )
        shown = {column.name: _shows_comma(column, place) for column in tidy}
        verdicts = set(shown.values()) - {None}
        file_wide = verdicts.pop() if len(verdicts) == 1 else None
        numbers = pl.DataFrame(
            _parse(column, _settle(options.decimal_comma, shown[column.name], file_wide), place)
            for column in tidy
        )
    numbers = numbers.select(
        pl.when(pl.all().is_infinite()).then(float("nan")).otherwise(pl.all()).name.keep()
    )
    for column in numbers:
        if (bad := column.is_nan()).any():
            example = cells[column.name].filter(bad)[0].strip()[:40]
            place.note(bad, f'{column.name} is "{example}" or other text, and counts as bad.')
    return numbers


def _settle(*verdicts: bool | None) -> bool | None:
    return next((verdict for verdict in verdicts if verdict is not None), None)


def _shows_comma(column: pl.Series, place: Place) -> bool | None:
    """Whether the column's decimal mark is the comma, if any of its cells leaves no doubt."""
    point, comma = column.str.contains(_WITH_POINT), column.str.contains(_WITH_COMMA)
    has_digit = column.str.contains(r"\d")
    only_point, only_comma = point & ~comma & has_digit, comma & ~point & has_digit
    if only_point.any() and only_comma.any():
        odd_ones = only_comma if only_comma.sum() <= only_point.sum() else only_point
        place.refuse(odd_ones, column, f"has another decimal mark than the rest of {column.name}.")
    return True if only_comma.any() else False if only_point.any() else None


def _parse(column: pl.Series, decimal_comma: bool | None, place: Place) -> pl.Series:
    if decimal_comma is None:
        doubtful = column.str.contains(_EITHER) & column.str.contains(",", literal=True)
        cause = "could be a decimal or a thousands comma. Give --decimal-comma or --decimal-point."
        place.refuse(doubtful, column, cause)
    pattern, thousands = (_WITH_COMMA, ".") if decimal_comma else (_WITH_POINT, ",")
    cell = pl.col("cell")
    digits = cell.str.replace_all(thousands, "", literal=True).str.replace(",", ".", literal=True)
    number = pl.when(cell.str.contains(pattern)).then(digits.cast(pl.Float64, strict=False))
    state = cell.str.to_lowercase().replace_strict(_STATES, default=float("nan"))
    parsed = pl.when(cell.is_not_null()).then(pl.coalesce(number, state))
    return column.to_frame("cell").select(parsed).to_series().rename(column.name)
