import json

import pytest
from playwright.sync_api import expect

from support import first_law
from support.plants import CASE_EFFICIENCY, TAGGED, plant_text, solid, write_plant

CHIPS = {"C": 50, "H": 6, "O": 42, "ash": 2}


def test_a_sweep_agrees_with_the_first_law_at_each_step(cli, tmp_path):
    o2 = first_law.burn(first_law.solid(CHIPS, 0.5, 20e6), 0.3, 136).dry["O2"]
    text = plant_text(fuel=solid(**CHIPS, moisture="50 %", hhv="20 MJ/kg"), o2=f"{o2} %")
    sweep = "--sweep", "fuels.f.moisture=20..60 %", "--steps", 3, "--set", "casing_loss=0 %"
    found = json.loads(cli("what-if", write_plant(tmp_path, text), *sweep, "--json").out)
    assert list(found) == ["20 %", "40 %", "60 %"]
    for moisture, row in zip((0.2, 0.4, 0.6), found.values(), strict=True):
        answer = first_law.burn(first_law.solid(CHIPS, moisture, 20e6), 0.3, 136, 31, 0.006)
        assert row["efficiency_pct"] == pytest.approx(answer.efficiency_hhv_pct, abs=0.02)


def test_hotter_feedwater_saves_fuel_at_the_same_steam(cli, tmp_path):
    steam = {
        "steam_flow": "9 t/h",
        "steam_pressure": "1 MPa(a)",
        "feedwater_temperature": "60 degC",
    }
    plant = write_plant(tmp_path, plant_text(**steam, fuel_flow="500 kg/h"))
    out = cli("what-if", plant, "--set", "feedwater_temperature=100 degC", "--json").out
    before, after = (row["implied_fuel_flow_kg_h"] for row in json.loads(out).values())
    assert after / before == pytest.approx((2777.1 - 419.8) / (2777.1 - 252.0), rel=1e-4)


def test_tags_take_their_values_from_the_flags(cli, tmp_path):
    plant = write_plant(tmp_path, plant_text(**TAGGED))
    assert "no constant flue_gas_temperature" in cli("what-if", plant, "--set", "o2=2.4 %").err
    out = cli("what-if", plant, "--set", "o2=2.4 %", "--set", "flue_gas_temperature=136 degC").out
    assert float(out.split("As changed")[1].split()[0]) == pytest.approx(CASE_EFFICIENCY, abs=0.05)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "O2=3 %"], 'mean "o2"'),
        (["--set", "o2=3"], "has no unit"),
        (["--set", "fuels.g.hhv=3 MJ/kg"], 'no table "g"'),
        (["--sweep", "o2=3 %"], "2..6 %"),
        (["--sweep", "o2=3..30 %"], "not plausible"),
        (["--boiler", "b2"], "no boiler"),
        (["--out", "plant.toml"], "must end in .html"),
    ],
)
def test_a_mistake_is_told(cli, tmp_path, flags, words):
    code, _, err = cli("what-if", write_plant(tmp_path, plant_text()), *flags)
    assert code == 2
    assert words in err


def test_the_page_draws_offline_and_keeps_names_as_text(cli, tmp_path, browser):
    name = "</title><img src=x>"
    plant = write_plant(tmp_path, plant_text().replace("boilers.b1", f'boilers."{name}"'))
    assert cli("what-if", plant, "--sweep", "o2=2.4..6 %", "--out", "page.html").code == 0
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("h1")).to_contain_text(name)
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    expect(page.get_by_label("The heat balance").first).to_contain_text("Dry flue gas 3.65 %")
    assert len(requests) == 1


def test_compare_explains_each_difference_in_full(cli, tmp_path):
    plant = write_plant(tmp_path, plant_text(co="2000 ppm"))
    methods = json.loads(cli("calc", plant, "--compare", "--json").out)["b1"]
    assert list(methods) == ["ptc4", "en12952", "bee", "simplified", "siegert"]
    for row in methods.values():
        gap = row["efficiency_pct"] - methods["ptc4"]["efficiency_pct"]
        assert sum(row["differences"].values()) == pytest.approx(gap, abs=0.015)
    assert methods["siegert"]["differences"]["it leaves out the casing"] == pytest.approx(0.78)
    assert "on the LHV, the latent heat" in cli("calc", plant, "--compare").out


def test_without_steam_the_fuel_follows_the_efficiency_unless_it_is_set(cli, tmp_path):
    def fired(*more):
        out = cli("what-if", plant, "--set", "flue_gas_temperature=200 degC", *more, "--json").out
        return [(row["fuel_heat_mw"], row["efficiency_pct"]) for row in json.loads(out).values()]

    plant = write_plant(tmp_path, plant_text(fuel_flow="500 kg/h"))
    (before, better), (after, worse) = fired()
    assert after * worse == pytest.approx(before * better, rel=1e-5)
    assert after > 1.02 * before
    assert fired("--set", "fuel_flow=1000 kg/h")[1][0] == pytest.approx(2 * before)


def test_compare_names_the_heat_that_a_hand_method_leaves_out(cli, tmp_path):
    def differences(**inputs):
        plant = write_plant(tmp_path, plant_text(o2=f"{plain.dry['O2']} %", **inputs))
        return json.loads(cli("calc", plant, "--compare", "--json").out)["b1"]["bee"]["differences"]

    gas = first_law.gas({"CH4": 94, "C2H6": 3, "C3H8": 1, "N2": 1.3, "CO2": 0.7})
    plain, warmed = (first_law.burn(gas, 0.15, 136, air, 0.006) for air in (31, 90))
    found = differences(preheated_air_temperature="90 degC")
    assert found["it leaves out the heat of air warmed from outside"] == pytest.approx(
        plain.efficiency_hhv_pct - warmed.efficiency_hhv_pct, abs=0.01
    )
    # Above the dew point the efficiency is all but a straight line in the stack's temperature.
    cold, dry = (first_law.burn(gas, 0.15, stack, 31, 0.006) for stack in (46, 91))
    as_vapour = 2 * dry.efficiency_hhv_pct - plain.efficiency_hhv_pct
    assert differences(flue_gas_temperature="46 degC")["it leaves out condensation"] == (
        pytest.approx(as_vapour - cold.efficiency_hhv_pct, abs=0.05)
    )
