"""A wood-fired water-tube boiler for 30 t/h of superheated steam at 44 barg.

The gas passes the furnace, superheater, boiler bank, economiser and air heater. In the demo the
surfaces foul, and a timer blows them every eight hours: next, two minutes after it begins. One
blow of the economiser did nothing, and one load of chips came in wet.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from boilerwatch.simulator import story
from boilerwatch.simulator.flue_gas import Amount, DryFuel, Fire, Series, Stream, boiling_duty, burn
from boilerwatch.simulator.story import HOUR, MINUTE, Operation, episode, swing

_CHIPS = DryFuel(carbon=0.508, hydrogen=0.061, oxygen=0.412, nitrogen=0.004, hhv=20_300)
_UNBURNT = 0.015 * 0.12 / (1 - 0.12)  # of the dry fuel: 1.5 % ash, which leaves with 12 % carbon
_FULL_FIRE = 1.55  # kg/s, dry
_CASING_LOSS = 0.009
_BLOWDOWN = 0.025  # of the steam flow

# From steam tables: steam at 45 bar(a), and water at 50.
_BOILING, _FEED_TEMPERATURE = 257.44, 105.0
_DRUM_WATER = 1122.1
_STEAM = (
    (_BOILING, 270, 285, 300, 320, 340, 360, 380, 400, 430, 460, 500, 560),
    (
        2798.0,
        2846.7,
        2897.7,
        2944.1,
        3001.5,
        3055.5,
        3107.0,
        3156.9,
        3205.6,
        3277.1,
        3347.4,
        3440.2,
        3578.5,
    ),
)
_WATER = (
    (100, 130, 160, 190, 210, 230, 245, 257),
    (422.8, 549.6, 678.1, 809.3, 898.8, 990.6, 1061.5, 1119.9),
)

AREAS = {"superheater": 220.0, "economiser": 520.0, "air_heater": 550.0}  # m2
_CLEAN_UA = {"superheater": 9.6, "economiser": 21.0, "air_heater": 11.0}  # kW/K at full load
_PASSES = 14  # each takes the error down about fourfold

_TIMER, _BLOW = 8 * HOUR, 6 * MINUTE
_DIRTIEST = {"superheater": 5.0, "economiser": 9.0, "air_heater": 9.0}  # m2K/kW
_TURNS = {"superheater": 2 * MINUTE, "economiser": 8 * MINUTE, "air_heater": 14 * MINUTE}


@dataclass(frozen=True)
class Firing:
    load: Series
    moisture: Series
    excess_air: Series
    co_ppm: Series
    air_temperature: Series
    exponent: float = 0.65  # of the clean UA in the gas's flow


def operate(seconds: Series, eventful: bool = True) -> Operation:
    load = 0.82 + swing(seconds, (-0.09, 24 * HOUR), (0.04, 2.3 * HOUR), (0.01, 230.0))
    wet_load = eventful * episode(seconds, -28 * HOUR, 6 * HOUR, ramp=40 * MINUTE)
    firing = Firing(
        load=load,
        moisture=0.44 + 0.12 * wet_load + swing(seconds, (0.025, 11 * HOUR), (0.003, 310.0)),
        excess_air=0.33 + 0.3 * (1 - load) + 0.15 * wet_load + swing(seconds, (0.015, 71.0)),
        co_ppm=140 + 900 * wet_load**2 + swing(seconds, (25, 95.0)),
        air_temperature=story.air_temperature(seconds),
    )
    fouling, blowers = {}, {}
    for name, turn in _TURNS.items():
        cycle, since = np.divmod(seconds - turn, _TIMER)
        failed = -3 if name == "economiser" and eventful else np.nan

        def dirt(age: Amount, name: str = name) -> Series:
            return np.asarray(-_DIRTIEST[name] * np.expm1(-np.maximum(age, 0) / (9 * HOUR)))

        left = dirt(_TIMER - _BLOW + _TIMER * (cycle == failed + 1)) * np.clip(
            1 - since / _BLOW, 0, 1
        )
        fouling[name] = np.where(
            cycle == failed, dirt(since + _TIMER - _BLOW), left + dirt(since - _BLOW)
        )
        blowers[name] = (since < _BLOW).astype(float)
    operation = respond(firing, fouling)
    probe_b_is_dead = eventful * episode(seconds, -14 * HOUR, 3 * HOUR, ramp=1) > 0
    operation.tags.update(
        W_O2_B=np.where(probe_b_is_dead, 0, operation.tags["W_O2_A"]),
        W_STEAM_P=44 + swing(seconds, (0.05, 260.0)),
        W_BLOW_SH=blowers["superheater"],
        W_BLOW_ECO=blowers["economiser"],
        W_LEVEL=50 + swing(seconds, (2, 190.0), (1.5, 47 * MINUTE)),
        W_DRAUGHT=-120 + swing(seconds, (15, 83.0)),
        W_RETURN_C=4 + swing(seconds, (1, 7 * HOUR)),
        W_FEED_C=(feed := 18 + swing(seconds, (1.5, 31 * HOUR))),
        W_DRUM_C=feed * (1 + _BLOWDOWN) / _BLOWDOWN,
    )
    return operation


def respond(firing: Firing, fouling: Mapping[str, Series]) -> Operation:
    """The steady state at these fouling factors, in m2K/kW."""
    dry_flow = _FULL_FIRE * firing.load
    fire = burn(
        _CHIPS,
        dry_flow,
        excess_air=firing.excess_air,
        humidity=0.008,
        co_ppm=firing.co_ppm,
        water_flow=dry_flow * firing.moisture / (1 - firing.moisture),
        unburnt_flow=dry_flow * _UNBURNT,
    )
    transfer = (fire.gas.capacity(300.0) / 17.3) ** firing.exponent
    ua = {n: 1 / (1 / (_CLEAN_UA[n] * transfer) + fouling[n] / AREAS[n]) for n in AREAS}
    tags, useful = _follow_gas(fire, firing.air_temperature, transfer, ua)
    o2 = fire.gas.o2_per_cent(wet=False)
    tags |= {
        "W_FUEL": 3.6 * dry_flow / (1 - firing.moisture),
        "W_MOISTURE": 100 * firing.moisture,
        "W_STEAM_P": np.full_like(o2, 44.0),
        "W_FEED_T": np.full_like(o2, _FEED_TEMPERATURE),
        "W_O2_A": o2,
        "W_O2_B": o2,
        "W_CO": firing.co_ppm,
    }
    return Operation(tags, 100 * useful / fire.fired)


class _Counterflow:
    """Effectiveness-NTU, with the mean heat capacities of the pass before."""

    def __init__(self, gas: Stream, ua: Series, cold_in: Amount) -> None:
        self._gas, self._ua, self._cold_in = gas, ua, cold_in
        self._gas_capacity = gas.capacity(300.0)

    def duty(self, heat: Series, cold_capacity: Series) -> Series:
        entering = self._gas.temperature(heat)
        least = np.minimum(self._gas_capacity, cold_capacity)
        ratio = np.minimum(least / np.maximum(self._gas_capacity, cold_capacity), 1 - 1e-6)
        decay = np.exp(-self._ua / least * (1 - ratio))
        duty = (1 - decay) / (1 - ratio * decay) * least * (entering - self._cold_in)
        self._gas_capacity = duty / (entering - self._gas.temperature(heat - duty))
        return np.asarray(duty)


def _follow_gas(
    fire: Fire, air_in: Series, transfer: Series, ua: Mapping[str, Series]
) -> tuple[dict[str, Series], Series]:
    """From the flame to the stack, until the hot air and the steam flow settle."""
    gas, feed = fire.gas, float(np.interp(_FEED_TEMPERATURE, *_WATER))
    superheater = _Counterflow(gas, ua["superheater"], _BOILING)
    economiser = _Counterflow(gas, ua["economiser"], _FEED_TEMPERATURE)
    air_heater = _Counterflow(gas, ua["air_heater"], air_in)
    steam, to_air = fire.fired / 3800, 0 * fire.fired
    capacities = 2.7 * steam, 4.4 * steam, fire.air.capacity(80.0)
    for _ in range(_PASSES):
        in_flame = fire.released + fire.air.heat(air_in) + to_air
        heat = in_flame - boiling_duty(gas, gas.temperature(in_flame), _BOILING, 11 * transfer)
        superheat = superheater.duty(heat, capacities[0])
        after_superheater = gas.temperature(heat - superheat)
        heat = heat - superheat - boiling_duty(gas, after_superheater, _BOILING, 19 * transfer)
        to_water = economiser.duty(heat, capacities[1])
        to_air = air_heater.duty(heat - to_water, capacities[2])
        useful = in_flame - (heat - to_water) - _CASING_LOSS * fire.fired

        steam = (useful - superheat) / (_STEAM[1][0] - feed + _BLOWDOWN * (_DRUM_WATER - feed))
        steam_out = np.interp(_STEAM[1][0] + superheat / steam, *_STEAM[::-1])
        water_out = np.interp(feed + to_water / steam / (1 + _BLOWDOWN), *_WATER[::-1])
        hot_air = fire.air.temperature(fire.air.heat(air_in) + to_air)
        capacities = (
            superheat / (steam_out - _BOILING),
            to_water / (water_out - _FEED_TEMPERATURE),
            to_air / (hot_air - air_in),
        )
    tags = {
        "W_STEAM": 3.6 * steam,
        "W_FEED": 3.6 * steam * (1 + _BLOWDOWN),
        "W_BLOWDOWN": 3.6 * steam * _BLOWDOWN,
        "W_STEAM_T": steam_out,
        "W_SH_GAS_T": after_superheater,
        "W_ECO_T": water_out,
        "W_HOT_AIR_T": hot_air,
        "W_STACK_T": gas.temperature(heat - to_water - to_air),
    }
    return tags, useful
