"""plant.shifts"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import time

from boilerwatch.config.section import Section


@dataclass(frozen=True)
class Shifts:
    starts: Mapping[str, time]  # on the plant's wall clock, by the shift's name


def read_shifts(site: Section) -> Shifts:
    table = site.table("shifts")
    starts = {name: table.get(name, _time_of_day) for name in table.names()}
    return Shifts({name: start for name, start in starts.items() if start is not None})


def _time_of_day(value: object) -> time:
    try:
        return value if isinstance(value, time) else time.fromisoformat(str(value).zfill(5))
    except ValueError:
        raise ValueError('must be the time at which the shift starts, such as "06:00".') from None
