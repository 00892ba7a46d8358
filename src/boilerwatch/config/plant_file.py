"""Loads a plant file, or reports every mistake in it."""

import hashlib
import json
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC
from enum import Flag, auto
from pathlib import Path
from typing import Any

from boilerwatch.config import section as values
from boilerwatch.config import units
from boilerwatch.config.alarms import read_alarms
from boilerwatch.config.connections import read_service, read_source, read_store
from boilerwatch.config.fuels import read_fuel
from boilerwatch.config.inputs import Setting, read_inputs
from boilerwatch.config.model import Boiler, Plant, PlantFuel
from boilerwatch.config.section import Section
from boilerwatch.config.settings import Source
from boilerwatch.errors import BoilerwatchError, closest
from boilerwatch.textfiles import read_text
from boilerwatch.times import parse_zone

FORMAT = 1
METHODS = ("ptc4",)


class Use(Flag):
    """What a command relies on, beyond the boilers. Only then is a lack in it a mistake."""

    BOILERS_ONLY = 0
    STORE = auto()  # its environment variables are set
    SOURCES = auto()  # likewise, and they supply every tag
    CONSTANTS = auto()  # each is plausible; `calc` shows what an implausible one gives


def load_plant(path: Path, use: Use = Use.BOILERS_ONLY) -> Plant:
    problems: list[str] = []
    root = Section(_parse_toml(path), "", problems)
    revision = _revision(root.data)
    root.get("format", _format)
    site = root.table("plant")
    name = site.get("name", values.text) or path.stem
    zone = site.get("timezone", lambda value: parse_zone(values.text(value))) or UTC
    barometric = site.get("barometric_pressure", _barometric_pressure)
    site.finish()
    fuels = {key: read_fuel(key, table) for key, table in root.named_tables("fuels")}
    sources = {
        key: read_source(key, table, Use.SOURCES in use)
        for key, table in root.named_tables("sources")
    }
    supplied = _supplied_tags(root, sources)
    boilers = {}
    for key, table in root.named_tables("boilers"):
        boilers[key] = replace(_read_boiler(key, table, fuels, barometric), revision=revision)
        if Use.SOURCES in use and sources:
            _check_tags(table.table("inputs"), boilers[key], supplied)
        if Use.CONSTANTS in use:
            _check_constants(table.table("inputs"), boilers[key])
    influx = read_store(root.table("store"), Use.STORE in use)
    service = read_service(root.table("service"), path.parent)
    root.finish()
    if problems:
        problems = list(dict.fromkeys(problems))
        count = f"{len(problems)} mistake{'s' if len(problems) > 1 else ''}"
        raise BoilerwatchError("\n  ".join([f"{path} has {count}:", *problems]))
    return Plant(path, name, zone, boilers, sources, influx, service)


def require_boilers(plant: Plant) -> Plant:
    if not plant.boilers:
        raise BoilerwatchError(
            f"{plant.path}: has no boiler. Add [boilers.NAME]; "
            "the file that `boilerwatch init` writes shows how."
        )
    return plant


def _parse_toml(path: Path) -> dict[str, Any]:
    content = read_text(path).utf8.decode().replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if any(quote in content for quote in "\u201c\u201d"):
            hint = ' It holds curly quotes: use straight ones (").'
        raise BoilerwatchError(f"{path}: is not valid TOML: {error}.{hint}") from None


def _revision(document: Mapping[str, Any]) -> str:
    """It changes with what results depend on, and not with a comment, an address or a secret."""
    content = {key: document.get(key) for key in ("plant", "fuels", "boilers")}
    text = json.dumps(content, sort_keys=True, default=str)
    return "r" + hashlib.sha256(text.encode()).hexdigest()[:8]  # 12e45678 would pass for a number


def _format(value: object) -> int:
    if value != FORMAT:
        raise ValueError(f"this version of Boilerwatch reads format {FORMAT}, not {value}.")
    return FORMAT


def _barometric_pressure(value: object) -> float:
    return units.bounded(value, units.PLAIN_PRESSURE, "50 kPa", "110 kPa")


def _read_boiler(
    name: str, section: Section, fuels: Mapping[str, PlantFuel | None], barometric: float | None
) -> Boiler:
    before = len(section.problems)
    if "fuel" in section and not fuels:
        section.complain("fuel", f"no fuel is defined. Add [fuels.{section.data['fuel']}].")
    fuel = fuels.get(section.choice("fuel", fuels) or "") if fuels else None
    method = section.choice("method", METHODS) or METHODS[0]
    inputs = section.table("inputs")
    if "o2" in inputs:
        fix = 'Write "wet" for a zirconia probe in the duct, or "dry" for an extractive analyser.'
        section.require("o2_basis", fix)
    setting = Setting(
        barometric_pressure=barometric,
        fuel=fuel,
        fuel_has_mistake=fuel is None and "fuel" in section,
        o2_is_wet=section.choice("o2_basis", ("dry", "wet")) == "wet",
        rated_output=section.get(
            "rated_output", lambda value: units.bounded(value, units.POWER, "1 kW", "5000 MW")
        ),
    )
    boiler = Boiler(name, fuel, method, barometric, read_inputs(inputs, setting))
    is_sound = len(section.problems) == before and not setting.fuel_has_mistake
    boiler = replace(boiler, alarms=read_alarms(section, boiler, setting, is_sound))
    section.finish()
    return boiler


def _supplied_tags(root: Section, sources: Mapping[str, Source]) -> list[str]:
    owners: dict[str, str] = {}
    for source in sources.values():
        for tag in source.tags:
            if owners.setdefault(tag, source.name) != source.name:
                tags = root.table("sources").table(source.name).table("tags")
                tags.complain(tag, f"sources.{owners[tag]} has this tag too. Rename one of them.")
    return list(owners)


def _check_tags(inputs: Section, boiler: Boiler, supplied: list[str]) -> None:
    for name, source in boiler.inputs.items():
        for tag in source.tags:
            if tag not in supplied:
                match = closest(tag, supplied)
                fix = f'Did you mean "{match}"?' if match else "Add it to a source's tags."
                inputs.complain(name, f'no source supplies the tag "{tag}". {fix}')


def _check_constants(inputs: Section, boiler: Boiler) -> None:
    for name, source in boiler.inputs.items():
        low, high = source.plausible
        if source.constant is not None and not low <= source.constant <= high:
            show = source.unit.show
            inputs.complain(
                name,
                f"{show(source.constant)} is not plausible. "
                f"Expected {show(source.low)} to {show(source.high)}.",
            )
