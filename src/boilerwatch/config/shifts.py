"""plant.shifts and [plant.crews]"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time

from boilerwatch.config import section as values
from boilerwatch.config.section import Section
from boilerwatch.errors import suggest


@dataclass(frozen=True)
class Shifts:
    starts: Mapping[str, time]  # on the plant's wall clock, by the shift's name
    rota: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a crew for each day
    first_day: date = date.min  # of the rota

    def crew(self, shift: str, day: date) -> str | None:
        """Who works the shift that starts on this day."""
        crews = self.rota.get(shift)
        return crews[(day - self.first_day).days % len(crews)] if crews else None


def read_shifts(site: Section) -> Shifts:
    table = site.table("shifts")
    starts: dict[str, time] = {}
    for name in table.names():
        start = table.get(name, _time_of_day)
        if twin := next((other for other in starts if starts[other] == start), None):
            table.complain(name, f'starts at the same time as "{twin}".')
        elif start is not None:
            starts[name] = start
    if "crews" not in site:
        return Shifts(starts)
    crews = site.table("crews")
    first_day = crews.get("first_day", _day, missing="The day on which the rota begins.")
    crews.require("rota", 'Such as rota.day = ["A", "A", "B", "B"], with a crew for each day.')
    days, rota = crews.table("rota"), {}
    for name in days.names():
        if name not in table.data:
            fix = suggest(name, table.data) or "Add plant.shifts."
            days.complain(name, f"is not a shift. {fix}")
        elif cycle := days.get(name, _cycle):
            rota[name] = cycle
    crews.finish()
    return Shifts(starts, rota, first_day or date.min)


def _time_of_day(value: object) -> time:
    mistake = ValueError('must be the time at which the shift starts, such as "06:00".')
    try:
        start = value if isinstance(value, time) else time.fromisoformat(str(value).zfill(5))
    except ValueError:
        raise mistake from None
    if not isinstance(value, str | time) or start.tzinfo or start.second or start.microsecond:
        raise mistake
    return start


def _day(value: object) -> date:
    try:
        if not isinstance(value, datetime):
            return value if isinstance(value, date) else date.fromisoformat(values.text(value))
    except ValueError:
        pass
    raise ValueError("must be a date, such as 2026-01-05.")


def _cycle(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not value:
        raise ValueError('must list a crew for each day, such as ["A", "A", "B", "B"].')
    return tuple(map(values.name, value))
