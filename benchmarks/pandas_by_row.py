"""The script that an engineer would write for the coal unit: pandas, and CoolProp on each row.

It gives the efficiency from four losses, and the useful heat. It checks nothing, and has no alarms.
"""

import sys

import pandas as pd
from CoolProp.CoolProp import PropsSI

BAROMETER = 78_800
AIR = 298.15
CARBON, HYDROGEN, OXYGEN, SULPHUR, MOISTURE = 0.5064, 0.03855, 0.09122, 0.01166, 0.15634
HHV = 20.9715e6
AIR_NEEDED = 11.51 * CARBON + 34.3 * HYDROGEN + 4.31 * SULPHUR - 4.32 * OXYGEN


def kelvin(fahrenheit: float) -> float:
    return (fahrenheit + 459.67) / 1.8


def pascal(psig: float) -> float:
    return psig * 6894.757 + BAROMETER


def enthalpy(fluid: str, pressure: float, temperature: float) -> float:
    return PropsSI("H", "P", pressure, "T", temperature, fluid)


def balance(row: pd.Series) -> pd.Series:
    o2 = (row["BG3506A"] + row["BG3506B"]) / 2
    stack = kelvin((row["BA2054"] + row["BA2554"]) / 2)
    excess_air = o2 / (20.95 - o2)
    dry_gas = AIR_NEEDED * (1 + excess_air) + CARBON + SULPHUR + OXYGEN - 7.94 * HYDROGEN
    gas_rise = enthalpy("Air", BAROMETER, stack) - enthalpy("Air", BAROMETER, AIR)
    water_rise = enthalpy("Water", 6895, stack) - enthalpy("Water", BAROMETER, AIR)
    losses = {
        "dry_gas": 100 * dry_gas * gas_rise / HHV,
        "hydrogen": 100 * 8.94 * HYDROGEN * water_rise / HHV,
        "moisture": 100 * MOISTURE * water_rise / HHV,
        "casing": 0.25,
    }
    steam = enthalpy("Water", pascal(row["S833"]), kelvin(row["S831"]))
    feedwater = enthalpy("Water", pascal(row["FW611"]), kelvin(row["FW606"]))
    heat = row["1FWS-STMFLW-A"] * 0.126 * (steam - feedwater) / 1e6
    efficiency = 100 - sum(losses.values())
    return pd.Series({"efficiency": efficiency, "excess_air": excess_air, "mw": heat, **losses})


if __name__ == "__main__":
    source, target = sys.argv[1:]
    pd.read_csv(source, index_col=0, parse_dates=True).apply(balance, axis=1).to_csv(target)
