"""[fuels.NAME]"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from boilerwatch.calculations import fuels
from boilerwatch.calculations.fuels import Fuel
from boilerwatch.calculations.gases import SPECIES
from boilerwatch.config import units
from boilerwatch.config.model import PlantFuel
from boilerwatch.config.section import Section

_SUM_TOLERANCE = 0.01
# Far wider than any correlation's error: this catches a wrong unit or basis.
_HEATING_VALUE_TOLERANCE = 0.25
_GAS_ALIASES = {"nC4H10": "C4H10", "nC5H12": "C5H12"}
_ULTIMATE = ("C", "H", "O", "N", "S", "Cl", "ash")


def read_fuel(name: str, section: Section) -> PlantFuel | None:
    """None if it has a mistake."""
    before = len(section.problems)
    kind = section.choice("kind", ("gas", "liquid", "solid"), required=True)
    is_gas = kind == "gas" if kind else "composition" in section.data
    fuel = _read_gas(section) if is_gas else _read_analysed(section)
    density = None
    if not is_gas:
        density = section.get(
            "density", lambda value: units.bounded(value, units.DENSITY, "100 kg/m3", "2 kg/L")
        )
    section.finish()
    if fuel is None or kind is None or len(section.problems) > before:
        return None
    return PlantFuel(name, kind, fuel, density)


def _read_gas(section: Section) -> Fuel | None:
    example = "{ CH4 = 95, C2H6 = 3, N2 = 2 }"
    shares = _read_analysis(section, "composition", (*SPECIES, *_GAS_ALIASES), example)
    fuel = None
    if shares is not None and _adds_up(section, "composition", sum(shares.values()), ""):
        composition = dict.fromkeys(SPECIES, 0.0)
        for species, share in shares.items():
            composition[_GAS_ALIASES.get(species, species)] += share / sum(shares.values())
        fuel = fuels.gas_fuel(composition)
    molar_mass = fuel.molar_mass if fuel and fuel.molar_mass else 1.0
    stated = _read_heating_value(section, {"J/mol": 1 / molar_mass})
    if fuel and fuel.oxygen_demand < 1e-6:
        section.complain("composition", "holds nothing that needs air to burn.")
        return None
    if fuel is None or stated is None:
        return fuel
    return _with_heating_value(section, fuel, *stated)


def _read_analysed(section: Section) -> Fuel | None:
    basis = section.choice("basis", ("as_fired", "dry", "dry_ash_free"), required=True)
    example = "{ C = 60, H = 4.5, O = 11, N = 1, S = 1.5, ash = 22 }"
    ultimate = _read_analysis(section, "ultimate", _ULTIMATE, example)
    if "hhv" not in section and "lhv" not in section:
        section.require("hhv", 'Give hhv or lhv on the basis of the analysis, such as "24 MJ/kg".')
    stated = _read_heating_value(section, {})
    if basis != "as_fired" and section.data.get("kind") == "solid":
        section.require("moisture", 'Give it as fired, such as "15 %".')
    moisture = section.get("moisture", _share_up_to("80 %"))
    if moisture is None and "moisture" in section:
        ultimate = None
    moisture = moisture or 0.0
    ash_free = basis == "dry_ash_free"
    dry_ash = _read_ash_apart(section, moisture) if ash_free else None
    if ultimate is None or basis is None:
        return None
    if ash_free and ultimate.get("ash"):
        section.complain(
            "ultimate", "is dry and ash-free. Move its ash to ash_dry or ash_as_fired."
        )
        return None
    included = moisture if basis == "as_fired" else 0.0
    remark = " with the moisture" if basis == "as_fired" else f" on the {basis} basis"
    if not _adds_up(section, "ultimate", sum(ultimate.values()) + included, remark) or not stated:
        return None
    analysed = fuels.analysed_fuel(ultimate, included, fuels.channiwala_parikh_hhv(ultimate))
    if analysed.oxygen_demand <= 0 or analysed.hhv <= 0:
        section.complain("ultimate", "holds nothing that needs air to burn.")
        return None
    fuel = _with_heating_value(section, analysed, *stated)
    if fuel and dry_ash:
        dry = {element: share * (1 - dry_ash) for element, share in ultimate.items()}
        fuel = fuels.analysed_fuel(dry | {"ash": dry_ash}, 0.0, float(fuel.hhv) * (1 - dry_ash))
    return fuels.with_moisture(fuel, moisture) if fuel else None


def _read_ash_apart(section: Section, moisture: float) -> float | None:
    """The ash of a dry, ash-free analysis, as a share of the dry fuel."""
    if "ash_as_fired" not in section:
        fix = 'Give the ash of the dry fuel, such as "8 %", or ash_as_fired.'
        return section.get("ash_dry", _share_up_to("80 %"), missing=fix)
    if "ash_dry" in section:
        section.complain("ash_as_fired", "give ash_dry or ash_as_fired, not both.")
    ash = section.get("ash_as_fired", _share_up_to(f"{80 * (1 - moisture):.3g} %"))
    return None if ash is None else ash / (1 - moisture)


def _share_up_to(high: str) -> Callable[[object], float]:
    return lambda value: units.bounded(value, units.FRACTION, "0 %", high)


def _read_analysis(
    section: Section, key: str, parts: tuple[str, ...], example: str
) -> dict[str, float] | None:
    def per_cent(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 100:
            raise ValueError("must be a plain number from 0 to 100, in per cent.")
        return value / 100

    section.require(key, f"Give it in per cent, such as {example}.")
    before = len(section.problems)
    table = section.table(key)
    shares = {part: share for part in parts if (share := table.get(part, per_cent)) is not None}
    table.finish()
    return shares if key in section and len(section.problems) == before else None


def _adds_up(section: Section, key: str, total: float, remark: str) -> bool:
    if abs(total - 1) <= _SUM_TOLERANCE + 1e-12:
        return True
    fractions = 0 < sum(section.data[key].values()) < 1.05
    fix = "Write per cent, not fractions." if fractions else "Check the figures and their basis."
    section.complain(key, f"adds up to {100 * total:.4g} %{remark}, not 100. {fix}")
    return False


def _read_heating_value(section: Section, via: Mapping[str, float]) -> tuple[str, float] | None:
    def parse(value: object) -> float:
        if via and units.split_quantity(value, units.HEATING_VALUE)[1].endswith(("/m3", "/ft3")):
            raise ValueError("say which volume: per Nm3 (0 degC), Sm3 (15 degC) or scf (60 degF).")
        return units.quantity(value, units.HEATING_VALUE, via)

    keys = [key for key in ("hhv", "lhv") if key in section]
    if len(keys) == 2:
        section.complain("lhv", "give hhv or lhv, not both. The other follows from the analysis.")
    value = section.get(keys[0], parse) if keys else None
    return None if value is None else (keys[0], value)


def _with_heating_value(section: Section, estimated: Fuel, key: str, value: float) -> Fuel | None:
    latent_heat = float(estimated.latent_heat) if key == "lhv" else 0.0
    hhv = value + latent_heat
    if abs(hhv / float(estimated.hhv) - 1) > _HEATING_VALUE_TOLERANCE:
        section.complain(
            key,
            f"is {value / 1e6:.4g} MJ/kg, but the analysis suggests about "
            f"{(estimated.hhv - latent_heat) / 1e6:.3g} MJ/kg. Check its unit and basis.",
        )
        return None
    return replace(estimated, hhv=hhv)
