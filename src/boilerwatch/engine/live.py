"""The live engine: takes each boiler from its watermark up to the present, from the journal."""

import logging
from dataclasses import replace

from boilerwatch.config.model import Boiler, Plant
from boilerwatch.engine.evaluation import evaluate
from boilerwatch.engine.history import IntervalHistory
from boilerwatch.frames import with_instants
from boilerwatch.store.journal import Checkpoint, Journal, Parcel
from boilerwatch.times import HOUR, SECOND, ceil_to, floor_to

log = logging.getLogger(__name__)

SETTLE = 2 * SECOND  # after an interval ends, for its last readings to arrive
_LONG_DOWNTIME = HOUR


class LiveEngine:
    def __init__(self, plant: Plant, journal: Journal, now: int) -> None:
        self.problem: str | None = None
        self._plant = plant
        self._journal = journal
        self._interval = plant.service.interval
        self._max_age = plant.service.max_age
        # The interval that is under way was only seen in part.
        fresh = Checkpoint(ceil_to(now, self._interval), seen=0, memory={}, latest=None)
        stored = journal.checkpoints()
        self.checkpoints = {name: stored.get(name, fresh) for name in plant.boilers}
        for name in plant.boilers.keys() - stored.keys():
            journal.commit(name, fresh, [])

    def tick(self, now: int) -> None:
        end = floor_to(now - SETTLE, self._interval)
        problem = None
        for boiler in self._plant.boilers.values():
            try:
                self._order_recomputes(boiler)
                self._catch_up(boiler, end)
            except Exception as error:  # the other boilers go on, and this one is tried again
                problem = f"{boiler.name} could not be computed: {error}"
                if self.problem is None:
                    log.exception(problem)
        self.problem = problem

    def prune(self) -> None:
        if points := list(self.checkpoints.values()):
            watermark = min(point.watermark for point in points) - self._interval
            self._journal.prune(min(point.seen for point in points), watermark - self._max_age)

    def _commit(self, boiler: Boiler, checkpoint: Checkpoint, parcels: list[Parcel]) -> None:
        self._journal.commit(boiler.name, checkpoint, parcels)
        self.checkpoints[boiler.name] = checkpoint

    def _order_recomputes(self, boiler: Boiler) -> None:
        """A reading that came after its interval was computed changes the results, not alarms."""
        point, last = self.checkpoints[boiler.name], self._journal.last_seq()
        periods: list[Parcel] = []
        for late in self._journal.late_times(boiler.tags, point.seen, last, point.watermark):
            start = floor_to(late, self._interval)
            end = min(ceil_to(late + self._max_age, self._interval), point.watermark)
            if periods and start <= periods[-1].end:
                start = periods.pop().start
            periods.append(Parcel(boiler.name, start, end))
        point = replace(point, seen=last)
        if periods:
            self._commit(boiler, point, periods)
        self.checkpoints[boiler.name] = point

    def _catch_up(self, boiler: Boiler, end: int) -> None:
        while (start := self._next_start(boiler, end)) < end:
            stop = min(end, ceil_to(start + _LONG_DOWNTIME, self._interval))
            history = IntervalHistory(
                self._journal.read, start, stop, self._interval, self._max_age
            )
            for chunk in history.chunks(boiler.tags):
                point = self.checkpoints[boiler.name]
                evaluation = evaluate(boiler, chunk.samples, point.memory, history.max_gap)
                point = replace(
                    point,
                    watermark=chunk.end,
                    memory=evaluation.memory,
                    latest=with_instants(evaluation.results).row(-1, named=True),
                )
                results, events = evaluation.results, evaluation.events
                self._commit(
                    boiler, point, [Parcel(boiler.name, chunk.start, chunk.end, results, events)]
                )
                for event in events.iter_rows(named=True):
                    log.warning("%(boiler)s: %(name)s %(event)s: %(message)s", event)

    def _next_start(self, boiler: Boiler, end: int) -> int:
        """The watermark, or the far side of a long downtime that left no readings.

        Rows of no_data would say nothing, and would replace any that were backfilled meanwhile.
        """
        start = floor_to(self.checkpoints[boiler.name].watermark, self._interval)
        if end - start <= _LONG_DOWNTIME:
            return start
        first = self._journal.first_time(boiler.tags, start - self._max_age)
        resume = min(floor_to(first or end, self._interval), end - self._interval)
        return resume if resume - start > _LONG_DOWNTIME else start
