"""Sends notices of alarms to one channel: MQTT as JSON, and all else through Apprise."""

import json
import threading
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from boilerwatch.alarms.failures import DeliveryError, apprise_complaints, cause_in
from boilerwatch.config.alarm_model import PRIORITIES
from boilerwatch.config.model import Plant
from boilerwatch.times import iso, to_datetime

Content = Mapping[str, Any]

_TIMEOUT = 10.0  # s
_ANSWER_WITHIN = 30.0  # s
_MOST_LISTED = 30


def deliver(url: str, plant: Plant, notices: Sequence[Content]) -> None:
    """Several go as one message."""
    if url.startswith(("mqtt://", "mqtts://")):
        alarms = [{**one, "time": iso(one["time"])} for one in notices]
        _publish(url, json.dumps({"format": 1, "plant": plant.name, "alarms": alarms}))
        return
    from apprise import Apprise, NotifyFormat, NotifyType  # slow to import

    title, body = compose(plant, notices)
    is_bad_news = any(one["event"] == "raised" for one in notices)
    kind = NotifyType.WARNING if is_bad_news else NotifyType.SUCCESS
    sender = Apprise(url)
    for server in sender:  # Apprise gives up after 4 s, and a slow receiver would get it again
        server.socket_read_timeout = max(server.socket_read_timeout, _ANSWER_WITHIN)
    with apprise_complaints() as complaints:
        if not sender.notify(body, title, kind, body_format=NotifyFormat.TEXT):
            raise DeliveryError(cause_in("\n".join(complaints)))


def compose(plant: Plant, notices: Sequence[Content]) -> tuple[str, str]:
    """A title, and a body that begins with the most urgent. One alarm's events keep their order."""
    latest = {(one["boiler"], one["name"]): one for one in notices}
    urgent_first = sorted(
        latest.values(),
        key=lambda one: (one["event"] != "raised", -PRIORITIES.index(one["priority"])),
    )
    places = {(one["boiler"], one["name"]): place for place, one in enumerate(urgent_first)}
    ranked = sorted(notices, key=lambda one: places[one["boiler"], one["name"]])

    def headline(one: Content) -> str:
        label = one["priority"].upper() if one["event"] == "raised" else "Cleared"
        return f"{label}: {one['boiler']}: {one['name']}"

    def paragraph(one: Content) -> str:
        moment = f"{to_datetime(one['time']).astimezone(plant.timezone):%Y-%m-%d %H:%M:%S %Z}"
        return "\n".join(
            filter(None, [headline(one), f"{moment}: {one['message']}", one["action"]])
        )

    more, unlisted = len(ranked) - 1, len(ranked) - _MOST_LISTED
    title = f"{plant.name}: {headline(urgent_first[0])}" + (f", and {more} more" if more else "")
    paragraphs = [
        *map(paragraph, ranked[:_MOST_LISTED]),
        *[f"And {unlisted} more."] * (unlisted > 0),
    ]
    return " ".join(title.split()), "\n\n".join(paragraphs)


def _publish(url: str, payload: str) -> None:
    parts, is_tls = urlsplit(url), url.startswith("mqtts")
    client, answered = paho.Client(CallbackAPIVersion.VERSION2), threading.Event()
    client.on_connect = lambda *_: answered.set()
    if parts.username:
        client.username_pw_set(unquote(parts.username), unquote(parts.password or ""))
    if is_tls:
        client.tls_set()
    try:
        client.connect(parts.hostname or "", parts.port or (8883 if is_tls else 1883))
        client.loop_start()
        if not answered.wait(_TIMEOUT):
            raise TimeoutError("timed out")
        if not client.is_connected():
            raise PermissionError("not authorised")
        sent = client.publish(unquote(parts.path.strip("/")), payload, qos=1)
        sent.wait_for_publish(_TIMEOUT)
        if not sent.is_published():
            raise TimeoutError("timed out")
    except (OSError, RuntimeError, ValueError) as error:
        raise DeliveryError(cause_in(str(error))) from None
    finally:
        client.disconnect()
        client.loop_stop()
