"""A wood-fired water-tube boiler for 30 t/h of superheated steam at 44 barg.

The gas passes the furnace, superheater, boiler bank, economiser and air heater. The surfaces
foul, and are blown every eight hours. One load of chips comes in wet.
"""

from typing import NamedTuple

import numpy as np

from boilerwatch.simulator import story
from boilerwatch.simulator.flue_gas import (
    DryFuel,
    Fire,
    Series,
    boiling_duty,
    burn,
    counterflow_duty,
)
from boilerwatch.simulator.story import HOUR, MINUTE, Operation, episode, swing

_CHIPS = DryFuel(carbon=0.508, hydrogen=0.061, oxygen=0.412, nitrogen=0.004, hhv=20_300)
_UNBURNT = 0.015 * 0.12 / (1 - 0.12)  # of the dry fuel: 1.5 % ash, which leaves with 12 % carbon
_FULL_FIRE = 1.55  # kg/s, dry
_CASING_LOSS = 0.009

# From steam tables, at 45 bar(a).
_BOILING = 257.4
_STEAM_TEMPERATURES = (_BOILING, 300.0, 350.0, 400.0, 450.0, 500.0)
_STEAM_ENTHALPIES = (2798.0, 2944.2, 3081.5, 3205.6, 3324.2, 3440.4)
_FEED_TEMPERATURE, _FEED_ENTHALPY = 105.0, 443.5
_WATER_CP, _STEAM_CP = 4.35, 2.7

_PASSES = 12  # each takes the error in the hot air and the steam flow down about fivefold


class _GasPath(NamedTuple):
    to_air: Series  # kW
    useful: Series  # kW
    steam: Series  # kg/s
    superheat: Series  # kW
    stack: Series


def operate(seconds: Series) -> Operation:
    load = 0.82 + swing(seconds, (-0.09, 24 * HOUR), (0.04, 2.3 * HOUR), (0.01, 230.0))
    wet_load = episode(seconds, -28 * HOUR, 6 * HOUR, ramp=40 * MINUTE)
    moisture = 0.44 + 0.12 * wet_load + swing(seconds, (0.025, 11 * HOUR), (0.003, 310.0))
    excess_air = 0.33 + 0.3 * (1 - load) + 0.15 * wet_load + swing(seconds, (0.015, 71.0))
    co_ppm = 140 + 900 * wet_load**2 + swing(seconds, (25, 95.0))
    cleanliness = 1 - 0.2 * (1 - np.exp(-((seconds + HOUR) % (8 * HOUR)) / (6 * HOUR)))

    dry_flow = _FULL_FIRE * load
    fire = burn(
        _CHIPS,
        dry_flow,
        excess_air=excess_air,
        humidity=0.008,
        co_ppm=co_ppm,
        water_flow=dry_flow * moisture / (1 - moisture),
        unburnt_flow=dry_flow * _UNBURNT,
    )
    transfer = cleanliness * (load * (1 + excess_air) / 1.33) ** 0.65
    air_temperature = story.air_temperature(seconds)
    to_air, steam = 0 * load, 8 * load
    for _ in range(_PASSES):
        path = _follow_gas(fire, air_temperature, transfer, to_air, steam)
        to_air, steam = path.to_air, path.steam

    steam_enthalpy = _STEAM_ENTHALPIES[0] + path.superheat / steam
    o2 = fire.gas.o2_per_cent(wet=False)
    probe_b_is_dead = episode(seconds, -14 * HOUR, 3 * HOUR, ramp=1) > 0
    tags = {
        "W_FUEL": 3.6 * dry_flow / (1 - moisture),
        "W_MOISTURE": 100 * moisture,
        "W_STEAM": 3.6 * steam,
        "W_STEAM_P": 44 + swing(seconds, (0.15, 260.0)),
        "W_STEAM_T": np.interp(steam_enthalpy, _STEAM_ENTHALPIES, _STEAM_TEMPERATURES),
        "W_FEED_T": np.full_like(seconds, _FEED_TEMPERATURE),
        "W_STACK_T": path.stack,
        "W_O2_A": o2,
        "W_O2_B": np.where(probe_b_is_dead, 0, o2),
        "W_CO": co_ppm,
    }
    return Operation(tags, 100 * path.useful / fire.fired)


def _follow_gas(
    fire: Fire, air_temperature: Series, transfer: Series, to_air: Series, steam: Series
) -> _GasPath:
    """One pass from the flame to the stack, with the last pass's hot air and steam flow."""
    gas = fire.gas
    in_flame = fire.released + fire.air.heat(air_temperature) + to_air
    heat = in_flame - boiling_duty(gas, gas.temperature(in_flame), _BOILING, 11.5 * transfer)
    superheat = counterflow_duty(
        gas, gas.temperature(heat), _BOILING, _STEAM_CP * steam, 10 * transfer
    )
    heat = heat - superheat
    heat = heat - boiling_duty(gas, gas.temperature(heat), _BOILING, 19 * transfer)
    heat = heat - counterflow_duty(
        gas, gas.temperature(heat), _FEED_TEMPERATURE, _WATER_CP * steam, 21 * transfer
    )
    useful = in_flame - heat - _CASING_LOSS * fire.fired
    to_air = counterflow_duty(
        gas, gas.temperature(heat), air_temperature, fire.air.capacity(80.0), 11 * transfer
    )
    steam = (useful - superheat) / (_STEAM_ENTHALPIES[0] - _FEED_ENTHALPY)
    return _GasPath(to_air, useful, steam, superheat, gas.temperature(heat - to_air))
