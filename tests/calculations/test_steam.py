import numpy as np
import pytest
from iapws import IAPWS97

from boilerwatch.calculations import if97, steam
from support.plants import calculate

FEED = {"steam_flow": "36 t/h", "feedwater_temperature": "105 degC"}  # 10 kg/s


def _megawatts(leaving, pressure, flow=10):
    return flow * (leaving.h - IAPWS97(P=pressure, T=378.15).h) / 1000


@pytest.mark.parametrize(
    ("inputs", "leaving"),
    [
        ({"steam_pressure": "45 bar(a)", "steam_temperature": "450 degC"}, {"P": 4.5, "T": 723.15}),
        ({"steam_pressure": "25 MPa(a)", "steam_temperature": "600 degC"}, {"P": 25, "T": 873.15}),
        ({"steam_pressure": "10 barg"}, {"P": 1.101325, "x": 1}),
        ({"steam_pressure": "750 kPa(a)", "steam_quality": "98 %"}, {"P": 0.75, "x": 0.98}),
        # Saturated steam that reads 2 K cold is not water.
        ({"steam_pressure": "10 bar(a)", "steam_temperature": "178 degC"}, {"P": 1, "x": 1}),
    ],
)
def test_useful_heat_agrees_with_another_if97(inputs, leaving):
    expected = _megawatts(IAPWS97(**leaving), leaving["P"])
    assert calculate(**FEED, **inputs)["useful_heat_mw"] == pytest.approx(expected, rel=1e-5)


def test_blowdown_counts_as_useful_heat():
    row = calculate(**FEED, steam_pressure="10 bar(a)", blowdown_flow="0.5 kg/s")
    expected = _megawatts(IAPWS97(P=1, x=1), 1) + _megawatts(IAPWS97(P=1, x=0), 1, flow=0.5)
    assert row["useful_heat_mw"] == pytest.approx(expected, rel=1e-5)


def test_steam_far_below_saturation_empties_only_the_useful_heat():
    row = calculate(**FEED, steam_pressure="40 barg", steam_temperature="150 degC")
    assert (row["status"], row["useful_heat_mw"]) == ("bad_input", None)
    assert "below saturation" in row["reason"]
    assert row["efficiency_pct"] is not None


def test_the_grid_stays_within_50_joules_of_if97_itself():
    chance = np.random.default_rng(0)
    pressure, temperature = (
        np.exp(chance.uniform(10, 17.6, 50_000)),
        chance.uniform(274, 1030, 50_000),
    )
    boiling = np.nan_to_num(if97.exact("T", pressure, "Q", 0.0), nan=647.096)
    expected = if97.exact("H", pressure, "T", temperature)
    assert np.abs(if97.enthalpy(pressure, temperature, boiling) - expected).max() < 50
    for quality in (0.0, 1.0):
        expected = if97.exact("H", pressure, "Q", quality)
        assert np.nanmax(np.abs(if97.saturated("H", pressure, quality) - expected)) < 50


@pytest.mark.parametrize("pressures", [[1e12], [1e12, 1e12], [1e12, 1e6], [np.nan, 1e6]])
def test_a_state_outside_if97_is_nan_alone_or_among_others(pressures):
    enthalpies = steam.steam_enthalpy(np.array(pressures), 700.0)
    assert np.isnan(enthalpies).tolist() == [pressure != 1e6 for pressure in pressures]


@pytest.mark.parametrize("reads", [179.0, 180.0, 184.0])  # it boils at 179.9 degC
def test_wet_steam_stays_wet_when_its_thermometer_reads_high(reads):
    steam = {"steam_flow": "1 kg/s", "steam_pressure": "1 MPa(a)", "steam_quality": "95 %"}
    row = calculate(**steam, steam_temperature=f"{reads} degC", feedwater_temperature="100 degC")
    rise = IAPWS97(P=1, x=0.95).h - IAPWS97(P=1, T=373.15).h
    assert row["useful_heat_mw"] == pytest.approx(rise / 1e3, rel=1e-4)


@pytest.mark.parametrize("supply", [200, 205, 215, 250])
def test_an_assumed_pressure_does_not_cap_hot_water(supply):
    water = {"water_flow": "1 kg/s", "return_temperature": "150 degC"}
    row = calculate(**water, supply_temperature=f"{supply} degC")
    pressure = 1.3 * IAPWS97(T=supply + 273.15, x=0).P
    rise = IAPWS97(P=pressure, T=supply + 273.15).h - IAPWS97(P=pressure, T=423.15).h
    assert row["useful_heat_mw"] == pytest.approx(rise / 1e3, rel=2e-3)
