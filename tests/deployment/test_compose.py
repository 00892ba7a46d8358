"""No container is run. The files are checked, and the broker's settings used natively."""

import os
import re
import subprocess

import pytest
import yaml

from boilerwatch.config.plant_file import Use, load_plant
from boilerwatch.config.settings import MqttSource, MqttTag
from boilerwatch.ingest.mqtt import MqttCollector
from support.peers import Mosquitto, need, wait_until
from support.plants import ROOT
from support.sinks import Sink, connected

SECRETS = dict.fromkeys(re.findall(r"(?m)^(\w+)=$", (ROOT / ".env.example").read_text()), "s3cret")


def compose_config(secrets):
    command = [need("docker-compose"), "--env-file", ".env.example", "config"]
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | secrets, capture_output=True, text=True
    )


def test_the_stack_is_valid_and_stays_on_loopback():
    done = compose_config(SECRETS)
    assert done.returncode == 0, done.stderr
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert set(services) == {"boilerwatch", "influxdb", "mosquitto", "grafana"}
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        mounted = [mount.split(":")[0] for mount in service["volumes"] if mount.startswith(".")]
        assert all((ROOT / path).exists() for path in mounted)


@pytest.mark.parametrize("name", SECRETS)
def test_no_secret_has_a_default(name):
    assert "set it in .env" in compose_config(SECRETS | {name: ""}).stderr


def test_the_stacks_plant_file_loads_with_the_containers_environment(monkeypatch):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for name in services["boilerwatch"]["environment"]:
        monkeypatch.setenv(name, "s3cret")
    plant = load_plant(ROOT / "config" / "plant.toml", Use.STORE | Use.SOURCES | Use.CONSTANTS)
    influx = services["influxdb"]["environment"]
    assert plant.influx.org == influx["DOCKER_INFLUXDB_INIT_ORG"]
    assert plant.influx.database == influx["DOCKER_INFLUXDB_INIT_BUCKET"]
    assert plant.sources["broker"].host in services


def test_the_brokers_settings_let_in_only_its_user(tmp_path):
    command = [
        need("mosquitto_passwd"),
        "-c",
        "-b",
        tmp_path / "passwords",
        "boilerwatch",
        "s3cret",
    ]
    subprocess.run(command, check=True)
    settings = (ROOT / "config" / "mosquitto.conf").read_text().replace("listener 1883\n", "")
    with Mosquitto(tmp_path, settings.replace("/mosquitto/data", str(tmp_path))) as broker:
        tags, sink = {"O2": MqttTag("o2")}, Sink()
        source = MqttSource("m", "127.0.0.1", broker.port, tags, "boilerwatch", "s3cret")
        with connected(MqttCollector(source, sink, "tested")):
            with pytest.raises(Exception, match="Not authorized"):
                broker.publish("o2", "9")
            broker.publish("o2", "3", auth={"username": "boilerwatch", "password": "s3cret"})
            assert wait_until(lambda: sink.values("O2")) == [3]
