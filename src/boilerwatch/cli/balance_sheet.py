"""`calc`: the heat balance of constant inputs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from boilerwatch.cli.startup import load_steam_tables_for
from boilerwatch.cli.terminal import listed, show
from boilerwatch.config.catalogue import LOSSES, RESULTS
from boilerwatch.config.model import Boiler
from boilerwatch.config.plant_file import load_plant, require_boilers
from boilerwatch.engine.assumptions import describe_assumptions
from boilerwatch.engine.evaluation import evaluate_constants
from boilerwatch.errors import BoilerwatchError

_LABEL_WIDTH = 30


def print_balances(path: Path, as_json: bool) -> None:
    plant = require_boilers(load_plant(path))
    load_steam_tables_for(plant)
    rows = {name: evaluate_constants(one).row(0, named=True) for name, one in plant.boilers.items()}
    if all(row["status"] == "no_data" for row in rows.values()):
        raise BoilerwatchError(
            f'{path}: calc needs constant inputs, such as o2 = "3 %", and these are tags. '
            "For tags, use backfill or run."
        )
    if as_json:
        for name, row in rows.items():
            row["assumptions"] = describe_assumptions(plant.boilers[name])
        show([json.dumps(rows, indent=2)])
    else:
        show(["\n\n".join("\n".join(_sheet(plant.boilers[name], rows[name])) for name in rows)])


def _sheet(boiler: Boiler, row: Mapping[str, Any]) -> list[str]:
    def line(column: str, sign: str = " ", decimals: int = 2) -> str:
        result = RESULTS[column]
        return _figure(f"{sign} {result.label}", row[column], result.unit_text, decimals)

    lines = [boiler.heading]
    if row["reason"]:
        lines.append(f"  {row['status']}: {row['reason']}")
    if all(row[name] is None for name in RESULTS):
        return lines
    given = [
        f"{source.entry.label:<{_LABEL_WIDTH}}{source.unit.show(source.constant)}"
        + (f", {'wet' if source.wet else 'dry'}" if name == "o2" else "")
        for name, source in boiler.inputs.items()
        if source.constant is not None
    ]
    balance = [
        _figure("  Heat in the fuel (HHV)", 100.0, "%"),
        *(line(loss.name, "-") for loss in LOSSES),
        line("credits_pct", "+"),
        line("efficiency_hhv_pct", "="),
    ]
    further = [line("efficiency_lhv_pct"), line("excess_air_pct", decimals=1)]
    if not boiler.lacks(RESULTS["useful_heat_mw"]):
        further.append(line("useful_heat_mw", decimals=3))
    return [
        *lines,
        *listed("Inputs", given),
        *listed("Heat balance", balance if boiler.fuel else []),
        *listed("Further results", further),
        *listed("Assumed", describe_assumptions(boiler)),
    ]


def _figure(label: str, value: float | None, unit: str, decimals: int = 2) -> str:
    """With the decimal points of a list in line."""
    if value is None:
        return f"{label:<{_LABEL_WIDTH}}  n/a"
    return (
        f"{label:<{_LABEL_WIDTH}}{round(value, decimals) + 0.0:{4 + decimals}.{decimals}f} {unit}"
    )
