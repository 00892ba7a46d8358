import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from boilerwatch.alarms.limits import AlarmState, check_limits
from boilerwatch.times import MINUTE
from support.plants import NOON, STACK_ALARM, load, plant_text

BAD = np.nan


def rule(more=""):
    return load(plant_text(rest=STACK_ALARM + more)).boilers["b1"].alarms[0]


def events(rule, celsius, minutes=None, off=None, cuts=()):
    times = NOON + MINUTE * np.array(minutes or range(len(celsius)))
    columns = times, np.array(celsius) + 273.15, np.array(off or [0] * len(celsius), bool)
    state, found = AlarmState(), []
    for chunk in zip(*(np.split(column, cuts) for column in columns), strict=True):
        new, state = check_limits(rule, state, *chunk, MINUTE)
        found += [((event.time - NOON) // MINUTE, event.event) for event in new]
    return found


def test_it_raises_above_the_limit_and_clears_at_the_deadband():
    assert events(rule(), [220, 220.1, 218, 217.1, 217, 219]) == [(1, "raised"), (4, "cleared")]


def test_a_low_limit_mirrors_it():
    assert events(rule('low = "100 degC"'), [100, 99, 102, 103]) == [(1, "raised"), (3, "cleared")]


def test_the_on_delay_needs_an_unbroken_run():
    delayed = rule('on_delay = "2 min"')
    assert events(delayed, [230, 230, 219, 230, 230, 230]) == [(5, "raised")]
    assert events(delayed, [230, 230, BAD, 230, 230]) == []
    assert events(delayed, [230, 230, 230], minutes=[0, 1, 60]) == []


def test_a_bad_value_does_not_clear_it():
    assert events(rule(), [230, BAD, BAD, 200]) == [(0, "raised"), (3, "cleared")]


def test_an_idle_boiler_raises_nothing():
    assert events(rule('low = "100 degC"'), [150, 60, 60], off=[0, 1, 1]) == []


def test_going_off_suppresses_it_and_firing_again_looks_at_it_afresh():
    off = [0, 1, 1, 0, 0, 1, 0]
    assert events(rule(), [230, 230, BAD, 200, 230, 100, 100], off=off) == [
        (0, "raised"),
        (1, "suppressed"),
        (3, "unsuppressed"),
        (4, "raised"),
        (5, "cleared"),
    ]


def test_the_off_delay_needs_an_unbroken_run():
    celsius = [230, 200, 200, BAD, 200, 218, 200, 200, 200]
    assert events(rule('off_delay = "2 min"'), celsius) == [(0, "raised"), (8, "cleared")]


def test_an_event_is_told_in_the_unit_of_its_limit():
    text = plant_text(rest=STACK_ALARM.replace("220 degC", "428 degF"))
    (limit,) = load(text).boilers["b1"].alarms
    (event,), _ = check_limits(
        limit, AlarmState(), np.array([NOON]), np.array([503.15]), np.array([False]), MINUTE
    )
    assert (event.value, event.message) == (
        446,
        "Flue-gas temperature was 446 degF, above 428 degF",
    )


@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from([200, 200, 218, 230, 230, BAD]),
            st.sampled_from([1, 1, 1, 5]),
            st.sampled_from([0, 0, 0, 0, 1]),
        ),
        min_size=1,
        max_size=40,
    ),
    cuts=st.lists(st.integers(0, 40), max_size=8),
)
def test_any_split_gives_the_same_events(rows, cuts):
    celsius, steps, off = map(list, zip(*rows, strict=True))
    case = rule('on_delay = "1 min"\noff_delay = "1 min"'), celsius, np.cumsum(steps).tolist(), off
    assert events(*case, cuts=sorted(cuts)) == events(*case, cuts=range(len(rows))) == events(*case)
