"""Collects from an MQTT broker, in a persistent QoS 1 session."""

import logging
from collections import defaultdict

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from boilerwatch import times
from boilerwatch.config.settings import MqttSource
from boilerwatch.frames import Reading
from boilerwatch.ingest.collector import Collector, Sink
from boilerwatch.ingest.payloads import PayloadError, parse_payload

log = logging.getLogger(__name__)


class MqttCollector(Collector):
    def __init__(self, source: MqttSource, sink: Sink, client_id: str) -> None:
        """The broker keeps messages for `client_id` while we are away, so it must not change."""
        super().__init__(source.name, sink)
        self._source = source
        self._stopping = False
        self._connection = 0
        self._tags_by_topic = defaultdict(list)
        for tag, mapping in source.tags.items():
            self._tags_by_topic[mapping.topic].append(tag)
        self._client = client = paho.Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True
        )
        client.username_pw_set(source.username, source.password)
        client.reconnect_delay_set(1, 15)
        client.enable_logger(log)
        client.suppress_exceptions = True  # else one in a callback ends the thread unseen
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message

    def start(self) -> None:
        self._client.connect_async(self._source.host, self._source.port, keepalive=20)
        self._client.loop_start()

    def stop(self) -> None:
        self._stopping = True
        self._sink.flush()  # so that what is journalled is acknowledged, and not sent again
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(
        self, client: paho.Client, _data: object, _flags: object, reason: ReasonCode, _: object
    ) -> None:
        if reason.is_failure:
            self._link_is_down(f"the broker refused us: {reason}")
        else:  # paho does not subscribe again by itself
            client.subscribe([(topic, 1) for topic in self._tags_by_topic])

    def _on_subscribe(
        self, _client: object, _data: object, _id: int, reasons: list[ReasonCode], _: object
    ) -> None:
        self._link_is_up()
        for topic, reason in zip(self._tags_by_topic, reasons, strict=False):
            if reason.is_failure:
                self._warn(topic, f"the broker refused the topic {topic}")

    def _on_connect_fail(self, *_: object) -> None:
        self._link_is_down(f"no answer from {self._source.host}:{self._source.port}")

    def _on_disconnect(self, *_: object) -> None:
        self._connection += 1
        if not self._stopping and self.problem is None:
            self._link_is_down("the link to the broker was lost")

    def _on_message(self, client: paho.Client, _data: object, message: paho.MQTTMessage) -> None:
        if self._stopping:
            return  # unacknowledged, so the broker keeps it for the next run
        connection = self._connection

        def acknowledge() -> None:
            if connection == self._connection:  # in a new session the id may be another message's
                client.ack(message.mid, message.qos)

        self._sink.submit(self._readings_in(message), then=acknowledge)

    def _readings_in(self, message: paho.MQTTMessage) -> list[Reading]:
        arrival = times.now()
        readings = []
        for tag in self._tags_by_topic.get(message.topic, ()):
            mapping = self._source.tags[tag]
            if message.retain and not mapping.time_path:
                continue  # of unknown age: stamping it now would make a dead sensor look alive
            try:
                readings.append(parse_payload(tag, mapping, bytes(message.payload), arrival))
            except PayloadError as error:
                self._warn(f"tag {tag}", f"no {tag} from a message on {message.topic}: {error}")
            else:
                if readings[-1].value is None:
                    self._warn(f"tag {tag}", f"{tag} is not a number: {message.payload[:60]!r}")
        return readings
