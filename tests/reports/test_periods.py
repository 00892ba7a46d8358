from itertools import islice, pairwise

import pytest
from reports.rig import SHIFTS, at

from boilerwatch.errors import BoilerwatchError
from boilerwatch.reports.report import calendar_of
from support.plants import load


def calendar(site=SHIFTS, zone="Europe/Berlin"):
    return calendar_of(load(f'[plant]\ntimezone = "{zone}"\n{site}'))


@pytest.mark.parametrize(
    ("moment", "start", "hours"),
    [
        ("2026-01-15T01:00", "2026-01-14T21:00", 8),
        ("2026-03-29T01:00", "2026-03-28T21:00", 7),
        ("2026-10-25T01:00", "2026-10-24T20:00", 9),
    ],
)
def test_a_night_goes_by_the_wall_clock(moment, start, hours):
    night = calendar().holding("shift", at(moment))
    assert (night.name, night.start, night.hours) == ("night", at(start), hours)


@pytest.mark.parametrize("day", ["2026-03-27", "2026-10-23"])
def test_shifts_that_start_in_the_changing_hour_leave_no_gap_or_overlap(day):
    odd = calendar('shifts = { a = "02:30", b = "03:00", c = "15:00" }')
    shifts = list(islice(odd.since("shift", at(f"{day}T12:00")), 12))
    assert all(one.start < one.end == following.start for one, following in pairwise(shifts))
    assert all(odd.holding("shift", one.start) == one for one in shifts)


@pytest.mark.parametrize(
    ("kind", "name", "start", "hours"),
    [
        ("day", "2026-03-28", "2026-03-28T05:00", 23),
        ("week", "2026-W13", "2026-03-23T05:00", 7 * 24 - 1),
        ("month", "2026-03", "2026-03-01T05:00", 31 * 24 - 1),
    ],
)
def test_longer_periods_begin_with_the_first_shift(kind, name, start, hours):
    period = calendar().holding(kind, at("2026-03-29T02:00"))
    assert (period.name, period.start, period.hours) == (name, at(start), hours)


def test_a_rota_repeats_in_both_directions_and_a_night_keeps_its_crew():
    rota = 'crews = { first_day = 2026-01-05, rota.night = ["A", "A", "B"] }'
    days = calendar(f"{SHIFTS}\n{rota}", "UTC")
    crews = [days.holding("shift", at(f"2026-01-{day:02}T03:00")).crew for day in range(5, 10)]
    assert crews == ["B", "A", "A", "B", "A"]
    assert days.holding("shift", at("2026-01-05T12:00")).crew is None


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('shifts = { a = "6:00", b = "06:00" }', 'plant.shifts.b: starts at the same time as "a"'),
        ('shifts = { a = "06:00+02:00" }', "plant.shifts.a: must be the time"),
        (f'{SHIFTS}\ncrews = {{ rota.late = ["A"] }}', "plant.crews.first_day: is missing"),
        (f'{SHIFTS}\ncrews.rota.nihgt = ["A"]', 'is not a shift. Did you mean "night"'),
        (f"{SHIFTS}\ncrews.rota.late = []", "plant.crews.rota.late: must list a crew"),
        ('[reports]\nformats = ["pfd"]', 'reports.formats: "pfd" is not known'),
        ('[reports]\nperiods = "day"', "reports.periods: must be a list"),
    ],
)
def test_a_mistake_is_named(text, told):
    with pytest.raises(BoilerwatchError, match=told):
        load(f"[plant]\n{text}")
