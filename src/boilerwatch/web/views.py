"""What the page shows, as JSON. A `time` is UTC, and a `local` one is the plant's wall clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import polars as pl

from boilerwatch.config.catalogue import GAPS, LOSSES, RESULTS, Signal
from boilerwatch.config.model import Boiler, Plant
from boilerwatch.engine.assumptions import describe_assumptions
from boilerwatch.engine.evaluation import alarm_states
from boilerwatch.engine.live import SETTLE, LiveEngine
from boilerwatch.frames import ALARM_EVENTS, with_instants
from boilerwatch.store.base import Store
from boilerwatch.times import DAY, HOUR, SECOND, ceil_to, floor_to, iso, to_datetime

Json = dict[str, Any]

_FIGURES = (
    "efficiency_hhv_pct",
    "efficiency_lhv_pct",
    "useful_heat_mw",
    "excess_air_pct",
    "flue_gas_temperature",
    "o2",
)
_AS_THEY_ARE = (
    "status",
    "reason",
    "efficiency_uncertainty_pct",
    "suspect",
    "advice",
    "sootblowing_advice",
)
_OF_A_SURFACE = ("cleanliness", "duty_mw", "heat_lost_mw", "fouling_m2k_kw", "wash_in_d")
_TRENDS = ("efficiency_hhv_pct", "excess_air_pct", "flue_gas_temperature")
_TREND_POINTS = 600
_EVENTS_SHOWN = 20
_EVENTS_REACH = 31 * DAY
_LATE = 10 * SECOND  # beyond the moment at which the next result is due


class Part(Protocol):
    problem: str | None


@dataclass(frozen=True)
class Live:
    plant: Plant
    engine: LiveEngine
    store: Store
    parts: Sequence[tuple[str, Part]]


def overview(live: Live, now: int) -> Json:
    """From the engine's memory, so that it works while the store is away."""
    return {
        "plant": live.plant.name,
        "timezone": str(live.plant.timezone),
        **_moment(live.plant, now),
        "parts": [{"name": name, "problem": part.problem} for name, part in live.parts],
        "boilers": [_boiler(live, boiler, now) for boiler in live.plant.boilers.values()],
    }


def _boiler(live: Live, boiler: Boiler, now: int) -> Json:
    point = live.engine.checkpoints[boiler.name]
    row = point.latest or {}
    due = point.watermark + live.plant.service.interval + SETTLE
    losses = [loss for loss in (*LOSSES, RESULTS["credits_pct"]) if not boiler.lacks(loss)]
    states = alarm_states(point.memory)
    return {
        "name": boiler.name,
        "fuel": boiler.fuel_names or None,
        "method": boiler.method,
        **_moment(live.plant, row.get("time")),
        "stale": bool(row) and now > due + _LATE,
        **{key: row.get(key) for key in _AS_THEY_ARE},
        "basis": "LHV" if boiler.on_lhv else "HHV",
        "currency": boiler.currency or None,
        "gaps": _gaps(row),
        "surfaces": [
            {"name": one.name} | {end: row.get(f"{one.name}_{end}") for end in _OF_A_SURFACE}
            for one in boiler.surfaces
        ],
        "figures": [_named(s) | {"value": row.get(s.column)} for s in _signals(boiler, _FIGURES)],
        "balance": [_named(loss) | {"value": row.get(loss.column)} for loss in losses],
        "alarms": [
            {"name": rule.name, "priority": rule.priority, "message": state.message}
            | _moment(live.plant, state.raised_at)
            for rule in boiler.alarms
            if (state := states.get(rule.name)) and state.raised_at is not None
        ],
        "assumptions": describe_assumptions(boiler),
    }


def _gaps(row: Mapping[str, Any]) -> list[Json]:
    """The controllable losses, the largest first."""
    gaps = [
        {"label": label, "pct": points, "cost_per_h": row.get(f"gap_{name}_cost_per_h")}
        for name, (label, _) in GAPS.items()
        if (points := row.get(f"gap_{name}_pct")) is not None
    ]
    return sorted(gaps, key=lambda gap: -gap["pct"])


def trend(live: Live, boiler: Boiler, hours: float, now: int) -> Json:
    """Means over equal steps. A null stands in each gap, so that no line crosses it."""
    settings, reach = live.plant.service, round(hours * HOUR)
    step = ceil_to(max(reach // _TREND_POINTS, 1), settings.interval)
    start = floor_to(now - reach, step)
    signals = _signals(boiler, _TRENDS)
    columns = [signal.column for signal in signals]
    means = pl.DataFrame(schema={"time": pl.Int64})
    if columns:
        means = with_instants(live.store.read_means(boiler.name, columns, start, now, step))
    time = pl.col("time")
    gaps = means.filter(time.diff() > step + settings.max_age).select(time - step)
    means = pl.concat([means, gaps], how="diagonal").sort("time")
    return {
        "range": [_local(live.plant, start), _local(live.plant, now)],
        "time": [iso(instant) for instant in means["time"]],
        "local": [_local(live.plant, instant) for instant in means["time"]],
        "series": [_named(s) | {"values": means[s.column].round(3).to_list()} for s in signals],
    }


def events(live: Live, now: int) -> list[Json]:
    found = [
        live.store.read_events(name, now - _EVENTS_REACH, now, _EVENTS_SHOWN)
        for name in live.plant.boilers
    ]
    table = with_instants(pl.concat(frame.select(ALARM_EVENTS.names()) for frame in found))
    latest = table.sort("time", descending=True).head(_EVENTS_SHOWN)
    return [row | _moment(live.plant, row["time"]) for row in latest.iter_rows(named=True)]


def _signals(boiler: Boiler, names: Sequence[str]) -> list[Signal]:
    available = boiler.signals
    return [available[name] for name in names if name in available]


def _named(signal: Signal) -> Json:
    return {"column": signal.column, "label": signal.label, "unit": signal.unit_text}


def _moment(plant: Plant, instant: int | None) -> Json:
    if instant is None:
        return {"time": None, "local": None}
    return {"time": iso(instant), "local": _local(plant, instant)}


def _local(plant: Plant, instant: int) -> str:
    return f"{to_datetime(instant).astimezone(plant.timezone):%Y-%m-%d %H:%M:%S}"
