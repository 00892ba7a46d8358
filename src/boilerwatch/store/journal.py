"""The service's own disk: readings as they came, the engine's place, and what awaits the store.

The engine reads from here and not from the store, so alarms do not depend on InfluxDB.
"""

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from boilerwatch.frames import READINGS, Reading, from_rows
from boilerwatch.store.sqlite import Database

_APPLICATION_ID = int.from_bytes(b"BWjl")
_MIGRATIONS = (
    (
        """CREATE TABLE reading (
            seq INTEGER PRIMARY KEY AUTOINCREMENT,
            time INTEGER NOT NULL, tag TEXT NOT NULL, value REAL, quality INTEGER NOT NULL)""",
        "CREATE INDEX reading_by_tag ON reading (tag, time)",
        "CREATE TABLE journal (id TEXT NOT NULL, forwarded INTEGER NOT NULL)",
        "INSERT INTO journal VALUES (lower(hex(randomblob(4))), 0)",
        "CREATE TABLE checkpoint (boiler TEXT PRIMARY KEY, json TEXT NOT NULL)",
        # Frames are in the Arrow IPC format.
        """CREATE TABLE outbox (
            seq INTEGER PRIMARY KEY AUTOINCREMENT, boiler TEXT NOT NULL,
            start INTEGER NOT NULL, stop INTEGER NOT NULL, results BLOB, events BLOB)""",
        "CREATE TABLE refused (reason TEXT NOT NULL, frame BLOB NOT NULL)",
    ),
)


@dataclass(frozen=True)
class Checkpoint:
    """Where the engine stands with one boiler. The field names are stored."""

    watermark: int  # every interval before this has been computed
    seen: int  # the last reading that was looked at for lateness
    memory: Mapping[str, Any]  # what the calculation hands from one interval to the next
    latest: Mapping[str, Any] | None  # the newest row of results


@dataclass(frozen=True)
class Parcel:
    """A period's results on their way to the store. Without them: an order to recompute it."""

    boiler: str
    start: int
    end: int
    results: pl.DataFrame | None = None
    events: pl.DataFrame | None = None


def _pack(frame: pl.DataFrame | None) -> bytes | None:
    return None if frame is None else frame.write_ipc(None, compression="zstd").getvalue()


def _unpack(blob: bytes | None) -> pl.DataFrame | None:
    return None if blob is None else pl.read_ipc(io.BytesIO(blob))


_AMONG_TAGS = "tag IN (SELECT value FROM json_each(?))"


class Journal:
    def __init__(self, path: Path) -> None:
        self._db = Database(path, _APPLICATION_ID, _MIGRATIONS)
        self.id: str = self._rows("SELECT id FROM journal")[0][0]

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        with self._db.reading() as db:
            return db.execute(query, parameters).fetchall()

    def append(self, readings: Iterable[Reading]) -> None:
        with self._db.writing() as db:
            db.executemany(
                "INSERT INTO reading (time, tag, value, quality) VALUES (?, ?, ?, ?)", readings
            )

    def last_seq(self) -> int:
        rows = self._rows("SELECT seq FROM sqlite_sequence WHERE name = 'reading'")
        return int(rows[0][0]) if rows else 0

    def read(self, tags: Sequence[str], start: int, end: int) -> pl.DataFrame:
        """In the order of arrival."""
        query = f"""SELECT time, tag, value, quality FROM reading
            WHERE {_AMONG_TAGS} AND time >= ? AND time < ? ORDER BY seq"""
        return from_rows(self._rows(query, json.dumps(list(tags)), start, end), READINGS)

    def first_time(self, tags: Sequence[str], start: int) -> int | None:
        query = f"SELECT min(time) FROM reading WHERE {_AMONG_TAGS} AND time >= ?"
        first: int | None = self._rows(query, json.dumps(list(tags)), start)[0][0]
        return first

    def late_times(self, tags: Sequence[str], seen: int, last: int, watermark: int) -> list[int]:
        """In order, the times before `watermark` of the readings after `seen` up to `last`."""
        query = f"""SELECT DISTINCT time FROM reading NOT INDEXED
            WHERE seq > ? AND seq <= ? AND time < ? AND {_AMONG_TAGS} ORDER BY time"""
        return [row[0] for row in self._rows(query, seen, last, watermark, json.dumps(list(tags)))]

    def checkpoints(self) -> dict[str, Checkpoint]:
        rows = self._rows("SELECT boiler, json FROM checkpoint")
        return {boiler: Checkpoint(**json.loads(text)) for boiler, text in rows}

    def commit(self, boiler: str, checkpoint: Checkpoint, parcels: Iterable[Parcel]) -> None:
        """Both or neither, so that a crash neither loses nor repeats a result or an event."""
        rows = [(p.boiler, p.start, p.end, _pack(p.results), _pack(p.events)) for p in parcels]
        with self._db.writing() as db:
            state = json.dumps(asdict(checkpoint))
            db.execute("INSERT OR REPLACE INTO checkpoint VALUES (?, ?)", (boiler, state))
            db.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?, ?)", rows)

    def unforwarded(self, last: int, limit: int) -> tuple[pl.DataFrame, int]:
        """The next readings for the store, up to `last`, and the seq of the final one."""
        query = """SELECT seq, time, tag, value, quality FROM reading
            WHERE seq > (SELECT forwarded FROM journal) AND seq <= ? ORDER BY seq LIMIT ?"""
        rows = self._rows(query, last, limit)
        return from_rows((row[1:] for row in rows), READINGS), rows[-1][0] if rows else last

    def mark_forwarded(self, seq: int) -> None:
        with self._db.writing() as db:
            db.execute("UPDATE journal SET forwarded = ?", (seq,))

    def parcels(self, limit: int) -> list[tuple[int, Parcel]]:
        return [
            (seq, Parcel(boiler, start, end, _unpack(results), _unpack(events)))
            for seq, boiler, start, end, results, events in self._rows(
                "SELECT * FROM outbox ORDER BY seq LIMIT ?", limit
            )
        ]

    def mark_delivered(self, seq: int) -> None:
        with self._db.writing() as db:
            db.execute("DELETE FROM outbox WHERE seq = ?", (seq,))

    def set_aside(self, frame: pl.DataFrame, reason: str) -> None:
        with self._db.writing() as db:
            db.execute("INSERT INTO refused VALUES (?, ?)", (reason, _pack(frame)))

    def prune(self, seen: int, before: int) -> None:
        """Drops the readings that the store has and that the engine is done with."""
        with self._db.writing() as db:
            db.execute(
                "DELETE FROM reading WHERE seq <= min(?, (SELECT forwarded FROM journal)) "
                "AND time < ?",
                (seen, before),
            )

    def close(self) -> None:
        self._db.close()
