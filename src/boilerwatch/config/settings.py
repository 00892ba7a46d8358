"""Where readings come from and results go. Durations are microseconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class OpcUaSource:
    name: str
    url: str
    tags: Mapping[str, str]  # tag -> node id


@dataclass(frozen=True)
class MqttTag:
    topic: str
    value_path: str | None = None
    time_path: str | None = None


@dataclass(frozen=True)
class MqttSource:
    name: str
    host: str
    port: int
    tags: Mapping[str, MqttTag]
    username: str | None = None
    password: str | None = field(default=None, repr=False)


Source = OpcUaSource | MqttSource


@dataclass(frozen=True)
class InfluxSettings:
    url: str
    database: str  # in 2.x, the bucket
    org: str | None = None  # set for 2.x only
    username: str | None = None
    secret: str | None = field(default=None, repr=False)  # the password, or the 2.x token


@dataclass(frozen=True)
class ServiceSettings:
    data_dir: Path
    host: str
    port: int
    interval: int
    max_age: int
