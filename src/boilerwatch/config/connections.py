"""[service], [store] and [sources.NAME]"""

import ipaddress
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from boilerwatch.config import section as values
from boilerwatch.config import units
from boilerwatch.config.section import Section
from boilerwatch.config.settings import (
    InfluxSettings,
    MqttSource,
    MqttTag,
    OpcUaSource,
    ServiceSettings,
    Source,
)
from boilerwatch.times import MINUTE

_NODE_ID = re.compile(
    r"(ns=\d{1,5};)?(i=\d{1,10}|s=.+|g=[\da-fA-F]{8}(-[\da-fA-F]{4}){3}-[\da-fA-F]{12}|b=.+)"
)


def read_service(section: Section, folder: Path) -> ServiceSettings:
    data_dir = section.get("data_dir", values.text) or "data"
    host, port = section.get("listen", _listen_address) or ("127.0.0.1", 8080)
    interval = section.get("interval", parse_interval) or MINUTE
    max_age = section.get("max_age", lambda value: units.duration(value, "1 s")) or 5 * MINUTE
    section.finish()
    return ServiceSettings(folder / Path(data_dir).expanduser(), host, port, interval, max_age)


def parse_interval(value: object) -> int:
    return units.duration(value, least="1 s")


def _listen_address(value: object) -> tuple[str, int]:
    host, _, port = values.text(value).rpartition(":")
    host = host.strip("[]")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise ValueError('must be an address and a port, such as "127.0.0.1:8080".')
    try:
        loopback = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        loopback = False
    if not loopback:
        raise ValueError(f'the page has no log-in, so it stays on loopback: "127.0.0.1:{port}".')
    return host, int(port)


class _Settings:
    """Reads values that may come from the environment, which only a command that connects needs."""

    def __init__(self, section: Section, connecting: bool) -> None:
        self._section = section
        self._connecting = connecting

    def get(
        self, key: str, parse: Callable[[object], str], missing: str | None = None
    ) -> str | None:
        """For a command that does not connect, a ${NAME} stays as it is written."""

        def expanded(value: object) -> str:
            if not values.has_variable(value):
                return parse(value)
            return parse(values.expand_variables(value)) if self._connecting else str(value)

        return self._section.get(key, expanded, missing)


def _url(*schemes: str) -> Callable[[object], str]:
    def parse(value: object) -> str:
        try:
            parts = urlsplit(values.text(value))
            sound = parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
        except ValueError:
            sound = False
        if not sound:
            raise ValueError(f"must be an address such as {schemes[0]}://host:port.")
        if parts.username or parts.password:
            raise ValueError("cannot hold a user or password: it is shown in logs.")
        return str(value)

    return parse


def read_store(section: Section, connecting: bool) -> InfluxSettings | None:
    kind = section.choice("kind", ("embedded", "influxdb"), required=bool(section.data))
    if kind == "embedded" or not section.data:
        section.finish()
        return None
    settings = _Settings(section, connecting)
    url = settings.get("url", _url("http", "https"), 'Such as "http://127.0.0.1:8086".') or ""
    if any([key in section for key in ("bucket", "org", "token")]):  # noqa: C419 (asks for each)
        fix = "InfluxDB 2.x takes bucket, org and token."
        bucket, org, token = (
            settings.get(key, values.name, fix) or "" for key in ("bucket", "org", "token")
        )
        influx = InfluxSettings(url.rstrip("/"), bucket, org, secret=token)
    else:
        influx = InfluxSettings(
            url.rstrip("/"),
            database=settings.get("database", values.name) or "boilerwatch",
            username=settings.get("username", values.text),
            secret=settings.get("password", values.text),
        )
    section.finish()
    return influx


def read_source(name: str, section: Section, connecting: bool) -> Source:
    kind = section.choice("kind", ("opcua", "mqtt"), required=True)
    settings = _Settings(section, connecting)
    if not section.data.get("tags"):
        section.complain("tags", f"is missing. List the tags under [{section.path}.tags].")
    tags = section.table("tags")
    source: Source
    if kind == "opcua" or (kind is None and "url" in section.data):
        url = settings.get("url", _url("opc.tcp"), 'Such as "opc.tcp://127.0.0.1:4840".')
        fix = 'Write security = "none" to accept a link that is neither signed nor encrypted.'
        section.get("security", _no_security, fix)
        nodes = {tag: tags.get(tag, _node_id) or "" for tag in tags.names()}
        source = OpcUaSource(name, url or "", nodes)
    else:
        port = settings.get("port", _port) or ""
        source = MqttSource(
            name,
            host=settings.get("host", _host, 'Such as "127.0.0.1".') or "",
            port=int(port) if port.isdecimal() else 1883,
            tags={tag: _read_mqtt_tag(tags, tag) for tag in tags.names()},
            username=settings.get("username", values.text),
            password=settings.get("password", values.text),
        )
        if "password" in section:
            section.require("username", "MQTT takes a password only with a user name.")
    section.finish()
    return source


def _no_security(value: object) -> str:
    if value != "none":
        raise ValueError('this version can only connect with security = "none".')
    return "none"


def _node_id(value: object) -> str:
    if not _NODE_ID.fullmatch(values.text(value)):
        raise ValueError(f'"{value}" is not a node id, such as "ns=2;s=TT101" or "ns=2;i=1001".')
    return str(value)


def _host(value: object) -> str:
    if not re.fullmatch(r"[\w.-]+|[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*", values.text(value)):
        raise ValueError('must be a bare host name or address, such as "127.0.0.1".')
    return str(value)


def _port(value: object) -> str:
    if not str(value).isdecimal() or not 0 < int(str(value)) <= 65535:
        raise ValueError("must be a whole number from 1 to 65535.")
    return str(value)


def _topic(value: object) -> str:
    if not values.text(value) or re.search(r"[#+\0]", str(value)):
        raise ValueError("must be one topic, without the wildcards + and #.")
    return str(value)


def _read_mqtt_tag(tags: Section, tag: str) -> MqttTag:
    if not isinstance(tags.data[tag], dict):
        return MqttTag(tags.get(tag, _topic) or "")
    table = tags.table(tag)
    topic = table.get("topic", _topic, missing='Such as topic = "b1/o2".')
    if "time" in table:
        table.require("value", 'Give the JSON path of the number, such as value = "o2".')
    mapping = MqttTag(topic or "", table.get("value", values.name), table.get("time", values.name))
    table.finish()
    return mapping
