"""Faults of the biomass boiler, as its instruments would show them from some moment on."""

from collections.abc import Callable

import numpy as np

from boilerwatch.simulator.flue_gas import Series
from boilerwatch.simulator.story import HOUR, MINUTE

Tags = dict[str, Series]


def _grows(since: Series, over: float) -> Series:
    return np.clip(since / over, 0, 1)


def _low_drum_level(tags: Tags, since: Series) -> Tags:
    """The feed valve sticks a tenth short, and the drum drains."""
    level = np.maximum(tags["W_LEVEL"] - 2 * np.maximum(since, 0) / MINUTE, 5)
    return {
        "W_LEVEL": level,
        "W_FEED": tags["W_FEED"] * np.where((since > 0) & (level > 5), 0.9, 1),
    }


def _air_leak(tags: Tags, since: Series) -> Tags:
    """A door after the economiser lets in a quarter of the gas's flow."""
    air = 0.25 * _grows(since, 10 * MINUTE)
    mixed = {tag: (tags[tag] + 20.95 * air) / (1 + air) for tag in ("W_O2_A", "W_O2_B")}
    return mixed | {"W_STACK_T": (tags["W_STACK_T"] + 0.7 * air * tags["AIR_T"]) / (1 + 0.7 * air)}


def _dead_o2_probe(tags: Tags, since: Series) -> Tags:
    """It holds a plausible value, which is the harder way to die."""
    return {"W_O2_B": np.where(since > 0, 5.9, tags["W_O2_B"])}


def _condensate_contamination(tags: Tags, since: Series) -> Tags:
    raw_water = 60 * _grows(since, 30 * MINUTE)
    return {
        "W_RETURN_C": tags["W_RETURN_C"] + raw_water,
        "W_FEED_C": tags["W_FEED_C"] + 0.6 * raw_water,
    }


def _tube_leak(tags: Tags, since: Series) -> Tags:
    """The level control makes up for it, and the leak blows the boiler down."""
    lost = 0.1 * _grows(since, 2 * HOUR)
    return {"W_FEED": tags["W_FEED"] * (1 + lost), "W_DRUM_C": tags["W_DRUM_C"] / (1 + 30 * lost)}


FAULTS: dict[str, Callable[[Tags, Series], Tags]] = {
    "low drum level": _low_drum_level,
    "air leak": _air_leak,
    "dead O2 probe": _dead_o2_probe,
    "condensate contamination": _condensate_contamination,
    "tube leak": _tube_leak,
}
