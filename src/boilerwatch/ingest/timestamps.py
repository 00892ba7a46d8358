"""An export's times, as instants. The order of day and month is settled on the whole column."""

import re
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import polars as pl

from boilerwatch.ingest.cells import Place, ReadOptions
from boilerwatch.times import DAY, HOUR, MINUTE, SECOND

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?P<half>[AaPp]\.?[Mm]\.?)?"
)
_ZONE = r"\s*(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|[A-Za-z]{1,5})?"
_PART = r"\d{1,4}|[A-Za-z]{3,9}"
STAMP = (
    rf"^(?P<first>{_PART})[-/. ] ?(?P<middle>{_PART})[-/., ] ?(?P<last>\d{{1,4}})"
    rf"(?:(?:T|,?\s+){CLOCK}{_ZONE})?$"
)
_PLAIN_ISO = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\dZ?$"
_EXCEL_EPOCH = -25_569 * DAY
_YEARS = (1971, 2199)


def numeric_scale(number: float) -> int | None:
    """Microseconds in one unit of a numeric time: Excel days, or epoch s or ms. None if neither."""
    for low, high, scale in ((30_000, 80_000, DAY), (5e8, 5e9, SECOND), (5e11, 5e12, 1000)):
        if low < number < high:
            return scale
    return None


def parse_times(cells: pl.Series, options: ReadOptions, place: Place) -> pl.Series:
    """Microseconds since 1970, UTC."""
    if cells.str.contains(_PLAIN_ISO).all():  # the usual case, and much the quickest
        text = cells.str.replace("T", " ", literal=True).str.head(19)
        wall = text.str.to_datetime("%Y-%m-%d %H:%M:%S", time_unit="us", strict=False)
        zones = cells.str.slice(19).replace("", None)
    elif re.fullmatch(r"\d+([.,]\d+)?", cells[0]):
        wall, zones = _from_numbers(cells, place)
    else:
        wall, zones = _from_text(cells, options, place)
    in_range = wall.dt.year().is_between(*_YEARS).fill_null(False)
    place.refuse(~in_range, cells, "is not a real date and time.")
    offsets = _stated_offsets(zones, wall, options.zone, cells, place)
    instants = wall.cast(pl.Int64) - offsets
    if instants.null_count():
        instants = instants.fill_null(_in_zone(wall, offsets.is_null(), options.zone, cells, place))
    return instants.rename("time")


def _from_numbers(cells: pl.Series, place: Place) -> tuple[pl.Series, pl.Series]:
    numbers = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    scale = numeric_scale(numbers[0]) or SECOND
    milliseconds = (numbers * (scale / 1000)).round().clip(-1e14, 1e14).cast(pl.Int64, strict=False)
    if scale == DAY:  # spreadsheets keep too few digits for fractions of a second
        instants, zone = (milliseconds + 500) // 1000 * SECOND + _EXCEL_EPOCH, None
    else:
        instants, zone = milliseconds * 1000, "Z"
    zones = pl.repeat(zone, len(cells), dtype=pl.String, eager=True)
    return instants.cast(pl.Datetime("us")), zones


def _from_text(cells: pl.Series, options: ReadOptions, place: Place) -> tuple[pl.Series, pl.Series]:
    parts = cells.str.extract_groups(STAMP).struct.unnest()
    place.refuse(parts["first"].is_null(), cells, "is not a date and time that can be read.")

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int32, strict=False)

    def month(name: str) -> pl.Expr:
        by_name = {text: index for index, text in enumerate(_MONTHS, start=1)}
        named = pl.col(name).str.to_lowercase().str.head(3).replace_strict(by_name, default=None)
        return pl.coalesce(number(name), named)

    year_first = pl.col("first").str.contains(r"^\d{4}$")
    in_doubt = ~year_first & number("first").is_not_null() & number("middle").is_not_null()
    pairs = parts.select(
        pl.when(in_doubt).then(number(name)).alias(name) for name in ("first", "middle")
    )
    day_first = _is_day_first(pairs["first"], pairs["middle"], cells, options, place)
    month_leads = number("first").is_null() | (in_doubt & (not day_first))
    year = pl.when(year_first).then(number("first")).otherwise(number("last"))
    year = pl.when(year < 70).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    day = pl.when(year_first).then(number("last")).when(month_leads).then(number("middle"))
    date = pl.format(
        "{}-{}-{}",
        year,
        pl.when(month_leads).then(month("first")).otherwise(month("middle")),
        day.otherwise(number("first")),
    ).str.to_date("%Y-%m-%d", strict=False)

    half = pl.col("half").str.to_lowercase().str.head(1)
    hour, minute, second = (number(name).fill_null(0) for name in ("hour", "minute", "second"))
    is_real = (minute < 60) & (second < 60) & (hour * 3600 + minute * 60 + second <= 86_400)
    is_real &= half.is_null() | (hour <= 12)
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    fraction = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64, strict=False)
    clock = pl.duration(
        hours=hour, minutes=minute, seconds=second, microseconds=fraction.fill_null(0)
    )
    wall = parts.select(pl.when(is_real).then(date.cast(pl.Datetime("us")) + clock))
    return wall.to_series(), parts["zone"]


def _is_day_first(
    first: pl.Series, middle: pl.Series, cells: pl.Series, options: ReadOptions, place: Place
) -> bool:
    if options.day_first is not None:
        return options.day_first
    shows_day_first, shows_month_first = first > 12, middle > 12
    if shows_day_first.any():
        line = place.lines[shows_day_first.arg_true()[0]]
        place.refuse(shows_month_first, cells, f"has its month first, but line {line} its day.")
        return True
    if not shows_month_first.any():
        cause = "could have its day or its month first. Give --day-first or --month-first."
        place.refuse(first != middle, cells, cause)
    return False


def _stated_offsets(
    zones: pl.Series, wall: pl.Series, zone: tzinfo, cells: pl.Series, place: Place
) -> pl.Series:
    """Each row's own offset from UTC, or null. A name such as EST must be one of `zone`'s."""
    known = {"Z": 0, "UTC": 0, "GMT": 0}
    for year in wall.dt.year().unique():
        for month in (1, 7):
            moment = datetime(year, month, 15, tzinfo=zone)
            known[moment.tzname() or ""] = _microseconds(moment.utcoffset())
    offsets = {}
    for name in zones.drop_nulls().unique(maintain_order=True):
        if numeric := re.search(r"([+-])(\d\d?):?(\d\d)?$", name):
            size = int(numeric[2]) * HOUR + int(numeric[3] or 0) * MINUTE
            offsets[name] = -size if numeric[1] == "-" else size
        elif name.upper() in known:
            offsets[name] = known[name.upper()]
        else:
            cause = f"is not in the zone {zone}. Give its zone, as in --timezone America/New_York."
            place.refuse(zones == name, cells, cause)
    return zones.replace_strict(offsets, default=None, return_dtype=pl.Int64)


def _microseconds(offset: timedelta | None) -> int:
    return (offset or timedelta()) // timedelta(microseconds=1)


def _in_zone(
    wall: pl.Series, wanted: pl.Series, zone: tzinfo, cells: pl.Series, place: Place
) -> pl.Series:
    if not isinstance(zone, ZoneInfo):
        return wall.cast(pl.Int64) - _microseconds(zone.utcoffset(None))
    first, second = (
        wall.dt.replace_time_zone(zone.key, ambiguous=which, non_existent="null").cast(pl.Int64)
        for which in ("earliest", "latest")
    )
    if (skipped := first.is_null() & wanted).any():
        before = (wall[skipped.arg_true()[0]] - timedelta(days=2)).replace(tzinfo=zone)
        fix = f"If this clock ignores daylight saving, give --timezone={before.isoformat()[-6:]}."
        place.refuse(skipped, cells, f"does not exist in {zone}, where the clocks went on. {fix}")
    repeated = ((first != second) & wanted).fill_null(False)
    if not repeated.any():
        return first
    return second.zip_with(_is_second_pass(wall, repeated, cells, place), first)


def _is_second_pass(
    wall: pl.Series, repeated: pl.Series, cells: pl.Series, place: Place
) -> pl.Series:
    """When the clocks go back an hour comes twice, and only the rows' order tells them apart."""
    newest_first = bool(wall[0] > wall[-1])
    rows = pl.DataFrame({"wall": wall, "repeated": repeated})
    rows = rows.reverse() if newest_first else rows
    night = ("repeated", pl.col("wall").dt.date())
    steps_back = (pl.col("wall") <= pl.col("wall").shift()).fill_null(False)
    rows = rows.with_columns(passes=steps_back.cum_sum().over(night))
    rows = rows.with_columns(most=pl.col("passes").max().over(night))
    rows = rows.reverse() if newest_first else rows
    fix = "Sort the rows by time, or give a fixed offset such as --timezone=-05:00."
    cause = f"comes twice when the clocks go back, and the rows' order does not tell which. {fix}"
    place.refuse(repeated & (rows["most"] > 1), cells, cause)
    place.note(
        repeated & (rows["most"] == 0),
        "the hour in which the clocks go back appears once, and is taken as summer time. "
        "If this clock ignores daylight saving, give a fixed offset in --timezone.",
    )
    return repeated & (rows["passes"] > 0)
