import pytest

from boilerwatch.config.fuels import typical_fuels
from boilerwatch.engine.assumptions import describe_assumptions
from boilerwatch.engine.evaluation import evaluate_constants
from boilerwatch.errors import BoilerwatchError
from support import first_law
from support.plants import GAS, calculate, calculate_rows, load, plant_text, solid

CHIPS = {"C": 50, "H": 6, "O": 42, "ash": 2}
WOOD = solid(**CHIPS, moisture="50 %", hhv="20 MJ/kg")
NATURAL_GAS = first_law.gas({"CH4": 94, "C2H6": 3, "C3H8": 1, "N2": 1.3, "CO2": 0.7})
PLAIN = {"air_temperature": "25 degC", "air_humidity": "0 kg/kg", "casing_loss": "0 %"}


@pytest.mark.parametrize("name", typical_fuels())
def test_a_typical_fuel_is_marked_and_consistent(name):
    boiler = load(plant_text(fuel=f'typical = "{name}"')).boilers["b1"]
    (remark,) = boiler.fuels[0].remarks  # none on its heating value
    assert "is typical" in remark
    assert remark in describe_assumptions(boiler)


def test_a_heating_value_that_fits_the_analysis_badly_gets_a_remark():
    boiler = load(plant_text(fuel=WOOD.replace("20 MJ", "17.5 MJ"))).boilers["b1"]
    assert "13 % below what the analysis suggests" in describe_assumptions(boiler)[0]


def co_fired(wood, gas, o2="3 %"):
    fuels = f"""
        [fuels.gas]\n{GAS}\nbiogenic = "0 %"\nprice = "0.5 EUR/kg"
        [boilers.b1.fuels.f]\n{wood}
        [boilers.b1.fuels.gas]\n{gas}
    """
    fuel = WOOD + '\nbiogenic = "100 %"\nprice = "10 EUR/GJ (HHV)"'
    text = plant_text(fuel=fuel, o2=o2, **PLAIN, rest=fuels).replace('fuel = "f"', "")
    return evaluate_constants(load(text).boilers["b1"]).row(0, named=True)


@pytest.mark.parametrize(
    ("wood", "gas"),
    [
        ('flow = "9 t/h"', 'flow = "1 t/h"'),
        ('mass_share = "90 %"', 'mass_share = "10 %"'),
        ("", f'heat_share = "{100 * NATURAL_GAS.hhv / (NATURAL_GAS.hhv + 90e6)} %"'),
    ],
)
def test_co_firing_burns_the_sum_of_the_fuels(wood, gas):
    chips = first_law.solid(CHIPS, 0.5, 20e6)
    atoms = {name: 0.9 * chips.atoms[name] + 0.1 * NATURAL_GAS.atoms[name] for name in chips.atoms}
    both = first_law.Fuel(
        atoms, *(0.9 * a + 0.1 * b for a, b in zip(chips[1:], NATURAL_GAS[1:], strict=True))
    )
    answer = first_law.burn(both, 0.3, 136)
    row = co_fired(wood, gas, o2=f"{answer.dry['O2']} %")
    assert row["excess_air_pct"] == pytest.approx(30, abs=0.01)
    assert row["efficiency_hhv_pct"] == pytest.approx(answer.efficiency_hhv_pct, abs=0.02)
    assert row["efficiency_lhv_pct"] == pytest.approx(answer.efficiency_lhv_pct, abs=0.02)


def test_each_fuel_has_its_price_and_its_kind_of_co2():
    row = co_fired('flow = "9 t/h"', 'flow = "1 t/h"')
    assert row["fuel_cost_per_h"] == pytest.approx(9 * 10 * 10 + 500)
    assert row["co2_biogenic_t_h"] == pytest.approx(9 * 0.25 * 44.009 / 12.011, rel=1e-4)
    assert row["co2_fossil_t_h"] == pytest.approx(NATURAL_GAS.atoms["C"] * 44.009, rel=1e-4)


def test_a_fuel_that_does_not_flow_does_not_matter():
    row = co_fired('flow = "0 t/h"\nmoisture = "99 %"', 'flow = "1 t/h"')
    assert (row["status"], row["efficiency_pct"]) == (
        "ok",
        calculate(o2="3 %", **PLAIN)["efficiency_pct"],
    )
    assert co_fired('flow = "0 t/h"', 'flow = "0 t/h"')["status"] == "off"


def test_shares_must_be_whole_and_of_one_kind():
    assert "not 100 %" in co_fired('mass_share = "60 %"', 'mass_share = "10 %"')["reason"]
    with pytest.raises(BoilerwatchError, match=r"b1\.fuels: give each a flow"):
        co_fired('flow = "1 t/h"', 'mass_share = "10 %"')


def test_each_analysis_holds_from_its_time():
    later = """
        [[fuels.f.analyses]]
        from = 2026-01-14T13:02:00
        ultimate = { C = 53, H = 6, O = 38, ash = 3 }
        hhv = "21.5 MJ/kg"
        [[fuels.f.analyses]]
        from = 2026-01-14T12:01:00Z
        moisture = "35 %"
        [plant]
        timezone = "Europe/Berlin"
    """
    found = calculate_rows({"O2": [2.4] * 3, "T": [136] * 3}, fuel=WOOD, rest=later)
    drier = solid(**CHIPS, moisture="35 %", hhv="20 MJ/kg")
    richer = solid(C=53, H=6, O=38, ash=3, moisture="35 %", hhv="21.5 MJ/kg")
    expected = [calculate(fuel=fuel)["efficiency_pct"] for fuel in (WOOD, drier, richer)]
    assert found["efficiency_pct"].to_list() == pytest.approx(expected)
    assert calculate(fuel=WOOD, rest=later)["efficiency_pct"] == pytest.approx(expected[-1])


def test_a_new_gas_analysis_changes_what_a_volume_weighs():
    later = "[[fuels.f.analyses]]\nfrom = 2026-01-14T12:01:00\ncomposition = { C3H8 = 100 }"
    found = calculate_rows(
        {"O2": [3, 3], "T": [150, 150], "F": [22.414, 22.414]},
        fuel='kind = "gas"\ncomposition = { CH4 = 100 }',
        fuel_flow={"tag": "F", "unit": "Nm3/h"},
        rest=later,
    )
    assert found["fuel_flow_kg_h"].to_list() == pytest.approx([16.043, 44.097], rel=1e-4)


def test_a_measured_heating_value_stands_for_the_richer_gas():
    richer = {"CH4": 84, "C2H6": 10, "C3H8": 4, "N2": 1.3, "CO2": 0.7}
    fuel = first_law.gas(richer)
    answer, per_nm3 = first_law.burn(fuel, 0.15, 136), fuel.hhv * first_law.mass(richer) / 2241.4
    row = calculate(
        o2=f"{answer.dry['O2']} %", **PLAIN, fuel_hhv=f"{per_nm3} J/Nm3", fuel_flow="1 Nm3/s"
    )
    assert row["fuel_heat_mw"] == pytest.approx(per_nm3 / 1e6, rel=1e-4)
    # The tag does not tell that the gas has less hydrogen, which shows on the HHV alone.
    assert row["efficiency_lhv_pct"] == pytest.approx(answer.efficiency_lhv_pct, abs=0.05)


def test_a_typical_fuel_takes_a_sites_moisture_and_heating_value():
    fuel = 'typical = "wood_chips"\nmoisture = "30 %"\nbasis = "as_fired"\nlhv = "12 MJ/kg"'
    as_fired = load(plant_text(fuel=fuel)).boilers["b1"].fuels[0].as_fired
    assert (as_fired.lhv, as_fired.moisture_mass) == pytest.approx((12e6, 0.3))
