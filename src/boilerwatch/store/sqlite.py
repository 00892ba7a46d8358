"""A versioned SQLite file that threads share, and that other processes may use meanwhile."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from boilerwatch.store.base import StoreError


class Database:
    def __init__(
        self, path: Path, application_id: int, migrations: Sequence[Sequence[str]]
    ) -> None:
        """`migrations[n]` holds the statements that take format n to n + 1. Never edit one."""
        self.path = path
        self._lock = threading.Lock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                path, timeout=30, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"{path}: cannot be opened: {error}.") from None
        try:
            self._migrate(application_id, migrations)
        except StoreError:
            self._connection.close()
            raise

    def _migrate(self, application_id: int, migrations: Sequence[Sequence[str]]) -> None:
        with self.writing() as db:
            (version,) = db.execute("PRAGMA user_version").fetchone()
            (owner,) = db.execute("PRAGMA application_id").fetchone()
            if owner != application_id and db.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise StoreError(f"{self.path}: belongs to another program. Move it away.")
            if version > len(migrations):
                raise StoreError(
                    f"{self.path}: has format {version}, and this version of Boilerwatch reads "
                    f"up to {len(migrations)}. Upgrade Boilerwatch."
                )
            for number, statements in enumerate(migrations[version:], start=version + 1):
                for statement in statements:
                    db.execute(statement)
                db.execute(f"PRAGMA user_version = {number}")
                db.execute(f"PRAGMA application_id = {application_id}")
        with self.reading() as db:
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")  # a commit must survive a power cut

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                yield self._connection
            except sqlite3.Error as error:
                raise StoreError(f"{self.path}: {error}.") from None

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        with self.reading() as db, db:
            db.execute("BEGIN IMMEDIATE")
            yield db

    def close(self) -> None:
        with self._lock:
            self._connection.close()
