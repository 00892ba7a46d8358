"""`check` and `grafana`: what a plant file gives."""

from pathlib import Path

from boilerwatch.cli.terminal import counted, listed, show, tell
from boilerwatch.config.catalogue import RESULTS
from boilerwatch.config.model import AlarmRule, Boiler, Plant
from boilerwatch.config.plant_file import Use, load_plant, require_boilers
from boilerwatch.engine.assumptions import describe_assumptions
from boilerwatch.times import describe_duration


def check_plant(path: Path) -> Plant:
    plant = require_boilers(load_plant(path, Use.STORE | Use.SOURCES | Use.CONSTANTS))
    lines = [f"{path} is valid: {plant.name}, {counted(len(plant.boilers), 'boiler')}."]
    for boiler in plant.boilers.values():
        lines += ["", *_describe_boiler(boiler)]
    show([*lines, "", *_describe_service(plant)])
    return plant


def _describe_boiler(boiler: Boiler) -> list[str]:
    lacking = {name: boiler.lacks(result) for name, result in RESULTS.items()}
    missing = [f"{name} needs {'; '.join(needs)}" for name, needs in lacking.items() if needs]
    return [
        boiler.heading,
        *listed("Gives", (name for name, needs in lacking.items() if not needs)),
        *listed("Does not give", missing),
        *listed("Assumes", describe_assumptions(boiler)),
        *listed("Alarms", map(_describe_alarm, boiler.alarms)),
    ]


def _describe_alarm(rule: AlarmRule) -> str:
    limits = (("above", rule.high), ("below", rule.low))
    beyond = [f"{side} {rule.unit.show(limit)}" for side, limit in limits if limit is not None]
    delay = f" for {describe_duration(rule.on_delay)}" if rule.on_delay else ""
    return f"{rule.name}: {rule.signal} {' or '.join(beyond)}{delay} ({rule.priority})"


def _describe_service(plant: Plant) -> list[str]:
    sources = [f"{name} ({counted(len(one.tags), 'tag')})" for name, one in plant.sources.items()]
    without = "none, so the tags come from an export" if plant.tags else "none"
    store = f"InfluxDB at {plant.influx.url}" if plant.influx else "embedded"
    return [
        f"Sources: {', '.join(sources) or without}",
        f"Store: {store}",
        f"Interval: {describe_duration(plant.service.interval)}",
    ]


def write_grafana_files(path: Path, folder: Path) -> None:
    from boilerwatch.dashboards.provisioning import write_provisioning

    written, notes = write_provisioning(require_boilers(load_plant(path)), folder)
    tell([*(f"Wrote {file}" for file in written), *notes])
