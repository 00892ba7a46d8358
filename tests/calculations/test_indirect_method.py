import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import first_law
from support.plants import calculate

GASES = {
    "hydrogen": {"H2": 100},
    "propane": {"C3H8": 100},
    "wet biogas": {"CH4": 55, "CO2": 38, "N2": 2, "O2": 0.5, "H2S": 0.5, "H2O": 4},
    "blast-furnace gas": {"CO": 23, "H2": 4, "CO2": 22, "N2": 51},
    "coke-oven gas": {"H2": 56, "CH4": 26, "CO": 7, "C2H4": 3, "CO2": 2, "N2": 6},
}
SOLIDS = {  # dry analysis, moisture, dry HHV
    "anthracite": ({"C": 84, "H": 2.6, "O": 2, "N": 0.9, "S": 0.5, "ash": 10}, 0.04, 31.5e6),
    "lignite": ({"C": 58, "H": 4.4, "O": 21, "N": 0.8, "S": 2.8, "ash": 13}, 0.52, 22.9e6),
    "rice husk": ({"C": 39, "H": 5, "O": 35.5, "N": 0.5, "ash": 20}, 0.1, 15.6e6),
}


def _table(per_cent):
    return "{ " + ", ".join(f"{name} = {share}" for name, share in per_cent.items()) + " }"


def _fuel(name):
    """Its table in a plant file, and the same for the independent balance."""
    if name in GASES:
        return f'kind = "gas"\ncomposition = {_table(GASES[name])}', first_law.gas(GASES[name])
    analysis, moisture, hhv = SOLIDS[name]
    text = f'kind = "solid"\nbasis = "dry"\nultimate = {_table(analysis)}\n'
    return f'{text}moisture = "{100 * moisture} %"\nhhv = "{hhv} J/kg"', first_law.solid(
        *SOLIDS[name]
    )


def _agrees(row, answer, excess_air):
    assert row["status"] == "ok"
    assert row["excess_air_pct"] == pytest.approx(100 * excess_air, abs=0.01)
    assert row["efficiency_hhv_pct"] == pytest.approx(answer.efficiency_hhv_pct, abs=0.02)
    assert row["efficiency_lhv_pct"] == pytest.approx(answer.efficiency_lhv_pct, abs=0.02)


@pytest.mark.parametrize("name", [*GASES, *SOLIDS])
@given(
    excess_air=st.floats(0.05, 1.5),
    stack=st.floats(100, 450),
    air=st.floats(-30, 90),
    humidity=st.floats(0, 0.03),
    to_co=st.floats(0, 0.02),
    basis=st.sampled_from(["dry", "wet"]),
)
def test_any_operating_point_agrees_with_the_first_law(
    name, excess_air, stack, air, humidity, to_co, basis
):
    text, fuel = _fuel(name)
    answer = first_law.burn(fuel, excess_air, stack, air, humidity, to_co)
    row = calculate(
        fuel=text,
        o2_basis=basis,
        o2=f"{getattr(answer, basis)['O2']} %",
        co=f"{answer.dry['CO']} %",
        flue_gas_temperature=f"{stack} degC",
        air_temperature=f"{air} degC",
        air_humidity=f"{humidity} kg/kg",
        casing_loss="0 %",
    )
    _agrees(row, answer, excess_air)
    losses = sum(value for column, value in row.items() if column.startswith("loss_"))
    assert row["efficiency_pct"] == pytest.approx(100 - losses + row["credits_pct"], abs=1e-5)


PLAIN = {"air_temperature": "25 degC", "air_humidity": "0 kg/kg", "casing_loss": "0 %"}


def test_excess_air_follows_from_co2_alone():
    text, fuel = _fuel("lignite")
    answer = first_law.burn(fuel, 0.35, 136)
    _agrees(calculate(fuel=text, o2=None, co2=f"{answer.dry['CO2']} %", **PLAIN), answer, 0.35)


def test_carbon_in_ash_is_a_share_of_the_refuse_and_takes_no_air():
    text, fuel = _fuel("rice husk")
    ash = 0.2 * 0.9
    fly, bottom = 0.7 * ash * 20 / 80, 0.3 * ash * 10 / 90
    answer = first_law.burn(fuel, 0.5, 136, unburnt=fly + bottom)
    row = calculate(
        fuel=text,
        o2=f"{answer.dry['O2']} %",
        carbon_in_fly_ash="20 %",
        carbon_in_bottom_ash="10 %",
        fly_ash_share="70 %",
        **PLAIN,
    )
    _agrees(row, answer, 0.5)
    assert row["loss_fly_ash_pct"] == pytest.approx(100 * fly * 33.7 / (15.6 * 0.9), abs=1e-4)
    assert row["loss_bottom_ash_pct"] == pytest.approx(100 * bottom * 33.7 / (15.6 * 0.9), abs=1e-4)


def test_a_stack_below_the_dew_point_regains_latent_heat():
    text, fuel = _fuel("propane")
    answer = first_law.burn(fuel, 0.2, 40)
    row = calculate(fuel=text, o2=f"{answer.dry['O2']} %", flue_gas_temperature="40 degC", **PLAIN)
    _agrees(row, answer, 0.2)
    assert row["efficiency_lhv_pct"] > 100


def test_a_measured_moisture_replaces_that_of_the_fuel():
    analysis, _, hhv = SOLIDS["lignite"]
    answer = first_law.burn(first_law.solid(analysis, 0.3, hhv), 0.25, 136)
    row = calculate(
        fuel=_fuel("lignite")[0], o2=f"{answer.dry['O2']} %", fuel_moisture="30 %", **PLAIN
    )
    _agrees(row, answer, 0.25)


# US DOE steam tip sheet 4: dry O2, excess air, and efficiency at a stack 200 to 600 degF above
# the air. It names neither its gas nor its air temperature, hence the wide tolerance.
@pytest.mark.parametrize(
    ("o2", "excess_air", "efficiencies"),
    [
        (2, 9.5, (85.4, 83.1, 80.8, 78.4, 76.0)),
        (3, 15.0, (85.2, 82.8, 80.4, 77.9, 75.4)),
        (5, 28.1, (84.7, 82.1, 79.5, 76.7, 74.0)),
        (7, 44.9, (84.1, 81.2, 78.2, 75.2, 72.1)),
        (10, 81.6, (82.8, 79.3, 75.6, 71.9, 68.2)),
    ],
)
def test_natural_gas_agrees_with_the_doe_table(o2, excess_air, efficiencies):
    for rise, efficiency in zip(range(200, 601, 100), efficiencies, strict=True):
        row = calculate(o2=f"{o2} %", flue_gas_temperature=f"{77 + rise} degF", **PLAIN)
        assert row["efficiency_hhv_pct"] == pytest.approx(efficiency, abs=1.0)
        assert row["excess_air_pct"] == pytest.approx(excess_air, abs=0.5)
