"""What every live source has in common."""

import logging
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

from boilerwatch.frames import Quality, Reading
from boilerwatch.times import DAY, MINUTE

log = logging.getLogger(__name__)

MAX_AHEAD = MINUTE  # a time stamp outside these comes from a clock that is wrong
MAX_BEHIND = 30 * DAY
_REPEAT_WARNING_AFTER = 600.0  # s


class Sink(Protocol):
    def submit(self, readings: Sequence[Reading], then: Callable[[], object] | None = None) -> None:
        """Calls `then` once the readings are on disk."""

    def flush(self) -> None:
        """Waits until all that was submitted is on disk."""


class Collector(ABC):
    """Keeps a link to one source, in a thread of its own, from `start` to `stop`."""

    def __init__(self, name: str, sink: Sink) -> None:
        self.name = name
        self.problem: str | None = "not connected yet"
        self._sink = sink
        self._warned: dict[str, float] = {}

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...

    def _link_is_up(self) -> None:
        self.problem = None
        self._warned.pop("link", None)
        log.info("%s: connected", self.name)

    def _link_is_down(self, problem: str) -> None:
        self.problem = problem
        self._warn("link", f"{problem}; trying again")

    def _warn(self, subject: str, message: str) -> None:
        """A fault that repeats every second must not fill the log."""
        if time.monotonic() - self._warned.get(subject, -math.inf) > _REPEAT_WARNING_AFTER:
            self._warned[subject] = time.monotonic()
            log.warning("%s: %s", self.name, message)


def to_reading(instant: int, tag: str, value: object, quality: Quality = Quality.GOOD) -> Reading:
    """Whatever is not a finite number is a bad reading without a value."""
    try:
        number = float(value) if isinstance(value, int | float | str) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if math.isfinite(number):
        return Reading(instant, tag, number, quality)
    return Reading(instant, tag, None, Quality.BAD)
