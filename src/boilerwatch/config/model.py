"""A validated plant. Quantities are SI, pressures absolute, and durations microseconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from boilerwatch.calculations.fuels import Fuel
from boilerwatch.calculations.gases import REFERENCE_TEMPERATURE
from boilerwatch.config.alarm_model import AlarmRule, Channel
from boilerwatch.config.catalogue import RESULTS, Input, Margin, Result, Signal
from boilerwatch.config.catalogue.results import EXPECTED, FUEL_RATE, HEAT, HOT_WATER, STEAM
from boilerwatch.config.reports import ReportSettings
from boilerwatch.config.settings import InfluxSettings, ServiceSettings, Source
from boilerwatch.config.shifts import Shifts
from boilerwatch.config.surface_model import Step, Surface
from boilerwatch.config.units import Unit
from boilerwatch.config.water_model import Water
from boilerwatch.times import MINUTE


class Analysis(NamedTuple):
    as_fired: Fuel
    molar_mass: float | None = None  # of a gas


class Price(NamedTuple):
    amount: float
    currency: str
    per: Literal["kg", "mol", "hhv", "lhv"]  # the last two: a joule of that heating value


@dataclass(frozen=True)
class PlantFuel:
    name: str
    kind: str
    analysis: Analysis
    accuracy: Mapping[str, float]  # relative, but for the moisture
    later: tuple[tuple[int, Analysis], ...] = ()  # each holds from its time
    density: float | None = None
    biogenic: float | None = None  # a share of the carbon
    price: Price | None = None
    siegert: tuple[float, float] | None = None
    remarks: tuple[str, ...] = ()

    @property
    def as_fired(self) -> Fuel:
        return self.analysis.as_fired

    @property
    def analyses(self) -> list[Analysis]:
        return [self.analysis, *(analysis for _, analysis in self.later)]


class Feed(NamedTuple):
    """A fuel of one boiler. Its inputs are named `prefix`_flow, `prefix`_moisture and so on."""

    fuel: PlantFuel
    prefix: str = "fuel"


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
    tolerance: Margin | None = None
    frozen_after: int | None = None
    cumulative: bool = False  # the tag counts up, and `unit` is its unit per hour
    rollover: float | None = None
    holds_for: int | None = None  # of a lab sample, after which the next is overdue
    key: str = ""  # where the plant file gives it

    @property
    def plausible(self) -> tuple[float, float]:
        """The range, widened so that a value on its edge survives the rounding of a conversion."""
        return self.low - 1e-9 * abs(self.low), self.high + 1e-9 * abs(self.high)

    @property
    def tag_unit(self) -> str:
        return self.unit.text.removesuffix("/h") if self.cumulative else self.unit.text


@dataclass(frozen=True)
class Expected:
    """Good operation, at each of `loads` of the input or result `load_signal`."""

    load_signal: str | None  # None: one point, for all loads
    loads: tuple[float, ...]
    values: Mapping[str, tuple[float, ...]]


class Steadiness(NamedTuple):
    window: int = 10 * MINUTE
    band: float = 0.1


@dataclass(frozen=True)
class Boiler:
    name: str
    feeds: tuple[Feed, ...]
    method: str
    barometric_pressure: float | None
    inputs: Mapping[str, BoilerInput]
    rated_output: float | None = None
    reference_temperature: float = REFERENCE_TEMPERATURE
    reference_o2: float | None = None
    casing_law: str | None = None
    o2_is_after_leak: bool = False
    temperature_is_after_leak: bool = True
    accuracy: Mapping[str, Margin] = field(default_factory=dict)
    steadiness: Steadiness = Steadiness()  # noqa: RUF009 (a tuple)
    expected: Expected | None = None
    surfaces: tuple[Surface, ...] = ()  # in the order in which the gas meets them
    gas_path: tuple[Step, ...] = ()
    water: Water | None = None
    own_results: tuple[Result, ...] = ()  # those of its surfaces and its water
    alarms: tuple[AlarmRule, ...] = ()
    revision: str = ""  # of the plant file

    @property
    def fuels(self) -> list[PlantFuel]:
        return [feed.fuel for feed in self.feeds]

    @property
    def fuel_names(self) -> str:
        return " + ".join(fuel.name for fuel in self.fuels)

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.fuel_names}, {self.method})" if self.feeds else self.name

    @property
    def on_lhv(self) -> bool:
        return self.method in ("en12952", "siegert")

    @property
    def currency(self) -> str:
        return next((fuel.price.currency for fuel in self.fuels if fuel.price), "")

    @property
    def tags(self) -> list[str]:
        return list(dict.fromkeys(tag for source in self.inputs.values() for tag in source.tags))

    @property
    def fuel_flows(self) -> list[BoilerInput]:
        """The meters whose sum is the flow of fuel."""
        return [source for source in self.inputs.values() if source.entry.role == "fuel_flow"]

    @property
    def has_ash(self) -> bool:
        return any(one.as_fired.ash > 0 for fuel in self.fuels for one in fuel.analyses)

    @property
    def heats_water(self) -> bool:
        return any(name in self.inputs for group in HOT_WATER for name in group)

    @cached_property
    def facts(self) -> frozenset[str]:
        """Its inputs, and whatever else results need."""
        fuels, known = self.fuels, set(self.inputs)

        def state(fact: str, holds: object) -> None:
            known.update([fact] if holds else [])

        def gives(name: str) -> bool:
            return not self._unmet(RESULTS[name], known)

        state("fuel", fuels)
        state("fuel_flow", self.fuel_flows)
        state(FUEL_RATE[0][0], self.fuel_flows or gives("implied_fuel_flow_kg_h"))
        analyses = [analysis.as_fired for fuel in fuels for analysis in fuel.analyses]
        state("sulphur in the fuel", any(fuel.sulphur > 0 for fuel in analyses))
        state("the fuel's price", fuels and all(fuel.price for fuel in fuels))
        state("the fuel's biogenic share", fuels and all(f.biogenic is not None for f in fuels))
        state("ash in the fuel", self.has_ash)
        state(f"the method {self.method}", True)
        state(EXPECTED[0][0], self.expected)
        known.update(f"expected {name}" for name in (self.expected.values if self.expected else ()))
        state(
            "something to cross-check",
            (gives("efficiency_pct") and gives("efficiency_direct_pct"))
            or gives("water_imbalance_pct")
            or {"fuel", "o2", "co2"} <= known,
        )
        return frozenset(known)

    def needs(self, result: Result) -> list[tuple[str, ...]]:
        heat = HOT_WATER if self.heats_water else STEAM
        return [one for group in result.needs for one in (heat if group in HEAT else [group])]

    def _unmet(self, result: Result, known: frozenset[str] | set[str]) -> list[str]:
        if result.methods and self.method not in result.methods:
            return [f"the method {' or '.join(result.methods)}"]
        if EXPECTED[0] in result.needs and not self.expected:
            return [*EXPECTED[0]]
        return [" or ".join(group) for group in self.needs(result) if known.isdisjoint(group)]

    def lacks(self, result: Result) -> list[str]:
        """What the plant file would have to add to give `result`."""
        return self._unmet(result, self.facts)

    @cached_property
    def results(self) -> dict[str, Result]:
        """Those that it gives."""
        own = (result for result in RESULTS.values() if not self.lacks(result))
        return {result.name: result for result in (*own, *self.own_results)}

    @property
    def signals(self) -> dict[str, Signal]:
        """By name, the numbers that it gives and the inputs that it measures."""
        results = {name: result for name, result in self.results.items() if not result.is_text}
        return {**results, **{name: one.entry for name, one in self.inputs.items() if one.tags}}


@dataclass(frozen=True)
class Plant:
    path: Path
    name: str
    timezone: tzinfo
    boilers: Mapping[str, Boiler]
    sources: Mapping[str, Source]
    influx: InfluxSettings | None  # None: the embedded store
    service: ServiceSettings
    shifts: Shifts
    reports: ReportSettings
    channels: Mapping[str, Channel]

    @property
    def tags(self) -> list[str]:
        return list(dict.fromkeys(tag for boiler in self.boilers.values() for tag in boiler.tags))
