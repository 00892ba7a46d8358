import json
import time

from boilerwatch.config.settings import MqttSource, MqttTag
from boilerwatch.ingest.mqtt import MqttCollector
from support.peers import Mosquitto, wait_until
from support.sinks import Sink, connected

TAGS = {"O2": MqttTag("b1/o2"), "CO": MqttTag("b1/cems", "co", "ts")}


def collector(broker, sink):
    return MqttCollector(MqttSource("m", "127.0.0.1", broker.port, TAGS), sink, "tested")


def test_bad_payloads_harm_nothing_that_follows(mosquitto):
    sink = Sink()
    with connected(collector(mosquitto, sink)):
        for payload in (b"\xff", b"{", b"[]", json.dumps({"co": 7, "ts": time.time()})):
            mosquitto.publish("b1/cems", payload)
        for payload in ("fault", "3.5"):
            mosquitto.publish("b1/o2", payload)
        wait_until(lambda: 3.5 in sink.values("O2"))
    assert (sink.values("CO"), sink.values("O2")) == ([7], [None, 3.5])


def test_a_retained_value_counts_only_with_its_own_time(mosquitto):
    an_hour_ago = int(time.time()) - 3600
    mosquitto.publish("b1/o2", "9.9", retain=True)
    mosquitto.publish("b1/cems", json.dumps({"co": 7, "ts": an_hour_ago}), retain=True)
    sink = Sink()
    with connected(collector(mosquitto, sink)):
        mosquitto.publish("b1/o2", "3.5", retain=True)
        wait_until(lambda: sink.values("O2"))
    assert sink.values("O2") == [3.5]
    assert [reading.time for reading in sink.of("CO")] == [an_hour_ago * 1_000_000]


def test_it_subscribes_again_after_the_broker_restarts(mosquitto):
    sink = Sink()
    with connected(collector(mosquitto, sink)) as running:
        mosquitto.stop()
        wait_until(lambda: running.problem)
        mosquitto.start()
        wait_until(lambda: running.problem is None)
        mosquitto.publish("b1/o2", "3.5")
        assert wait_until(lambda: sink.values("O2")) == [3.5]


def test_a_message_that_never_reached_the_disk_comes_again(mosquitto):
    lost, kept = Sink(on_disk=False), Sink()
    with connected(collector(mosquitto, lost)):
        mosquitto.publish("b1/cems", json.dumps({"co": 1, "ts": time.time()}))
        wait_until(lambda: lost.readings)
    mosquitto.publish("b1/cems", json.dumps({"co": 2, "ts": time.time()}))
    with connected(collector(mosquitto, kept)):
        wait_until(lambda: 2 in kept.values("CO"))
    assert kept.values("CO") == [1, 2]


def test_a_broker_that_refuses_us_is_a_problem_in_words(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous false") as broker:
        refused = collector(broker, Sink())
        refused.start()
        try:
            wait_until(lambda: "refused" in refused.problem)
        finally:
            refused.stop()
    assert refused.problem == "the broker refused us: Not authorized"
