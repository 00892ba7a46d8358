"""Water chemistry in each row: what is out of specification, and how much blowdown it takes."""

import numpy as np

from boilerwatch.calculations import steam
from boilerwatch.calculations.columns import Column
from boilerwatch.config.model import Boiler
from boilerwatch.config.water_model import Water
from boilerwatch.engine.figures.calculation import Calculated
from boilerwatch.engine.figures.quantities import Figures, Inputs, first_known, positive
from boilerwatch.engine.texts import Reasons, labelled


def add_water(boiler: Boiler, water: Water, calculated: Calculated, rows: int) -> None:
    inputs, findings = calculated.inputs, Reasons(rows)
    breaches, overdue, known = np.zeros((3, rows))
    for parameter in water.parameters:
        values = inputs[parameter.name]
        for where, side in zip(parameter.breaches(values), ("low", "high"), strict=True):
            findings.add(where, f"{parameter.name} is {side}")
            breaches += where
        known += np.isfinite(values)
        if parameter.every:
            findings.add(np.isnan(values), f"{parameter.name} is overdue")
            overdue += np.isnan(values)
    figures: Figures = {
        "water_out_of_spec": np.where(known, breaches, np.nan),
        "water_overdue": overdue,
    }
    calculated.texts["water_findings"] = findings.joined()

    tracer, limits = water.tracer, water.boiler_limits
    cycles = inputs[f"boiler_{tracer}"] / positive(inputs[f"feedwater_{tracer}"])
    flow, metered = inputs["steam_flow"], inputs["blowdown_flow"]
    actual = first_known(metered / positive(flow + metered), _below_one(1 / positive(cycles)))
    needed: Column = np.nan
    if limits:
        shares = np.stack(
            [np.broadcast_to(inputs[f"feedwater_{s}"] / most, rows) for s, most in limits.items()]
        )
        needed = _below_one(shares.max(axis=0))  # unknown, if any species is: it may be the worst
        worst = np.where(np.isnan(shares).any(axis=0), len(limits), shares.argmax(axis=0))
        calculated.texts["blowdown_limited_by"] = labelled([*limits, None], worst)
    figures |= {
        "cycles_of_concentration": cycles,
        "blowdown_actual_pct": actual,
        "blowdown_needed_pct": needed,
    }
    if "flash_recovery_mw" in boiler.results:
        figures |= _blowdown_heat(water, inputs, actual, needed, calculated.heat_price)
    calculated.numbers.update(
        (name, one) for name, one in figures.items() if name in boiler.results
    )


def _below_one(share: Column) -> Column:
    return np.where(share < 1, share, np.nan)


def _blowdown_heat(
    water: Water, inputs: Inputs, actual: Column, needed: Column, price: Column
) -> Figures:
    """From make-up water, since it is the plant's own steam that warms the feed."""
    flow, least = (inputs["steam_flow"] * share / (1 - share) for share in (actual, needed))
    drum = steam.saturated_enthalpy(inputs.get("drum_pressure", inputs["steam_pressure"]), 0.0)
    cold = steam.water_enthalpy(2e5, water.makeup_temperature)
    liquid, vapour = (steam.saturated_enthalpy(water.flash_pressure, end) for end in (0.0, 1.0))
    excess = (flow - least) * (drum - cold)
    flash = flow * np.maximum(drum - liquid, 0) / (vapour - liquid) * (vapour - cold)
    return {
        "blowdown_excess_mw": excess,
        "blowdown_excess_cost_per_h": excess * price,
        "flash_recovery_mw": flash,
        "flash_recovery_per_h": flash * price,
    }
