from datetime import UTC, datetime, timedelta

from asyncua import ua

from boilerwatch import times
from boilerwatch.config.settings import OpcUaSource
from boilerwatch.frames import Quality
from boilerwatch.ingest.opcua import OpcUaCollector
from boilerwatch.times import MINUTE, SECOND
from support.peers import NodeOpcUa, wait_until
from support.sinks import Sink, connected


def collecting(server, sink, *names, max_age=5 * MINUTE, namespace=2):
    tags = {name: f"ns={namespace};s={name}" for name in names}
    return connected(OpcUaCollector(OpcUaSource("dcs", server.url, tags), sink, max_age))


def test_status_and_source_time_are_kept(opcua_server):
    sink = Sink()
    opcua_server.set("T", 150.0)
    with collecting(opcua_server, sink, "T"):
        wait_until(lambda: sink.readings)
        stamp = datetime.now(UTC)
        opcua_server.set("T", 151.0, ua.StatusCodes.UncertainLastUsableValue, stamp)
        wait_until(lambda: 151 in sink.values("T"))
        opcua_server.set("T", 1.0, ua.StatusCodes.BadSensorFailure)
        wait_until(lambda: sink.readings[-1].quality == Quality.BAD)
    assert sink.readings[0][2:] == (150, Quality.GOOD)
    assert sink.readings[1] == (times.to_instant(stamp), "T", 151, Quality.UNCERTAIN)


def test_a_value_that_never_changes_stays_fresh(opcua_server):
    sink, began = Sink(), times.now()
    opcua_server.set("T", 150.0, stamp=datetime.now(UTC) - timedelta(days=3))
    with collecting(opcua_server, sink, "T", max_age=2 * SECOND):
        wait_until(lambda: len(sink.readings) >= 3)
    assert set(sink.values("T")) == {150}
    assert min(reading.time for reading in sink.readings) >= began


def test_an_unknown_node_stops_no_other_and_is_tried_again(opcua_server):
    sink = Sink()
    opcua_server.set("T", 150.0)
    with collecting(opcua_server, sink, "LATER", "T", max_age=2 * SECOND):
        wait_until(lambda: sink.of("T"))
        assert sink.of("LATER")[0].quality == Quality.BAD
        opcua_server.set("LATER", 7.0)
        wait_until(lambda: 7 in sink.values("LATER"))


def test_a_lost_link_makes_values_bad_until_the_server_is_back(opcua_server):
    sink = Sink()
    opcua_server.set("T", 150.0)
    with collecting(opcua_server, sink, "T") as collector:
        wait_until(lambda: sink.readings)
        opcua_server.stop()
        wait_until(lambda: collector.problem)
        assert sink.readings[-1].quality == Quality.BAD
        opcua_server.start()
        wait_until(lambda: collector.problem is None)
        opcua_server.set("T", 152.0)
        wait_until(lambda: 152 in sink.values("T"))
    assert max(sink.readings)[2:] == (152, Quality.GOOD)


def test_it_collects_from_another_vendors_server(tmp_path):
    sink, names = Sink(), ("STEADY", "FLAME", "FAILED", "DOUBTFUL", "COUNTER", "UNKNOWN")
    with NodeOpcUa(tmp_path) as server, collecting(server, sink, *names, namespace=1):
        wait_until(lambda: len(set(sink.values("COUNTER"))) >= 4)
    assert sink.of("STEADY")[-1][2:] == (171.5, Quality.GOOD)
    assert sink.of("FLAME")[-1][2:] == (1, Quality.GOOD)
    assert sink.of("DOUBTFUL")[-1][2:] == (3.5, Quality.UNCERTAIN)
    assert {reading.quality for reading in sink.of("FAILED") + sink.of("UNKNOWN")} == {Quality.BAD}
