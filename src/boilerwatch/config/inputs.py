"""[boilers.NAME.inputs]"""

from dataclasses import dataclass, replace
from functools import partial

from boilerwatch.calculations.gases import SPECIES
from boilerwatch.config import section as values
from boilerwatch.config import units
from boilerwatch.config.catalogue import DRUM_LEVEL_AS_HEIGHT, FIRING_SIGNS, INPUTS, Input
from boilerwatch.config.model import BoilerInput, PlantFuel
from boilerwatch.config.section import Section
from boilerwatch.config.units import Unit

_POLLUTANT_MOLAR_MASS = {  # NOx is stated as NO2
    "co": SPECIES["CO"].molar_mass,
    "so2": SPECIES["SO2"].molar_mass,
    "nox": SPECIES["N2"].molar_mass / 2 + SPECIES["O2"].molar_mass,
}
_WATER_FLOWS = ("steam_flow", "feedwater_flow", "spray_flow", "blowdown_flow")
_TYPICAL_ENTHALPY_RISE = 2.3e6  # J/kg; only to turn a rated output into a rough full-load flow
_IDLE_SHARE = 0.02  # of the full-load flow
_IDLE_FIRING_RATE = 0.005  # below the 1 of a tag that is only 0 or 1


@dataclass(frozen=True)
class Setting:
    """What a boiler's units and ranges depend on."""

    barometric_pressure: float | None
    fuel: PlantFuel | None
    fuel_has_mistake: bool
    rated_output: float | None
    o2_is_wet: bool

    def unit(self, entry: Input, text: str) -> Unit:
        return units.unit_for(text, entry.kind, self.barometric_pressure, self._via(entry, text))

    def quantity(self, entry: Input, value: object) -> tuple[float, Unit]:
        number, text = units.split_quantity(value, _as_written(entry))
        unit = self.unit(entry, text)
        return unit.to_si(number), unit

    def _via(self, entry: Input, text: str) -> dict[str, float]:
        if entry.name in _POLLUTANT_MOLAR_MASS:
            return {"kg/mol": 1 / _POLLUTANT_MOLAR_MASS[entry.name]}
        if entry.name != "fuel_flow":
            return {}
        if self.fuel is None:  # with a mistake in the fuel, do not blame the unit too
            return {"mol/s": 1e-9, "m3/s": 1e-9} if self.fuel_has_mistake else {}
        by_volume = units.parse_unit(text, entry.kind).dimension == "m3/s"
        if molar_mass := self.fuel.as_fired.molar_mass:
            if by_volume:
                raise ValueError("say which gas volume: Nm3/h (0 degC), Sm3/h (15 degC) or scfh.")
            return {"mol/s": molar_mass}
        if by_volume and not self.fuel.density:
            raise ValueError(
                f'a flow by volume needs fuels.{self.fuel.name}.density = "850 kg/m3".'
            )
        return {"m3/s": self.fuel.density} if self.fuel.density else {}

    def full_load(self, name: str) -> float | None:
        """Roughly, in kg/s."""
        if self.rated_output and name in _WATER_FLOWS:
            return self.rated_output / _TYPICAL_ENTHALPY_RISE
        if self.rated_output and self.fuel and name == "fuel_flow":
            return self.rated_output / float(self.fuel.as_fired.hhv) / 0.8
        return None


def _as_written(entry: Input) -> units.Kind:
    """The input's kind, with its customary unit as the example in messages."""
    if entry.kind.needs_datum:
        return entry.kind
    return replace(entry.kind, examples=(entry.unit_text,))


def read_inputs(section: Section, setting: Setting) -> dict[str, BoilerInput]:
    inputs = {}
    for name in INPUTS:
        if name not in section:
            continue
        written = section.data[name]
        entry = _entry_for(name, written)
        if isinstance(written, dict):
            source = _read_tags(section.table(name), entry, setting)
        else:
            source = section.get(name, partial(_read_constant, entry, setting))
        if source:
            inputs[name] = source
    if "air_humidity" in section and "relative_humidity" in section:
        section.complain("relative_humidity", "give air_humidity or relative_humidity, not both.")
    if "fuel_moisture" in section and setting.fuel and setting.fuel.kind == "gas":
        section.complain("fuel_moisture", "is not for a gas. Put H2O in the fuel's composition.")
    section.finish()
    return inputs


def _entry_for(name: str, written: object) -> Input:
    if name == "drum_level":
        unit = written.get("unit") if isinstance(written, dict) else written
        if not any(share in str(unit) for share in ("%", "percent", "pct", "fraction")):
            return DRUM_LEVEL_AS_HEIGHT
    return INPUTS[name]


def _with_defaults(entry: Input, unit: Unit, setting: Setting) -> BoilerInput:
    low, high = entry.unit.to_si(float(entry.low)), entry.unit.to_si(float(entry.high))
    off_below = _IDLE_FIRING_RATE if entry.name == "firing_rate" else 0.0
    if full_load := setting.full_load(entry.name):
        low, high = min(low, -0.05 * full_load), 4 * full_load
        off_below = _IDLE_SHARE * full_load
    wet = entry.name == "o2" and setting.o2_is_wet
    return BoilerInput(entry, unit, None, (), low, high, wet, off_below)


def _read_constant(entry: Input, setting: Setting, value: object) -> BoilerInput:
    if isinstance(value, str) and value[:1].isalpha():
        raise ValueError(
            f'"{value}" is not a number with a unit. For a tag, write '
            f'{{ tag = "{value}", unit = "{_as_written(entry).examples[0]}" }}.'
        )
    constant, unit = setting.quantity(entry, value)
    return replace(_with_defaults(entry, unit, setting), constant=constant)


def _read_tags(table: Section, entry: Input, setting: Setting) -> BoilerInput | None:
    def parse_tags(value: object) -> tuple[str, ...]:
        tags = tuple(map(values.name, value if isinstance(value, list) else [value]))
        if not tags or len(set(tags)) < len(tags):
            raise ValueError("must name one tag, or several different ones.")
        return tags

    def limit(key: str) -> float | None:
        return table.get(key, lambda value: setting.quantity(entry, value)[0])

    tags = table.get("tag", parse_tags, missing='Name the tag, such as tag = "TT101".')
    unit = table.get(
        "unit",
        lambda value: setting.unit(entry, values.text(value)),
        missing=f'Give the tag\'s unit, such as unit = "{_as_written(entry).examples[0]}".',
    )
    overrides = {"low": limit("min"), "high": limit("max")}
    if entry.name in FIRING_SIGNS:
        overrides["off_below"] = limit("off_below")
    basis = table.choice("basis", ("dry", "wet")) if entry.name in ("co", "co2") else None
    table.finish()
    if tags is None or unit is None:
        return None
    source = _with_defaults(entry, unit, setting)
    low, high, off_below = (
        getattr(source, field) if (given := overrides.get(field)) is None else given
        for field in ("low", "high", "off_below")
    )
    if low >= high:
        table.complain(None, f"min ({unit.show(low)}) must be below max ({unit.show(high)}).")
    wet = source.wet or basis == "wet"
    return replace(source, tags=tags, low=low, high=high, wet=wet, off_below=off_below)
