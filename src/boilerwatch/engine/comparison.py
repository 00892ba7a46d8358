"""One boiler's constants by every method, and where each parts from `ptc4`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from boilerwatch.config.boilers import METHODS, method_obstacle
from boilerwatch.config.model import Boiler
from boilerwatch.engine.evaluation import evaluate_constants

Row = Mapping[str, Any]

_NOTICEABLE = 0.005  # points
_TERMS = {
    "CO": ("loss_co_pct",),
    "unburnt carbon": ("loss_fly_ash_pct", "loss_bottom_ash_pct"),
    "the casing": ("loss_casing_pct",),
    "the ash's heat": ("loss_ash_heat_pct",),
    "blowdown": ("loss_blowdown_pct",),
    "other losses": ("loss_other_pct",),
}
_FLUE_GAS = {
    "en12952": "heat that enters above the reference is input, and not a credit",
    "bee": "the flue gas has fixed heat capacities, and a shortcut gives its excess air",
    "simplified": "the flue gas has the heat capacity of air, and its water a fixed 1,000 Btu/lb",
    "siegert": "the flue gas follows a fit for a typical fuel",
}


@dataclass(frozen=True)
class Compared:
    boiler: Boiler
    row: Row
    differences: list[tuple[str, float]]  # each cause and its points; they add up


def compare_methods(boiler: Boiler) -> list[Compared]:
    compared: list[Compared] = []
    for method in METHODS:
        variant = replace(boiler, method=method)
        row = evaluate_constants(variant).row(0, named=True)
        if obstacle := method_obstacle(variant):
            row = dict.fromkeys(row) | {"status": "bad_input", "reason": obstacle}
        reference = compared[0].row if compared else row
        is_whole = compared and row["efficiency_pct"] and reference["efficiency_pct"]
        compared.append(
            Compared(variant, row, _causes(variant, row, reference) if is_whole else [])
        )
    return compared


def _causes(boiler: Boiler, row: Row, reference: Row) -> list[tuple[str, float]]:
    to_hhv = row["efficiency_hhv_pct"] / row["efficiency_pct"]
    causes = {}
    for term, columns in _TERMS.items():
        ours, theirs = (sum(one.get(name) or 0 for name in columns) for one in (row, reference))
        how = (
            "it leaves out {}"
            if not ours
            else "it counts {}"
            if not theirs
            else "it weighs {} otherwise"
        )
        causes[how.format(term)] = theirs - ours * to_hhv
    on_hhv = row["efficiency_hhv_pct"] - reference["efficiency_pct"]
    causes[_FLUE_GAS[boiler.method]] = on_hhv - sum(causes.values())
    basis = "on the LHV, the latent heat of the flue gas's water is no loss"
    causes[basis] = row["efficiency_pct"] - row["efficiency_hhv_pct"]
    noticeable = [item for item in causes.items() if abs(item[1]) >= _NOTICEABLE]
    return sorted(noticeable, key=lambda item: -abs(item[1]))
