"""A validated plant. Quantities are SI, pressures absolute, and durations microseconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from boilerwatch.calculations.fuels import Fuel
from boilerwatch.config.catalogue import RESULTS, Input, Result, Signal
from boilerwatch.config.settings import InfluxSettings, ServiceSettings, Source
from boilerwatch.config.units import Unit


@dataclass(frozen=True)
class PlantFuel:
    name: str
    kind: str
    as_fired: Fuel
    density: float | None


@dataclass(frozen=True)
class BoilerInput:
    """A constant, or the tags that measure it."""

    entry: Input
    unit: Unit
    constant: float | None
    tags: tuple[str, ...]
    low: float  # the plausible range
    high: float
    wet: bool = False  # of a gas analysis
    off_below: float = 0.0  # of a sign of firing

    @property
    def plausible(self) -> tuple[float, float]:
        """The range, widened so that a value on its edge survives the rounding of a conversion."""
        return self.low - 1e-9 * abs(self.low), self.high + 1e-9 * abs(self.high)


@dataclass(frozen=True)
class AlarmRule:
    name: str
    signal: str
    label: str
    unit: Unit  # in which the limit was written, and events are told
    high: float | None
    low: float | None
    deadband: float
    on_delay: int
    priority: str


@dataclass(frozen=True)
class Boiler:
    name: str
    fuel: PlantFuel | None
    method: str
    barometric_pressure: float | None
    inputs: Mapping[str, BoilerInput]
    alarms: tuple[AlarmRule, ...] = ()
    revision: str = ""  # of the plant file

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.fuel.name}, {self.method})" if self.fuel else self.name

    @property
    def tags(self) -> list[str]:
        return list(dict.fromkeys(tag for source in self.inputs.values() for tag in source.tags))

    @property
    def signals(self) -> dict[str, Signal]:
        """By name, the results that it gives and the inputs that it measures."""
        results = {name: result for name, result in RESULTS.items() if not self.lacks(result)}
        return {**results, **{name: one.entry for name, one in self.inputs.items() if one.tags}}

    def lacks(self, result: Result) -> list[str]:
        """What the plant file would have to add to give `result`."""
        present = {*self.inputs, *(["fuel"] if self.fuel else [])}
        return [" or ".join(group) for group in result.needs if present.isdisjoint(group)]


@dataclass(frozen=True)
class Plant:
    path: Path
    name: str
    timezone: tzinfo
    boilers: Mapping[str, Boiler]
    sources: Mapping[str, Source]
    influx: InfluxSettings | None  # None: the embedded store
    service: ServiceSettings

    @property
    def tags(self) -> list[str]:
        return list(dict.fromkeys(tag for boiler in self.boilers.values() for tag in boiler.tags))
