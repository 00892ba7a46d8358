import math
from datetime import UTC

import polars as pl
import pytest

from boilerwatch.errors import BoilerwatchError
from boilerwatch.frames import Quality
from boilerwatch.ingest.cells import ReadOptions
from boilerwatch.ingest.wide_csv import read_wide
from boilerwatch.times import iso, parse_zone
from support.plants import DATA

EXPORTS = DATA / "exports"
TAGS = ["B1_O2", "B1_STACK_T", "B1_STEAM"]
NEW_YORK = parse_zone("America/New_York")


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "export.csv").write_bytes(text.encode())
        return read_wide([tmp_path / "export.csv"], ["A", "B"], ReadOptions(UTC, **options))

    return read_text


@pytest.mark.parametrize("path", sorted(EXPORTS.glob("wide-*")), ids=lambda path: path.name)
def test_each_dialect_gives_exactly_the_good_readings(path):
    found = read_wide([path], TAGS, ReadOptions(NEW_YORK)).readings()
    expected = pl.read_csv(EXPORTS / "expected.csv", try_parse_dates=True)
    assert sorted(found.filter(quality=Quality.GOOD).drop("quality").rows()) == sorted(
        expected.rows()
    )


def _times(name, zone=NEW_YORK, **options):
    table = read_wide([EXPORTS / name], TAGS[:1], ReadOptions(zone, **options))
    return [iso(instant)[:16] for instant in table.times]


def test_ambiguous_dates_are_never_guessed():
    with pytest.raises(BoilerwatchError, match=r"line 2.*--day-first or --month-first"):
        _times("ambiguous-dates.csv")
    assert _times("ambiguous-dates.csv", UTC, day_first=True)[0] == "2026-04-03T06:00"
    assert _times("ambiguous-dates.csv", UTC, day_first=False)[0] == "2026-03-04T06:00"


def test_the_hour_that_comes_twice_is_two_hours():
    clocks = [time[11:] for time in _times("clock-goes-back.csv")]
    assert clocks == ["04:30", "05:00", "05:30", "06:00", "06:30", "07:00"]


def test_an_hour_that_does_not_exist_suggests_a_fixed_offset():
    with pytest.raises(BoilerwatchError, match=r"line 3.*--timezone=-05:00"):
        _times("clock-never-changed.csv")
    assert _times("clock-never-changed.csv", parse_zone("-05:00"))[1] == "2026-03-08T07:30"


@pytest.mark.parametrize("name", ["long-quality.csv", "pairs-side-by-side.csv"])
def test_another_layout_is_refused_and_not_misread(name):
    with pytest.raises(BoilerwatchError, match=name):
        read_wide([EXPORTS / name], TAGS, ReadOptions(NEW_YORK))


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-01-14T12:00:00Z",
        "2026-01-14 13:00:00.000+01:00",
        "14.01.2026 12:00",
        "1/14/2026 12:00:00 PM",
        "14-Jan-26 12:00",
        "1768392000",
        "1768392000000",
        "46036.5",
    ],
)
def test_times_as_historians_write_them(read, stamp):
    assert iso(read(f"time;A\n{stamp};1\n").times[0]) == "2026-01-14T12:00:00Z"


def test_text_in_a_cell_is_a_bad_reading_and_a_blank_is_none(read):
    table = read("time,A,B\n2026-01-14 12:00,Bad Input,\n2026-01-14 12:01,3,Running\n")
    assert math.isnan(table.values["A"][0])
    assert table.values["B"].to_list() == [None, 1]
    assert 'line 2: A is "Bad Input"' in table.notes[0]


def test_full_width_digits_and_a_typeset_minus_are_read(read):
    table = read("time,A,B\n2026-01-14 12:00,\uff13\uff0e\uff15,\u22122\n")
    assert table.values.row(0) == (3.5, -2)


def test_a_comma_in_doubt_is_never_guessed(read):
    text = "time;A\n2026-01-14 12:00;1,204\n"
    with pytest.raises(BoilerwatchError, match="--decimal-comma or --decimal-point"):
        read(text)
    assert read(text, decimal_comma=True).values["A"][0] == 1.204
    assert read(text, decimal_comma=False).values["A"][0] == 1204


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("time,A\n", "no rows"),
        ("time,X\n2026-01-14 12:00,1\n", "no column is named for a tag"),
        ("time,A,A\n2026-01-14 12:00,1,2\n", "columns 2 and 3"),
        ("time,A\n2026-01-14 12:00,1\n2026-02-30 12:00,1\n", "line 3.*not a real date"),
        ("time,A,B\n2026-01-14 12:00,1,2\n2026-01-14 12:01,1,5,2\n", "line 3.*more cells"),
        ('time,A\n2026-01-14 12:00,"1\n2026-01-14 12:01,2\n', "line 2.*quote"),
    ],
)
def test_a_broken_file_is_named_with_the_place_and_cause(read, text, words):
    with pytest.raises(BoilerwatchError, match=rf"export\.csv.*{words}"):
        read(text)


def test_files_are_joined_on_their_times(tmp_path):
    (tmp_path / "a.csv").write_text("time,A\n2026-01-14 12:01,2\n2026-01-14 12:00,1\n")
    (tmp_path / "b.csv").write_text("time,B\n2026-01-14 12:01,5\n")
    table = read_wide(sorted(tmp_path.iterdir()), ["A", "B"], ReadOptions(UTC))
    assert table.values.rows() == [(1, None), (2, 5)]
