"""Grafana itself is not run. Its queries are, on a real InfluxDB."""

import json

import yaml

from boilerwatch import times
from boilerwatch.config.plant_file import load_plant
from boilerwatch.dashboards.efficiency import efficiency_dashboard
from boilerwatch.service.demo import store_history
from boilerwatch.simulator.instruments import plant_file_text
from support.plants import ROOT, plant_text, write_plant


def files_in(folder):
    return {path.relative_to(folder): path.read_text() for path in folder.rglob("*.*")}


def test_the_committed_files_are_current(cli, tmp_path):
    assert cli("grafana", ROOT / "config" / "plant.toml", "--out", "out").code == 0
    assert files_in(tmp_path / "out") == files_in(ROOT / "dashboards"), "run: make dashboards"


def test_every_query_gives_rows_for_the_demo_plant(tmp_path, influxd, database):
    store = f'[store]\nkind = "influxdb"\nurl = "{influxd.url}"\ndatabase = "{database}"'
    text = plant_file_text(1, 2, 3, "UTC").replace('interval = "2 s"', 'interval = "1 min"')
    plant = load_plant(write_plant(tmp_path, f"{text}\n{store}"))
    store_history(plant, times.now())
    dashboard = json.loads(efficiency_dashboard(plant))

    (variable,) = dashboard["templating"]["list"]
    assert {row["value"] for row in influxd.rows(database, variable["query"])} == set(plant.boilers)
    assert len(dashboard["panels"]) == 12
    for boiler in plant.boilers:
        for panel in dashboard["panels"]:
            query = panel["targets"][0]["query"].replace("${boiler:regex}", boiler)
            query = query.replace("$timeFilter", "time > now() - 3d").replace("$__interval", "1h")
            rows = influxd.rows(database, query)
            assert rows, query
            for column in rows[0].keys() - {"reason"}:
                assert any(row[column] is not None for row in rows), (query, column)


def test_a_secret_is_written_by_reference_only(cli, tmp_path):
    store = '[store]\nkind = "influxdb"\nurl = "${URL}"\nusername = "a$b"\npassword = "hunter2"'
    err = cli("grafana", write_plant(tmp_path, plant_text(rest=store)), "--out", "out").err
    text = (tmp_path / "out/provisioning/datasources/boilerwatch.yaml").read_text()
    (source,) = yaml.safe_load(text)["datasources"]
    assert (source["url"], source["user"]) == ("${URL}", "a$$b")
    assert source["secureJsonData"] == {"password": "${INFLUX_PASSWORD}"}
    assert "Set URL, INFLUX_PASSWORD in Grafana's environment" in err


def test_a_plant_without_influxdb_is_told_what_grafana_needs(cli, tmp_path):
    code, _, err = cli("grafana", write_plant(tmp_path, plant_text()), "--out", "out")
    assert code == 0
    assert "cannot read the embedded store" in err
