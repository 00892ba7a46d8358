"""The alarm for a disk that is full, or soon will be."""

import logging
from contextlib import suppress

from boilerwatch.config.alarm_model import SERVICE
from boilerwatch.config.model import Plant
from boilerwatch.frames import ALARM_EVENTS, from_rows
from boilerwatch.store import disk
from boilerwatch.store.base import Store, StoreError
from boilerwatch.store.journal import Journal, Parcel
from boilerwatch.store.journal_writer import JournalWriter

log = logging.getLogger(__name__)

NAME = "Disk full"
_OWNER = "service"


class DiskAlarm:
    def __init__(self, plant: Plant, journal: Journal, writer: JournalWriter, store: Store) -> None:
        self.problem: str | None = None
        self._plant = plant
        self._journal = journal
        self._writer = writer
        self._store = store
        self._raised: bool = journal.recall(_OWNER).get("disk_alarm", False)
        self._unrecorded: list[Parcel] = []

    def check(self, now: int) -> None:
        folder = self._plant.service.data_dir
        room = disk.room_at(folder)
        free = room and round(room.free / 1e6, 1)
        if self._writer.problem:
            self.problem = f"readings cannot be journalled: {self._writer.problem}"
        elif room and (room.is_low or (self._raised and not room.is_ample)):
            self.problem = f"only {free:,.0f} MB are free for {folder}"
        else:
            self.problem = None
        if self._raised != bool(self.problem):
            self._raised = not self._raised
            event = "raised" if self._raised else "cleared"
            message = self.problem or f"{folder} has room again"
            log.warning("%s %s: %s", NAME, event, message)
            events = from_rows([(now, SERVICE, NAME, event, "high", free, message)], ALARM_EVENTS)
            self._unrecorded.append(Parcel(SERVICE, now, now, events=events))
        if self._unrecorded:
            self._record()

    def _record(self) -> None:
        try:
            self._journal.post(self._unrecorded, {(_OWNER, "disk_alarm"): self._raised})
            self._unrecorded = []
        except StoreError:  # InfluxDB has a disk of its own, and a repeated event replaces itself
            with suppress(StoreError):
                for parcel in self._unrecorded:
                    assert parcel.events is not None
                    self._store.write_events(parcel.events)
