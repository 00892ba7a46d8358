"""All the surfaces of a boiler: their columns, and one piece of advice across them."""

import numpy as np
import polars as pl

from boilerwatch.calculations.columns import Column, Mask
from boilerwatch.calculations.exchangers import mixed_outlet
from boilerwatch.config.model import Boiler
from boilerwatch.engine.figures.calculation import Calculated
from boilerwatch.engine.figures.quantities import Figures, positive
from boilerwatch.engine.recall import Recall
from boilerwatch.engine.surfaces.fouling import fouling_figures
from boilerwatch.engine.surfaces.thermal import GasPath, Thermal
from boilerwatch.engine.texts import Reasons, labelled

_NOTHING, _FAILED, _LOW_LOAD = -3, -2, -1  # in place of the hours until a blow


def add_surfaces(
    boiler: Boiler, calculated: Calculated, steady: Mask, recall: Recall, reasons: Reasons
) -> None:
    """`steady` marks the rows that may be learnt from."""
    numbers, texts, inputs, found, heat_price = calculated
    path = GasPath(boiler, inputs, found, numbers, reasons)
    for number, thermal in enumerate(path.surfaces):
        share = path.share_reaching_stack(number)
        figures, words = fouling_figures(
            thermal, inputs, share, heat_price, steady, recall, reasons
        )
        outlet = thermal.ends["gas_out"]
        if thermal.surface.kind == "air_heater":
            outlet = mixed_outlet(outlet, thermal.cold_in, thermal.leakage)
        outlet = inputs.get(thermal.surface.sources.get("gas_out", ""), outlet)
        figures |= {
            "duty_mw": thermal.duty,
            "gas_inlet_degc": thermal.ends["gas_in"],
            "gas_outlet_degc": outlet,
        }
        if thermal.surface.kind == "air_heater":
            figures |= _air_heater(thermal, outlet, numbers.get("acid_dew_point_degc", np.nan))
        prefix = f"{thermal.surface.name}_"
        numbers |= {
            prefix + end: one for end, one in figures.items() if prefix + end in boiler.results
        }
        texts |= {prefix + end: column for end, column in words.items()}
    if "sootblowing_advice" in boiler.results:
        texts["sootblowing_advice"] = _advice(boiler, inputs.values | numbers, reasons.rows)


def _air_heater(thermal: Thermal, outlet: Column, acid_dew_point: Column) -> Figures:
    exchange = thermal.exchange()
    return {
        "leakage_pct": thermal.leakage,
        "no_leakage_outlet_degc": thermal.ends["gas_out"],
        "x_ratio": exchange.cooling / positive(thermal.cold_out - thermal.cold_in),
        "effectiveness": exchange.gas_effectiveness,
        "cold_end_margin_k": (outlet + thermal.cold_in) / 2 - acid_dew_point,
    }


def _advice(boiler: Boiler, signals: Figures, rows: int) -> pl.Series:
    """The soonest first, and of equals the one that loses most."""
    surfaces = [one for one in boiler.surfaces if f"{one.name}_blow_in_h" in signals]
    unit = f"{boiler.currency}/h" if boiler.currency else "kW"
    facts = []
    for surface in surfaces:

        def signal(end: str, name: str = surface.name) -> Column:
            return np.broadcast_to(signals.get(f"{name}_{end}", np.nan), rows)

        wait = signal("blow_in_h")
        hours = np.where(wait > 0, np.maximum(np.round(wait / 3600), 1), 0)
        if surface.blowing.least_load:
            name, level = surface.blowing.least_load
            hours = np.where((hours == 0) & ~(signals[name] >= level), _LOW_LOAD, hours)
        hours = np.where(
            signal("blower_failed") > 0, _FAILED, np.where(np.isnan(wait), _NOTHING, hours)
        )
        saving = signal("saving_per_h") * 3600 if boiler.currency else signal("saving_mw") / 1000
        facts.append([hours, np.nan_to_num(saving).round(), np.nan_to_num(signal("heat_lost_mw"))])
    hours, savings, losses = np.array(facts).transpose(1, 0, 2)
    order = np.lexsort((-losses, np.maximum(hours, 0)), axis=0)
    table = np.concatenate([hours, savings, order])
    is_new = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))

    def sentence(number: int, row: int) -> str:
        name, wait, saving = surfaces[number].name, int(hours[number, row]), savings[number, row]
        if wait == _FAILED:
            return f"Check the sootblower of {name}: its last blow did nothing"
        when = {0: "now", _LOW_LOAD: "once the load allows"}.get(wait, f"in about {wait} h")
        gain = f" (by need saves {saving:,.0f} {unit} on today's practice)" if saving >= 1 else ""
        return f"Blow {name} {when}{gain}"

    labels = [
        "; ".join(sentence(n, row) for n in order[:, row] if hours[n, row] != _NOTHING) or None
        for row in np.flatnonzero(is_new).tolist()
    ]
    return labelled(labels, is_new.cumsum() - 1)
