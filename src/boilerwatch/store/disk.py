"""How much room the data folder's disk has."""

import shutil
from pathlib import Path
from typing import NamedTuple


class Room(NamedTuple):
    free: int  # bytes
    total: int

    @property
    def is_low(self) -> bool:
        return self.free < min(10**9, self.total // 10)

    @property
    def is_ample(self) -> bool:
        """Well above low, so that the alarm does not chatter."""
        return self.free >= min(10**9, self.total // 10) * 1.25

    @property
    def is_at_reserve(self) -> bool:
        """On a disk with no room at all, SQLite can neither record the alarm nor delete."""
        return self.free < min(64 * 10**6, self.total // 20)


def room_at(path: Path) -> Room | None:
    try:
        usage = shutil.disk_usage(path)
    except OSError:
        return None
    return Room(usage.free, usage.total)
