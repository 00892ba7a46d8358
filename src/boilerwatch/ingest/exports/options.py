"""What the user may have to tell the reader."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo


@dataclass(frozen=True)
class ReadOptions:
    """None leaves it to the file to show."""

    zone: tzinfo
    day_first: bool | None = None
    decimal_comma: bool | None = None
    sheet: str | None = None  # a name, or a pattern such as *
    encoding: str | None = None
    good_quality: int | None = None  # the code for good in a quality column
    lab: bool = False  # a cell may say "<0.01" or "ND"
    words: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by tag, in lower case
