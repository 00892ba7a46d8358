"""Writes all collectors' readings to the journal, many to a commit."""

import logging
import queue
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from boilerwatch.frames import Reading
from boilerwatch.store.base import StoreError
from boilerwatch.store.journal import Journal

log = logging.getLogger(__name__)

_MOST_WAITING = 100_000  # submissions; beyond this a collector waits, and its source buffers
_MOST_PER_COMMIT = 5000
_FLUSH_TIMEOUT = 5.0  # s


class _Submission(NamedTuple):
    readings: Sequence[Reading]
    then: Callable[[], object] | None


class JournalWriter:
    def __init__(self, journal: Journal) -> None:
        self.problem: str | None = None
        self._journal = journal
        self._waiting: queue.Queue[_Submission] = queue.Queue(_MOST_WAITING)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def submit(self, readings: Sequence[Reading], then: Callable[[], object] | None = None) -> None:
        while not self._stopping.is_set():
            try:
                self._waiting.put(_Submission(readings, then), timeout=1)
            except queue.Full:
                continue
            return

    def flush(self) -> None:
        if self.problem is None:
            done = threading.Event()
            self.submit([], done.set)
            done.wait(_FLUSH_TIMEOUT)

    def stop(self) -> None:
        self.flush()
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                batch = [self._waiting.get(timeout=0.2)]
            except queue.Empty:
                continue
            while len(batch) < _MOST_PER_COMMIT and not self._waiting.empty():
                batch.append(self._waiting.get())
            if self._write([reading for item in batch for reading in item.readings]):
                for item in batch:
                    if item.then:
                        item.then()

    def _write(self, readings: list[Reading]) -> bool:
        while readings:
            try:
                self._journal.append(readings)
            except StoreError as error:
                if self.problem is None:
                    log.error("Readings cannot be journalled, and wait in memory: %s", error)
                self.problem = str(error)
                if self._stopping.wait(1):
                    return False
            else:
                self.problem = None
                break
        return True
