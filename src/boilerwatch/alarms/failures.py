"""Why a notice was not taken, in words of our own: a library's may hold a password."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from boilerwatch.errors import BoilerwatchError

_CAUSES = {
    r"\b53[045]\b|authenticat|not authori[sz]ed|error=40[13]": "it refused the log-in",
    "certificate": "its certificate is not trusted",
    "connection refused|actively refused": "the connection was refused",
    "name or service not known|getaddrinfo|name resolution": "its host name is not known",
    "timed out": "it did not answer in time",
    r"starttls|\bssl\b|\btls\b": "TLS could not be agreed on",
}
_complaints: ContextVar[list[str] | None] = ContextVar("complaints", default=None)


class DeliveryError(BoilerwatchError):
    """The message was not taken. The text says why."""


def cause_in(text: str) -> str:
    for pattern, cause in _CAUSES.items():
        if re.search(pattern, text, re.IGNORECASE):
            return cause
    status = re.search(r"error=(\d{3})\b", text)
    return f"it answered with status {status[1]}" if status else "it does not take our message"


def _intercept(record: logging.LogRecord) -> bool:
    """No handler gets any of them."""
    if (lines := _complaints.get()) is not None:
        text = record.getMessage()
        if record.levelno >= logging.WARNING or text.startswith("Socket Exception"):
            lines.append(text)
    return False


@contextmanager
def apprise_complaints() -> Iterator[list[str]]:
    """Apprise gives a cause only in its log, and the telling part only as a debug line."""
    logger, lines = logging.getLogger("apprise"), list[str]()
    logger.addFilter(_intercept)
    logger.setLevel(logging.DEBUG)
    token = _complaints.set(lines)
    try:
        yield lines
    finally:
        _complaints.reset(token)
