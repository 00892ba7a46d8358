import pytest

from boilerwatch.config.plant_file import Use, load_plant
from boilerwatch.errors import BoilerwatchError
from support.plants import STACK_ALARM, TAGGED, calculate, load, plant_text

EVERYTHING = Use.STORE | Use.SOURCES | Use.CONSTANTS
WOOD = """kind = "solid"
basis = "dry"
ultimate = { C = 50, H = 6, O = 42, ash = 2 }
moisture = "50 %"
hhv = "20 MJ/kg"
"""
MQTT = '[sources.m]\nkind = "mqtt"\nhost = "127.0.0.1"\ntags = { O2 = "o2", T = "t" }\n'
INFLUX = '[store]\nkind = "influxdb"\nurl = "http://127.0.0.1:8086"\n'


def mistakes(text):
    with pytest.raises(BoilerwatchError) as raised:
        load(text, EVERYTHING)
    heading, *lines = str(raised.value).split("\n  ")
    assert "plant.toml" in heading
    return lines


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        (plant_text(steam_pressure="10 bar"), "inputs.steam_pressure", "gauge or absolute"),
        (plant_text(steam_presure="10 barg"), "inputs.steam_presure", 'mean "steam_pressure"?'),
        (plant_text(o2=3), "inputs.o2", "has no unit"),
        (plant_text(o2="3,1 %"), "inputs.o2", "decimal point"),
        (plant_text(o2="AT101"), "inputs.o2", '{ tag = "AT101"'),
        (plant_text(o2="34 %"), "inputs.o2", "not plausible"),
        (plant_text(o2={"tag": "O2"}), "inputs.o2.unit", "is missing"),
        (plant_text(air_temperature="25 kg"), "air_temperature", "not a unit of a temperature"),
        (plant_text(air_temperature="25 dgC"), "air_temperature", 'mean "degC"?'),
        (plant_text(fuel_flow="500 m3/h"), "fuel_flow", "Nm3/h"),
        (plant_text(o2_basis="damp"), "b1.o2_basis", "dry, wet"),
        (plant_text().replace('o2_basis = "dry"', ""), "b1.o2_basis", "is missing"),
        (plant_text().replace('fuel = "f"', 'fuel = "ff"'), "b1.fuel", "Use one of: f."),
        (plant_text().replace("CH4 = 94", "CH4 = 84"), "f.composition", "adds up to 90 %"),
        (plant_text(fuel=WOOD.replace("MJ/kg", "kJ/kg")), "f.hhv", "unit and basis"),
        (plant_text(fuel=WOOD.replace('"dry"', '"as_fired"')), "f.ultimate", "150 %"),
        (plant_text(fuel=WOOD.replace('moisture = "50 %"', "")), "f.moisture", "is missing"),
        (plant_text(rest=STACK_ALARM.replace("220 degC", "220 %")), "alarms[1].high", "degC"),
        (plant_text(rest=STACK_ALARM * 2), "alarms[2].name", "another alarm"),
        (plant_text(rest='[plant]\ntimezone = "Europe/Berln"'), "timezone", "Europe/Berlin"),
        (plant_text(rest='[service]\ninterval = "0.5 s"'), "service.interval", "from 1 s"),
        (plant_text(rest='[service]\nlisten = "0.0.0.0:80"'), "service.listen", "loopback"),
        (plant_text(rest=INFLUX + 'password = "${NOT_SET_}"'), "password", "NOT_SET_ is not set"),
        (plant_text(rest=MQTT.replace('"t"', '"t/#"')), "m.tags.T", "wildcards"),
        (plant_text(rest=MQTT, o2={"tag": "o2", "unit": "%"}), "inputs.o2", 'mean "O2"?'),
        ("format = 2\n" + plant_text(), "format", "reads format 1"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_mistake_is_told_once_with_its_key_and_a_fix(text, key, words):
    (line,) = mistakes(text)
    assert line.split(": ")[0].endswith(key)
    assert words in line


def test_all_mistakes_are_told_at_once():
    source = '[sources.d]\nkind = "opcua"\nurl = "opc.tcp://127.0.0.1:1"\ntags = { A = "TT1" }'
    text = plant_text(o2="3", steam_pressure="9 psi", rest=source).replace("CH4", "CH5")
    assert sorted(line.split(": ")[0] for line in mistakes(text)) == [
        "boilers.b1.inputs.o2",
        "boilers.b1.inputs.steam_pressure",
        "fuels.f.composition.CH5",
        "sources.d.security",
        "sources.d.tags.A",
    ]


def test_an_alarm_that_could_never_raise_is_a_mistake():
    rule = '[[boilers.b1.alarms]]\nname = "Low"\nsignal = "useful_heat_mw"\nlow = "1 MW"'
    assert "steam_flow" in mistakes(plant_text(rest=rule))[0]


def test_broken_toml_names_the_line():
    with pytest.raises(BoilerwatchError, match=r"plant\.toml: is not valid TOML.*line 2"):
        load("[plant]\nname = Works\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_as_windows_editors_save_it(tmp_path, encoding):
    path = tmp_path / "plant.toml"
    path.write_text(plant_text(air_temperature="31 °C"), encoding, newline="\r\n")
    assert load_plant(path).boilers["b1"].inputs["air_temperature"].constant == pytest.approx(
        304.15
    )


def test_paths_start_at_the_files_folder():
    plant = load(plant_text(rest='[service]\ndata_dir = "state"'))
    assert plant.service.data_dir == plant.path.parent / "state"


def test_a_secret_comes_from_the_environment_and_is_not_shown(monkeypatch):
    monkeypatch.setenv("PW", "hunter2")
    rest = MQTT + INFLUX + 'username = "u"\npassword = "${PW}"'
    plant = load(plant_text(**TAGGED, rest=rest), EVERYTHING)
    assert plant.influx.secret == "hunter2"
    assert "hunter2" not in repr(plant)


@pytest.mark.parametrize(
    "same_wood",
    [
        'basis = "as_fired"\nultimate = { C = 25, H = 3, O = 21, ash = 1 }\nhhv = "10 MJ/kg"',
        'basis = "dry_ash_free"\nultimate = { C = 51.0204, H = 6.12245, O = 42.8571 }\n'
        'ash_dry = "2 %"\nhhv = "20.40816 MJ/kg"',
        # 20 - 2.442 x 8.936 x 0.06, and then half of that less 2.442 x 0.5
        'basis = "dry"\nultimate = { C = 50, H = 6, O = 42, ash = 2 }\nlhv = "18.6907 MJ/kg"',
        'basis = "as_fired"\nultimate = { C = 25, H = 3, O = 21, ash = 1 }\nlhv = "8.1243 MJ/kg"',
    ],
)
def test_every_basis_describes_the_same_fuel(same_wood):
    row = calculate(fuel=f'kind = "solid"\nmoisture = "50 %"\n{same_wood}', carbon_in_fly_ash="9 %")
    assert row == pytest.approx(calculate(fuel=WOOD, carbon_in_fly_ash="9 %"), abs=0.002)
