"""[[boilers.NAME.alarms]]"""

from dataclasses import replace

from boilerwatch.config import section as values
from boilerwatch.config import units
from boilerwatch.config.catalogue import INPUTS, RESULTS, Input, Signal
from boilerwatch.config.inputs import Setting
from boilerwatch.config.model import AlarmRule, Boiler
from boilerwatch.config.section import Section
from boilerwatch.config.units import Unit
from boilerwatch.errors import suggest
from boilerwatch.times import MINUTE

PRIORITIES = ("low", "medium", "high", "critical")
_FOULING_DELAY = 30 * MINUTE


def read_alarms(
    section: Section, boiler: Boiler, setting: Setting, boiler_is_sound: bool
) -> tuple[AlarmRule, ...]:
    """With mistakes elsewhere in the boiler, a signal is not blamed for being unavailable."""
    rules = []
    names = set()
    for table in section.array("alarms"):
        name = table.get("name", values.name, missing='Such as "Stack temperature high".')
        if name and name in names:
            table.complain("name", f'another alarm of this boiler is named "{name}".')
        names.add(name)
        signal = table.get(
            "signal",
            lambda value: _find_signal(values.text(value), boiler, boiler_is_sound),
            missing='Name an input or a result, such as "flue_gas_temperature".',
        )
        if rule := _read_rule(table, name or "", signal, setting):
            rules.append(rule)
    return tuple(rules)


def surface_alarms(boiler: Boiler, tables: list[Section], is_sound: bool) -> tuple[AlarmRule, ...]:
    """Those that follow from a surface's own table."""
    rules = []
    for surface, table in zip(boiler.surfaces, tables, strict=True):
        name = surface.name

        def rule(
            title: str, end: str, high: float | None, low: float | None, name: str = name
        ) -> AlarmRule:
            signal = boiler.results[f"{name}_{end}"]
            deadband = 0.1 * high if high else 0.02
            return AlarmRule(
                f"{name} {title}",
                signal.name,
                signal.label,
                signal.unit,
                high,
                low,
                deadband,
                _FOULING_DELAY,
                "low",
            )

        table.at_most_one("fouling_limit", "cleanliness_limit")
        if most := table.get(
            "fouling_limit", units.within(units.FOULING, "0.01 m2K/kW", "1 m2K/W")
        ):
            if f"{name}_fouling_m2k_kw" in boiler.results:
                rules.append(rule("fouled", "fouling_m2k_kw", most, None))
            elif is_sound:
                table.complain("fouling_limit", "needs a duty and an area. Use cleanliness_limit.")
        if least := table.get("cleanliness_limit", units.within(units.RATIO, "0.1", "0.97")):
            rules.append(rule("fouled", "cleanliness", None, least))
        if f"{name}_blower_failed" in boiler.results:
            says = f"The last blow of {name} removed next to none of its dirt"
            failed = rule("sootblower failed", "blower_failed", 0.5, None)
            rules.append(replace(failed, on_delay=0, says=says))
        table.finish()
    return tuple(rules)


def _find_signal(name: str, boiler: Boiler, must_be_available: bool) -> Signal:
    for source in boiler.inputs.values():
        if name in (source.entry.name, source.entry.column):
            return source.entry
    results = RESULTS | boiler.results
    if name not in INPUTS and name not in results:
        raise ValueError(f'"{name}" is no input or result. {suggest(name, [*results, *INPUTS])}')
    if name in results and results[name].is_text:
        raise ValueError(f'"{name}" is text, and has no limits.')
    lacking = boiler.lacks(results[name]) if name in results else [name]
    if lacking and must_be_available:
        raise ValueError(f"could never raise. Add to this boiler: {', '.join(lacking)}.")
    return results[name] if name in results else INPUTS[name]


def _read_rule(
    table: Section, name: str, signal: Signal | None, setting: Setting
) -> AlarmRule | None:
    def level(value: object, difference: bool = False) -> tuple[float, Unit] | None:
        if signal is None:
            return None
        kind = units.difference(signal.kind) if difference else signal.kind
        if isinstance(signal, Input):
            return setting.quantity(replace(signal, kind=kind), value)
        if isinstance(value, int | float):  # a result's name says its unit
            value = f"{value} {signal.unit_text}"
        number, text = units.split_quantity(value, signal.kind)
        unit = units.unit_for(text, kind)
        return unit.to_si(number), unit

    def width(value: object) -> float:
        parsed = level(value, difference=True)
        size = parsed[0] if parsed else 0.0
        if size < 0:
            raise ValueError("cannot be negative.")
        return size

    if "high" not in table and "low" not in table:
        table.require("high", 'Give high or low, such as high = "220 degC".')
    high, low = table.get("high", level), table.get("low", level)
    deadband = table.get("deadband", width) or 0.0
    on_delay = table.get("on_delay", units.duration) or 0
    priority = table.choice("priority", PRIORITIES) or "medium"
    if high and low and low[0] + deadband >= high[0] - deadband:
        table.complain("low", "must be below high, by more than twice the deadband.")
    table.finish()
    limit = high or low
    if signal is None or limit is None:
        return None
    return AlarmRule(
        name=name,
        signal=signal.name,
        label=signal.label,
        unit=limit[1],
        high=high[0] if high else None,
        low=low[0] if low else None,
        deadband=deadband,
        on_delay=on_delay,
        priority=priority,
    )
