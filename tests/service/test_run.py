"""`boilerwatch run` as a process, between real servers."""

import json
import signal
import subprocess
import sys
import time

import polars as pl
import pytest
from asyncua import ua
from polars.testing import assert_frame_equal

from boilerwatch.store.embedded import EmbeddedStore
from boilerwatch.times import HOUR
from support.peers import Boilerwatch, Influx, free_port, wait_until
from support.plants import CASE_EFFICIENCY, NOON, STACK_ALARM, TAGGED, plant_text, write_plant


def service(folder, mqtt_port, opcua_url, store=""):
    port = free_port()
    connections = f"""
        [service]
        listen = "127.0.0.1:{port}"
        interval = "1 s"
        [sources.dcs]
        kind = "opcua"
        url = "{opcua_url}"
        security = "none"
        tags = {{ T = "ns=2;s=TT101" }}
        [sources.analysers]
        kind = "mqtt"
        host = "127.0.0.1"
        port = {mqtt_port}
        tags = {{ O2 = "b1/o2", CO = {{ topic = "b1/cems", value = "co", time = "ts" }} }}
    """
    rest = f'{STACK_ALARM}on_delay = "2 s"\n{connections}\n{store}'
    plant = write_plant(folder, plant_text(**TAGGED, co={"tag": "CO", "unit": "ppm"}, rest=rest))
    return Boilerwatch(folder, port, "run", plant)


def influx_store(server, database):
    return f'[store]\nkind = "influxdb"\nurl = "{server.url}"\ndatabase = "{database}"'


def send_analysis(mosquitto):
    mosquitto.publish("b1/o2", "2.4")
    mosquitto.publish("b1/cems", json.dumps({"co": 0, "ts": time.time()}))


def test_tags_in_efficiency_and_alarm_out(
    cli, tmp_path, mosquitto, opcua_server, influxd, database, hook
):
    def stored(query):
        return influxd.rows(database, query)

    opcua_server.set("TT101", 136.0)
    store = f'{influx_store(influxd, database)}\n[notify.shift]\nurl = "{hook.url}"'
    with service(tmp_path, mosquitto.port, opcua_server.url, store) as running:
        wait_until(lambda: not running.problems())
        send_analysis(mosquitto)
        first = wait_until(lambda: stored("SELECT * FROM kpi WHERE status = 'ok'"))[0]
        assert first["efficiency_pct"] == pytest.approx(CASE_EFFICIENCY, abs=0.05)
        assert stored("SELECT * FROM alarm") == []
        opcua_server.set("TT101", 230.0)
        mosquitto.publish("b1/o2", "3.7")
        (alarm,) = wait_until(lambda: stored("SELECT * FROM alarm"))
        assert (alarm["name"], alarm["event"]) == ("Stack temperature high", "raised")
        assert alarm["value"] == 230
        wait_until(lambda: hook.taken)
        mosquitto.publish("b1/o2", "3.8")  # so that the readings reach past the alarm
        wait_until(lambda: stored("SELECT * FROM reading WHERE value = 3.8"))
        opcua_server.set("TT101", 1.0, ua.StatusCodes.BadSensorFailure)
        failed = wait_until(lambda: stored("SELECT * FROM reading WHERE status_code > 0"))[0]
        assert (failed["tag"], failed["quality"], failed["status_code"]) == (
            "T",
            "bad",
            0x808C_0000,
        )
    assert running.process.returncode == 0
    assert "Traceback" not in running.output

    live = pl.DataFrame(stored("SELECT * FROM kpi"), infer_schema_length=None)
    period = "--from", live["time"][0], "--to", live["time"][-1]
    assert (
        cli("backfill", "plant.toml", *period, "--out", "k.csv", "--alarms-out", "a.csv").code == 0
    )
    again = pl.read_csv("k.csv")
    assert again.height >= 3
    live = pl.concat([again.clear(), live.join(again, "time", how="semi")], how="diagonal_relaxed")
    assert_frame_equal(live, again, check_dtypes=False, check_exact=True)
    assert pl.read_csv("a.csv")["time"].to_list() == [alarm["time"]]
    (notice,) = hook.taken
    assert "Stack temperature high" in notice["title"]


def test_a_crash_while_the_store_is_away_loses_nothing(tmp_path, mosquitto, opcua_server):
    influx = Influx(tmp_path)
    opcua_server.set("TT101", 230.0)
    running = service(tmp_path, mosquitto.port, opcua_server.url, influx_store(influx, "d"))
    with running:
        wait_until(lambda: set(running.problems()) - {"Reports"} == {"Store"})
        send_analysis(mosquitto)
        (alarm,) = wait_until(lambda: running.get("/api/alarms"))
        running.process.kill()
    since_the_crash = f"SELECT * FROM kpi WHERE time > {time.time_ns()}"
    with influx, running:
        wait_until(lambda: influx.rows("d", since_the_crash))
        assert running.get("/api/alarms") == [alarm]
        assert [row["event"] for row in influx.rows("d", "SELECT * FROM alarm")] == ["raised"]
        sent = influx.rows("d", "SELECT value FROM reading WHERE \"tag\" = 'O2'")
        assert [row["value"] for row in sent] == [2.4]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_it_waits_for_absent_sources_and_stops_cleanly(tmp_path, number):
    with service(tmp_path, free_port(), f"opc.tcp://127.0.0.1:{free_port()}") as running:
        wait_until(lambda: running.get("/api/overview")["boilers"][0]["status"] == "no_data")
        assert set(running.problems()) == {"dcs", "analysers"}
        running.process.send_signal(number)
        assert running.process.wait(20) == 0
    assert "Traceback" not in running.output


def test_a_second_service_on_the_same_folder_or_port_is_refused(tmp_path):
    def refusal(plant):
        command = [sys.executable, "-m", "boilerwatch", "run", plant]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 2
        return done.stderr

    plant = tmp_path / "plant.toml"
    with service(tmp_path, free_port(), f"opc.tcp://127.0.0.1:{free_port()}"):
        assert "another Boilerwatch is running" in refusal(plant)
        (tmp_path / "other").mkdir()
        assert "another port" in refusal(write_plant(tmp_path / "other", plant.read_text()))


def test_a_backfill_into_the_store_runs_beside_the_service(cli, tmp_path, mosquitto):
    rows = (f"2026-01-14T{n // 60:02}:{n % 60:02}:00Z,2.4,136,0" for n in range(1440))
    (tmp_path / "export.csv").write_text("\n".join(["time,O2,T,CO", *rows]))
    with service(tmp_path, mosquitto.port, f"opc.tcp://127.0.0.1:{free_port()}") as running:
        wait_until(lambda: set(running.problems()) == {"dcs"})
        send_analysis(mosquitto)
        assert cli("backfill", "plant.toml", "export.csv").code == 0
        send_analysis(mosquitto)
        wait_until(lambda: running.metrics()["source_readings_total", "analysers"] == 4)
        assert set(running.problems()) == {"dcs"}
    with EmbeddedStore(tmp_path / "data" / "store.sqlite") as store:
        assert store.read_readings(["O2"], 0, 2**62).height == 1442
        assert store.read_results("b1", NOON - 12 * HOUR, NOON + 12 * HOUR).height == 1440
