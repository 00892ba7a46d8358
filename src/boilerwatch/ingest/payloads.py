"""An MQTT payload, as a reading."""

import json
import re
from datetime import datetime

from boilerwatch.config.settings import MqttTag
from boilerwatch.frames import Reading
from boilerwatch.ingest.collector import MAX_AHEAD, MAX_BEHIND, to_reading
from boilerwatch.times import SECOND, to_instant

MAX_PAYLOAD = 1_000_000  # bytes
_EPOCH_IS_MILLISECONDS = 1e11  # as seconds, this would be the year 5138


class PayloadError(Exception):
    """The message gives no reading for this tag."""


def parse_payload(tag: str, mapping: MqttTag, payload: bytes, arrival: int) -> Reading:
    if len(payload) > MAX_PAYLOAD:
        raise PayloadError(f"the payload is over {MAX_PAYLOAD:,} bytes")
    text = payload.decode("utf-8-sig", errors="replace").strip()
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        if mapping.value_path:
            raise PayloadError("the payload is not JSON") from None
        document = text
    if not mapping.value_path:
        return to_reading(arrival, tag, document)
    value = _follow(document, mapping.value_path)
    if not mapping.time_path:
        return to_reading(arrival, tag, value)
    return to_reading(_instant(_follow(document, mapping.time_path), arrival), tag, value)


def _follow(document: object, path: str) -> object:
    """
    >>> _follow({"gas": [{"co": 12}]}, "$.gas[0].co")
    12
    """
    if isinstance(document, dict) and path in document:
        return document[path]
    for step in re.findall(r"[^.\[\]]+", path.removeprefix("$.")):
        if isinstance(document, dict) and step in document:
            document = document[step]
        elif isinstance(document, list) and step.isdecimal() and int(step) < len(document):
            document = document[int(step)]
        else:
            raise PayloadError(f'the payload has no "{path}"')
    return document


def _instant(stamp: object, arrival: int) -> int:
    try:
        if isinstance(stamp, str) and not re.fullmatch(r"\d+(\.\d+)?", stamp):
            moment = datetime.fromisoformat(stamp)
            if moment.tzinfo is None:
                raise PayloadError(f"its time, {moment}, has no zone, such as Z or +01:00")
            instant = to_instant(moment)
        else:
            epoch = float(str(stamp))
            instant = round(epoch * (1000 if epoch > _EPOCH_IS_MILLISECONDS else SECOND))
    except (ValueError, OverflowError):
        raise PayloadError("its time is neither ISO 8601 nor epoch s or ms") from None
    if not arrival - MAX_BEHIND <= instant <= arrival + MAX_AHEAD:
        raise PayloadError(f"its time, {stamp}, is far from this computer's clock")
    return instant
