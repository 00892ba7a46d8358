"""The dashboard of one boiler at a time: its figures now, their trends, and its alarms."""

import json
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from grafana_foundation_sdk.builders import common, dashboard, stat, table, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as models

from boilerwatch.config.catalogue import LOSSES, Signal
from boilerwatch.config.model import Plant
from boilerwatch.dashboards.influxql import DATASOURCE, OF_BOILER, Target
from boilerwatch.store.influx_http import identifier
from boilerwatch.times import SECOND

_UNITS = {"%": "percent", "degC": "celsius", "MW": "suffix: MW", "ppm": "ppm"}
_NOW = ("efficiency_hhv_pct", "efficiency_lhv_pct", "excess_air_pct", "useful_heat_mw")
_TRENDS = {
    "Efficiency": ("efficiency_hhv_pct", "efficiency_lhv_pct"),
    "Losses": tuple(loss.name for loss in LOSSES),
    "Excess air": ("excess_air_pct",),
    "Flue-gas temperature": ("flue_gas_temperature",),
    "Useful heat": ("useful_heat_mw",),
    "CO": ("co",),
}
_WIDTH = 24


def efficiency_dashboard(plant: Plant) -> str:
    """As JSON. It has the panels that at least one of the plant's boilers can fill."""
    signals = {name: one for b in plant.boilers.values() for name, one in b.signals.items()}
    seconds = -(-plant.service.interval // SECOND)
    board = (
        dashboard.Dashboard("Boiler efficiency")
        .uid("boilerwatch-efficiency")
        .description("Written by `boilerwatch grafana`. Boilerwatch is not a safety system.")
        .tags(["boilerwatch"])
        .timezone(_zone(plant.timezone))
        .time("now-24h", "now")
        .refresh("1m")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .with_variable(
            dashboard.QueryVariable("boiler")
            .label("Boiler")
            .datasource(DATASOURCE)
            .query('SHOW TAG VALUES FROM "kpi" WITH KEY = "boiler"')
            .refresh(models.VariableRefresh.ON_DASHBOARD_LOAD)
        )
    )
    for number, panel in enumerate(_panels(signals, seconds), start=1):
        board.with_panel(panel.id(number).datasource(DATASOURCE))
    return json.dumps(board.build(), cls=JSONEncoder, indent=2, sort_keys=True) + "\n"


def _zone(zone: tzinfo) -> str:
    return zone.key if isinstance(zone, ZoneInfo) else "browser" if zone.utcoffset(None) else "utc"


def _panels(signals: dict[str, Signal], seconds: int) -> Iterator[Any]:
    figures = [signals[name] for name in _NOW if name in signals]
    for signal in figures:
        yield _figure(signal, seconds).span(_WIDTH // len(figures)).height(4)
    status = table.Panel().title("Status").with_target(_newest('"status", "reason"', seconds))
    yield status.no_value("No recent result").span(_WIDTH).height(4)
    trends = {
        title: [signals[n] for n in names if n in signals] for title, names in _TRENDS.items()
    }
    for title, shown in trends.items():
        if shown:
            yield _trend(title, shown, seconds).span(_WIDTH // 2).height(9)
    yield _alarm_log().span(_WIDTH).height(8)


def _newest(fields: str, seconds: int) -> Target:
    """Nothing, once the service has missed a few intervals: an old figure must not look live."""
    return Target(
        f'SELECT {fields} FROM "kpi" WHERE {OF_BOILER} AND time > now() - {3 * seconds + 30}s '
        "ORDER BY time DESC LIMIT 1",
        as_table=True,
    )


def _figure(signal: Signal, seconds: int) -> Any:
    # Every row has a status, so the newest row answers even when this figure is empty in it.
    target = _newest(f'{identifier(signal.column)}, "status"', seconds)
    return (
        stat.Panel()
        .title(f"{signal.label}, now")
        .with_target(target)
        .reduce_options(common.ReduceDataOptions().calcs(["last"]).fields(f"/^{signal.column}$/"))
        .unit(_UNITS[signal.unit_text])
        .decimals(2)
        .no_value("n/a")
        .color_mode(options.BigValueColorMode.NONE)
        .graph_mode(options.BigValueGraphMode.NONE)
    )


def _trend(title: str, signals: Sequence[Signal], seconds: int) -> Any:
    means = ", ".join(f"mean({identifier(s.column)}) AS {identifier(s.label)}" for s in signals)
    query = (
        f'SELECT {means} FROM "kpi" WHERE {OF_BOILER} AND $timeFilter '
        "GROUP BY time($__interval) fill(null)"
    )
    legend = common.VizLegendOptions().show_legend(len(signals) > 1)
    panel = (
        timeseries.Panel()
        .title(title)
        .with_target(Target(query))
        .interval(f"{seconds}s")
        .unit(_UNITS[signals[0].unit_text])
        .legend(legend.placement(options.LegendPlacement.BOTTOM))
        .tooltip(common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI))
    )
    if signals[0] in LOSSES:
        panel.stacking(common.StackingConfig().mode(options.StackingMode.NORMAL)).fill_opacity(60)
    return panel


def _alarm_log() -> Any:
    query = (
        'SELECT "name", "event", "priority", "message" FROM "alarm" '
        f"WHERE {OF_BOILER} AND $timeFilter ORDER BY time DESC LIMIT 200"
    )
    panel = table.Panel().title("Alarm log").with_target(Target(query, as_table=True))
    return panel.no_value("No alarm in this period")
