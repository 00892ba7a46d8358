"""`simulate`: the simulated plant as a client of a real broker."""

import json
import signal
import time
from pathlib import Path

import numpy as np
from paho.mqtt import MQTTException, publish

from boilerwatch import times
from boilerwatch.cli.terminal import counted, tell
from boilerwatch.config.plant_file import Use, load_plant
from boilerwatch.config.settings import MqttSource, MqttTag
from boilerwatch.errors import BoilerwatchError
from boilerwatch.simulator.instruments import read_instruments

_PREFIX = "simulated/"  # so that a made-up value never lands on a real instrument's topic
_EVERY = 2.0  # s


def simulate_plant(path: Path) -> None:
    sources = load_plant(path, Use.SOURCES).sources.values()
    known = read_instruments(np.zeros(1))
    brokers = [(one, _topics(one)) for one in sources if isinstance(one, MqttSource)]
    brokers = [(source, topics) for source, topics in brokers if topics]
    if not brokers:
        raise BoilerwatchError(f'{path}: no MQTT tag is a number on a topic under "{_PREFIX}".')
    for source, topics in brokers:
        if source.tls:
            raise BoilerwatchError(f"{path}: sources.{source.name}: the simulator has no TLS.")
        if unknown := [tag for tag in topics if tag not in known]:
            raise BoilerwatchError(
                f"{path}: sources.{source.name}: the simulator has no {', '.join(unknown)}. "
                f"Its tags are {', '.join(known)}."
            )
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a container's first process
    tell([f"Publishing {counted(sum(len(topics) for _, topics in brokers), 'simulated tag')}."])
    began = times.now()
    told: dict[str, str] = {}
    try:
        while True:
            readings = read_instruments(np.array([(times.now() - began) / times.SECOND]))
            for source, topics in brokers:
                values = {topic: float(readings[tag][0]) for tag, topic in topics.items()}
                outcome = f"sources.{source.name}: {_publish(source, values)}"
                if told.get(source.name) != outcome:
                    tell([outcome])
                    told[source.name] = outcome
            time.sleep(_EVERY)
    except KeyboardInterrupt:
        return


def _topics(source: MqttSource) -> dict[str, str]:
    return {
        tag: where.topic
        for tag, where in source.tags.items()
        if isinstance(where, MqttTag) and where.topic.startswith(_PREFIX) and not where.value_path
    }


def _publish(source: MqttSource, values: dict[str, float]) -> str:
    try:
        publish.multiple(
            [(topic, json.dumps(value), 1, False) for topic, value in values.items()],
            source.host,
            source.port,
            auth={"username": source.username, "password": source.password or ""}
            if source.username
            else None,
        )
    except (OSError, MQTTException) as error:
        return f"cannot publish: {error}"
    return "publishing"
