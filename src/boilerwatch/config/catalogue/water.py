"""The water's parameters, what a breach of each usually means, and the results made from them."""

import re

from boilerwatch.config import units
from boilerwatch.config.catalogue.signals import Input, Result
from boilerwatch.config.water_model import Remedy

STREAMS = ("feedwater", "boiler", "steam", "condensate", "makeup")
MOLAR_MASS = {  # kg/mol, and for alkalinity per mole of acid; both it and hardness are as CaCO3
    "oxygen": 0.032,
    "iron": 0.05585,
    "copper": 0.06355,
    "hardness": 0.10009,
    "alkalinity": 0.050045,
    "silica": 0.06008,
    "phosphate": 0.09497,
    "sulphite": 0.08006,
    "chloride": 0.03545,
    "sodium": 0.02299,
}
_SPECIES = (*MOLAR_MASS, "tds", "ph", "conductivity", "cation_conductivity")
PARAMETERS = {
    f"{stream}_{species}": (stream, species) for stream in STREAMS for species in _SPECIES
}

_RAW_WATER = Remedy(
    "raw water in the condensate, or the treatment plant failing",
    "Test hardness and silica, and isolate the return that is contaminated",
)
_CARRYOVER = Remedy(
    "carryover from a high drum level or load, failing separators, or impure spray water",
    "Lower the drum level or the load, and test the spray water",
)
_CORROSION = Remedy("corrosion of the condensate or feed lines", "Check pH and oxygen upstream")
_DOSING = Remedy("too much dosing", "Reduce the dosing, and blow down")
_REMEDIES = (  # the first whose pattern fits "name side"
    ("steam_.* high", _CARRYOVER),
    (
        ".*_oxygen high",
        Remedy(
            "air in the sample, or too little deaerator steam, venting or scavenger",
            "Sample again, then check the deaerator and the scavenger",
        ),
    ),
    (
        ".*_(ph|alkalinity) low",
        Remedy(
            "too little dosing, or contamination; magnetite dissolves", "Correct the dosing now"
        ),
    ),
    (
        "boiler_(ph|alkalinity) high",
        Remedy(
            "too much caustic, which gathers under deposits", "Reduce the dosing, and blow down"
        ),
    ),
    (
        ".*_(phosphate|sulphite) low",
        Remedy(
            "too little dosing, or hardness using it up", "Raise the dosing, and test the feedwater"
        ),
    ),
    (".*_(ph|phosphate|sulphite) high", _DOSING),
    (".*_(iron|copper) high", _CORROSION),
    ("boiler_hardness high", _RAW_WATER),
    (
        "boiler_.* high",
        Remedy("too little blowdown, with a risk of foaming and carryover", "Blow down more"),
    ),
    ("boiler_(tds|conductivity) low", Remedy("too much blowdown, or a leak", "Blow down less")),
    ("(feedwater|condensate|makeup)_.* high", _RAW_WATER),
)
_OF_FEED_TEMPERATURE = {
    "low": Remedy(
        "too little heating steam or much cold make-up, which leaves oxygen in",
        "Check the feed tank's steam valve and the condensate return",
    ),
    "high": Remedy(
        "steam traps that pass, or a heating valve that sticks; the feed pump may cavitate",
        "Check the traps and the feed tank's steam valve",
    ),
}
_UNKNOWN = Remedy("the plant file gives none", "Sample again, and follow the site's procedure")
_STREAM_WORDS = {  # the first that fits: boiler_feed is feedwater, and steam_drum boiler water
    "feedwater": "feed",
    "condensate": "condensate",
    "makeup": "make_?up",
    "boiler": "drum|^boiler$|boiler_water",
    "steam": "steam",
}


def remedy_for(name: str, side: str) -> Remedy:
    """A site's own parameter is taken for what its name says.

    >>> remedy_for("upper_drum_tds", "high").action
    'Blow down more'
    >>> remedy_for("drum_turbidity", "high").cause
    'the plant file gives none'
    """
    place, _, species = name.lower().rpartition("_")
    place = place.removesuffix("_cation")
    stream = next((one for one, words in _STREAM_WORDS.items() if re.search(words, place)), "")
    if (stream, species) == ("feedwater", "temperature"):
        return _OF_FEED_TEMPERATURE[side]
    breach = f"{stream}_{species} {side}"
    fitting = (remedy for pattern, remedy in _REMEDIES if re.fullmatch(pattern, breach))
    return next(fitting, _UNKNOWN) if species in _SPECIES else _UNKNOWN


def entry_for(name: str, unit_text: str) -> Input:
    """A site's own parameter keeps the unit in which it is written."""
    label = re.sub(r"\bph\b", "pH", name.replace("_", " ").replace("tds", "TDS"))
    label = label[0].upper() + label[1:]
    if name not in PARAMETERS:
        return Input(name, label, units.AS_WRITTEN, unit_text, -1e12, 1e12)
    if name.endswith("_ph"):
        return Input(name, label, units.RATIO, "1", 1, 14)  # not 0: its "ND" is "not determined"
    if name.endswith("conductivity"):
        return Input(name, label, units.CONDUCTIVITY, "uS/cm", 0, 1e6)
    return Input(name, label, units.IN_WATER, "mg/L", 0, 1e6)


def _result(name: str, label: str, kind: units.Kind, unit: str, needs: str = "") -> Result:
    return Result(name, label, kind, unit, tuple((fact,) for fact in needs.split()))


WATER_RESULTS = (
    _result("water_out_of_spec", "Parameters out of specification", units.RATIO, "1"),
    _result("water_overdue", "Samples overdue", units.RATIO, "1", "lab"),
    _result("water_findings", "Water", units.TEXT, ""),
    _result("cycles_of_concentration", "Cycles of concentration", units.RATIO, "1", "tracer"),
    _result("blowdown_actual_pct", "Blowdown, of the feed", units.FRACTION, "%", "actual"),
    _result("blowdown_needed_pct", "Blowdown needed", units.FRACTION, "%", "limit"),
    _result("blowdown_limited_by", "Limiting species", units.TEXT, "", "limit"),
    _result("blowdown_excess_mw", "Excess blowdown", units.POWER, "MW", "actual limit steam"),
    _result(
        "blowdown_excess_cost_per_h",
        "Excess blowdown",
        units.COST,
        "per h",
        "actual limit steam price",
    ),
    _result("flash_recovery_mw", "Flash steam to be had", units.POWER, "MW", "actual steam"),
    _result(
        "flash_recovery_per_h", "Flash steam to be had", units.COST, "per h", "actual steam price"
    ),
)
