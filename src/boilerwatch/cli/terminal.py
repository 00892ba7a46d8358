"""Plain text for people. Data goes to standard output, and all else to standard error."""

import re
import sys
from collections.abc import Iterable

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    r"""Text from a file must not steer the terminal.

    >>> print(printable("\x1b[2J"))
    \x1b[2J
    """
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def show(lines: Iterable[str]) -> None:
    print(printable("\n".join(lines)), flush=True)


def tell(lines: Iterable[str]) -> None:
    print(printable("\n".join(lines)), file=sys.stderr, flush=True)


def listed(heading: str, items: Iterable[str]) -> list[str]:
    """An indented list under its heading, or nothing if it is empty."""
    lines = [f"    {item}" for item in items]
    return [f"  {heading}", *lines] if lines else []


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1846, "row")
    ('1 row', '1,846 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
