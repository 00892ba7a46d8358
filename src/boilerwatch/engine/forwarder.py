"""Carries readings, results and alarm events from the journal to the store, in order."""

import logging
from collections.abc import Callable
from functools import partial

import polars as pl

from boilerwatch.config.model import Plant
from boilerwatch.engine.history import IntervalHistory, back_calculate
from boilerwatch.store.base import RefusedError, Store, StoreError
from boilerwatch.store.journal import Journal, Parcel

log = logging.getLogger(__name__)

_READINGS_PER_WRITE = 20_000
_PARCELS_PER_ROUND = 200


class Forwarder:
    def __init__(self, plant: Plant, journal: Journal, store: Store) -> None:
        self.problem: str | None = None
        self._plant = plant
        self._journal = journal
        self._store = store
        self._prepared = False

    def forward(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Sends what is waiting. What the store cannot take now stays in the journal."""
        try:
            if not self._prepared:
                self._store.prepare()
                self._prepared = True
            while self._forward_round(should_stop):
                pass
        except StoreError as error:
            if self.problem is None:
                log.warning("%s Readings and results wait in the journal.", error)
            self.problem = str(error)
            self._prepared = False
        else:
            if self.problem:
                log.info("%s has caught up", self._store.description)
            self.problem = None

    def _forward_round(self, should_stop: Callable[[], bool]) -> bool:
        """Whether more may be waiting."""
        # Parcels are listed first and sent last: a recompute needs its readings in the store.
        parcels = self._journal.parcels(_PARCELS_PER_ROUND)
        last = self._journal.last_seq()
        while not should_stop():
            readings, seq = self._journal.unforwarded(last, _READINGS_PER_WRITE)
            if readings.is_empty():
                break
            self._write(self._store.write_readings, readings)
            self._journal.mark_forwarded(seq)
        for seq, parcel in parcels:
            if should_stop():
                return False
            self._deliver(parcel)
            self._journal.mark_delivered(seq)
        return len(parcels) == _PARCELS_PER_ROUND

    def _deliver(self, parcel: Parcel) -> None:
        replace = partial(self._store.replace_results, parcel.boiler)
        if parcel.events is not None and parcel.events.height:
            self._write(self._store.write_events, parcel.events)
        if parcel.results is not None:
            self._write(partial(replace, parcel.start, parcel.end), parcel.results)
        elif boiler := self._plant.boilers.get(parcel.boiler):
            settings = self._plant.service
            history = IntervalHistory(
                self._store.read_readings,
                parcel.start,
                parcel.end,
                settings.interval,
                settings.max_age,
            )
            for chunk, evaluation in back_calculate(boiler, history):
                self._write(partial(replace, chunk.start, chunk.end), evaluation.results)

    def _write(self, write: Callable[[pl.DataFrame], None], frame: pl.DataFrame) -> None:
        try:
            write(frame)
        except RefusedError as error:  # sending it again would block all that follows
            log.error("%s. The batch is kept in the journal's table 'refused'.", error)
            self._journal.set_aside(frame, str(error))
