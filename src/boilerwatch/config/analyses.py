"""What a fuel is made of, on any basis, checked against its heating value."""

from collections.abc import Callable
from dataclasses import replace

from boilerwatch.calculations import fuels
from boilerwatch.calculations.fuels import Fuel
from boilerwatch.calculations.gases import SPECIES
from boilerwatch.config import units
from boilerwatch.config.model import Analysis
from boilerwatch.config.section import Section

_BASES = ("as_fired", "dry", "dry_ash_free")
_SUM_TOLERANCE = 0.01
# Far wider than any correlation's error: this catches a wrong unit or basis.
_WRONG_HEATING_VALUE = 0.25
_ODD_HEATING_VALUE = {"gas": 0.03, "liquid": 0.05, "solid": 0.07}
_GAS_ALIASES = {"nC4H10": "C4H10", "nC5H12": "C5H12"}
_ULTIMATE = ("C", "H", "O", "N", "S", "Cl", "ash")
_ESTIMATES = {"channiwala_parikh": fuels.channiwala_parikh_hhv, "dulong": fuels.dulong_hhv}

Stated = tuple[str, float]  # hhv or lhv, and J/kg


def share_up_to(high: str) -> Callable[[object], float]:
    return units.within(units.FRACTION, "0 %", high)


class AnalysisReader:
    """Its methods give None for a table with a mistake."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.remarks: list[str] = []

    def whole(
        self, section: Section, basis: str | None = None, before: Analysis | None = None
    ) -> Analysis | None:
        if self.kind == "gas":
            return self._gas(section)
        fuel = self._analysed(section, basis, before.as_fired if before else None)
        return Analysis(fuel) if fuel else None

    def revised(
        self, section: Section, before: Analysis | None, basis: str | None
    ) -> Analysis | None:
        """`before` with the table's moisture and heating value, which are all that it gives."""
        stated = _read_heating_value(section, before.molar_mass if before else None)
        moisture = None
        if self.kind != "gas":
            moisture = section.get("moisture", share_up_to("80 %"))
            basis = section.choice("basis", _BASES, required=bool(stated and not basis)) or basis
        if before is None:
            return None
        fuel = before.as_fired
        moisture = float(fuel.moisture_mass) if moisture is None else moisture
        if stated and (basis or self.kind == "gas"):
            key, value = stated
            fuel = fuels.with_moisture(fuel, moisture if basis == "as_fired" else 0.0)
            value *= 1 - float(fuel.ash) if basis == "dry_ash_free" else 1
            if not _is_near(section, fuel, (key, value), "the fuel before it"):
                return None
            fuel = fuels.with_heating_value(fuel, value, is_lhv=key == "lhv")
        return Analysis(fuels.with_moisture(fuel, moisture), before.molar_mass)

    def _gas(self, section: Section) -> Analysis | None:
        example = "{ CH4 = 95, C2H6 = 3, N2 = 2 }"
        shares = _read_shares(section, "composition", (*SPECIES, *_GAS_ALIASES), example)
        if shares is None or not _adds_up(section, "composition", sum(shares.values()), ""):
            _read_heating_value(section, molar_mass=1.0)
            return None
        composition = dict.fromkeys(SPECIES, 0.0)
        for species, share in shares.items():
            composition[_GAS_ALIASES.get(species, species)] += share / sum(shares.values())
        computed, molar_mass = fuels.gas_fuel(composition), fuels.molar_mass(composition)
        stated = _read_heating_value(section, molar_mass)
        if computed.oxygen_demand < 1e-6:
            section.complain("composition", "holds nothing that needs air to burn.")
            return None
        fuel = self._with_stated(section, computed, stated) if stated else computed
        return Analysis(fuel, molar_mass) if fuel else None

    def _analysed(self, section: Section, basis: str | None, before: Fuel | None) -> Fuel | None:
        mistakes = len(section.problems)
        basis = section.choice("basis", _BASES, required=not basis) or basis
        example = "{ C = 60, H = 4.5, O = 11, N = 1, S = 1.5, ash = 22 }"
        ultimate = _read_shares(section, "ultimate", _ULTIMATE, example)
        stated = _read_heating_value(section, None)
        estimate = section.choice("estimate", _ESTIMATES) or "channiwala_parikh"
        if basis != "as_fired" and self.kind == "solid" and not before:
            section.require("moisture", 'Give it as fired, such as "15 %".')
        moisture = section.get("moisture", share_up_to("80 %"))
        if moisture is None:
            moisture = float(before.moisture_mass) if before else 0.0
        dry_ash = _read_ash_apart(section, moisture) if basis == "dry_ash_free" else None
        if ultimate is None or basis is None or len(section.problems) > mistakes:
            return None
        if basis == "dry_ash_free" and ultimate.get("ash"):
            fix = "Move its ash to ash_dry or ash_as_fired."
            section.complain("ultimate", f"is dry and ash-free. {fix}")
            return None
        included = moisture if basis == "as_fired" else 0.0
        remark = " with the moisture" if basis == "as_fired" else f" on the {basis} basis"
        if not _adds_up(section, "ultimate", sum(ultimate.values()) + included, remark):
            return None

        cp = fuels.OIL_HEAT_CAPACITY if self.kind == "liquid" else fuels.SOLID_HEAT_CAPACITY
        estimated = fuels.analysed_fuel(ultimate, included, _ESTIMATES[estimate](ultimate), cp)
        if estimated.oxygen_demand <= 0 or estimated.hhv <= 0:
            section.complain("ultimate", "holds nothing that needs air to burn.")
            return None
        fuel = self._with_stated(section, estimated, stated) if stated else estimated
        if not stated:
            self.remarks.append(f"The heating value of {section.path} is estimated ({estimate})")
        if fuel and dry_ash:
            dry = {element: share * (1 - dry_ash) for element, share in ultimate.items()}
            hhv = float(fuel.hhv) * (1 - dry_ash)
            fuel = fuels.analysed_fuel(dry | {"ash": dry_ash}, 0.0, hhv, cp)
        return fuels.with_moisture(fuel, moisture) if fuel else None

    def _with_stated(self, section: Section, estimated: Fuel, stated: Stated) -> Fuel | None:
        if not _is_near(section, estimated, stated, "the analysis"):
            return None
        hhv = _as_hhv(estimated, stated)
        if abs(excess := hhv / float(estimated.hhv) - 1) > _ODD_HEATING_VALUE[self.kind]:
            self.remarks.append(
                f"{section.key_path(stated[0])} is right, although it is {abs(100 * excess):.0f} % "
                f"{'above' if excess > 0 else 'below'} what the analysis suggests: "
                "check its basis, and whether it is the higher or the lower value"
            )
        return replace(estimated, hhv=hhv)


def _as_hhv(fuel: Fuel, stated: Stated) -> float:
    key, value = stated
    return value + (float(fuel.latent_heat) if key == "lhv" else 0.0)


def _is_near(section: Section, fuel: Fuel, stated: Stated, source: str) -> bool:
    if abs(_as_hhv(fuel, stated) / float(fuel.hhv) - 1) <= _WRONG_HEATING_VALUE:
        return True
    key, value = stated
    section.complain(
        key,
        f"is {value / 1e6:.4g} MJ/kg, but {source} suggests about "
        f"{getattr(fuel, key) / 1e6:.3g} MJ/kg. Check its unit and basis.",
    )
    return False


def _read_ash_apart(section: Section, moisture: float) -> float | None:
    """The ash of a dry, ash-free analysis, as a share of the dry fuel."""
    if "ash_as_fired" not in section:
        fix = 'Give the ash of the dry fuel, such as "8 %", or ash_as_fired.'
        return section.get("ash_dry", share_up_to("80 %"), missing=fix)
    section.at_most_one("ash_dry", "ash_as_fired")
    ash = section.get("ash_as_fired", share_up_to(f"{80 * (1 - moisture):.3g} %"))
    return None if ash is None else ash / (1 - moisture)


def _read_shares(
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


def _read_heating_value(section: Section, molar_mass: float | None) -> Stated | None:
    def parse(value: object) -> float:
        number, unit = units.split_quantity(value, units.HEATING_VALUE)
        return units.heating_value_unit(unit, molar_mass).to_si(number)

    section.at_most_one("hhv", "lhv")
    keys = [key for key in ("hhv", "lhv") if key in section]
    value = section.get(keys[0], parse) if keys else None
    return None if value is None else (keys[0], value)
