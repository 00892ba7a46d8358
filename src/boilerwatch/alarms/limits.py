"""High and low limits with a deadband and an on-delay.

A state goes in and a state comes out, so any split of a history gives the same events.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boilerwatch.calculations.columns import Array, Mask
from boilerwatch.config.model import AlarmRule

Instants = NDArray[np.int64]


class AlarmEvent(NamedTuple):
    time: int
    name: str
    event: str
    priority: str
    value: float  # in the unit of the rule's limit
    message: str


@dataclass(frozen=True)
class AlarmState:
    """The field names are stored in the journal."""

    raised_at: int | None = None
    message: str | None = None  # of the event that raised it
    beyond_since: int | None = None  # the start of the present run of rows beyond a limit
    last_time: int | None = None


AlarmStates = Mapping[str, AlarmState]


def check_limits(
    rule: AlarmRule, state: AlarmState, times: Instants, values: Array, firing: Mask, max_gap: int
) -> tuple[list[AlarmEvent], AlarmState]:
    """The events in these rows, and the state after them.

    A bad (NaN) value neither raises nor clears, and an idle boiler raises nothing. Either of
    them, or rows more than `max_gap` apart, restarts the on-delay.
    """
    if len(times) == 0:
        return [], state
    high = np.inf if rule.high is None else rule.high
    low = -np.inf if rule.low is None else rule.low
    # A value that equals a limit must not cross it through the rounding of a unit conversion.
    rounding = 1e-10 * np.abs(values)
    beyond = firing & ((values - rounding > high) | (values + rounding < low))
    within = (values - rounding <= high - rule.deadband) & (
        values + rounding >= low + rule.deadband
    )

    since = _run_starts(beyond, times, state, max_gap)
    raising = beyond & (times - since >= rule.on_delay)
    was_raised = state.raised_at is not None
    raised = _latest(raising, raising | within, was_raised)

    events = [
        _event(rule, int(times[row]), float(values[row]), bool(raised[row]))
        for row in np.flatnonzero(np.diff(raised, prepend=was_raised))
    ]
    raised_at, message = (
        (events[-1].time, events[-1].message) if events else (state.raised_at, state.message)
    )
    return events, AlarmState(
        raised_at=raised_at if raised[-1] else None,
        message=message if raised[-1] else None,
        beyond_since=int(since[-1]) if beyond[-1] else None,
        last_time=int(times[-1]),
    )


def _run_starts(beyond: Mask, times: Instants, state: AlarmState, max_gap: int) -> Instants:
    """For each row beyond a limit, the time of the first row in its unbroken run."""
    was_beyond = np.concatenate([[state.beyond_since is not None], beyond[:-1]])
    gaps = np.diff(times, prepend=state.last_time or 0)
    return _latest(times, beyond & (~was_beyond | (gaps > max_gap)), state.beyond_since or 0)


def _latest(values: NDArray[Any], where: Mask, before: object) -> NDArray[Any]:
    """For each row, the value at the latest row so far that `where` marks, or else `before`."""
    latest = np.maximum.accumulate(np.where(where, np.arange(len(values)), -1))
    return np.where(latest >= 0, values[latest], np.asarray(before))


def _event(rule: AlarmRule, time: int, value: float, raised: bool) -> AlarmEvent:
    show = rule.unit.show
    if not raised:
        verdict = "back within its limit"
    elif rule.high is not None and value > rule.high:
        verdict = f"above {show(rule.high)}"
    else:
        verdict = f"below {show(rule.low or 0.0)}"
    return AlarmEvent(
        time=time,
        name=rule.name,
        event="raised" if raised else "cleared",
        priority=rule.priority,
        value=round(rule.unit.from_si(value), 9),
        message=rule.says if rule.says and raised else f"{rule.label} was {show(value)}, {verdict}",
    )
