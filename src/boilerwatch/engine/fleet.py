"""Takes several boilers through their histories side by side, on threads or on a Dask cluster.

A boiler's chunks go one after the other, since each needs the memory of the one before.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from boilerwatch.config.model import Boiler
from boilerwatch.engine.evaluation import Evaluation, Memory, evaluate, lookback
from boilerwatch.engine.history import ROWS_PER_CHUNK, Chunk, History
from boilerwatch.engine.samples import TableRows
from boilerwatch.errors import BoilerwatchError
from boilerwatch.frames import ALARM_EVENTS, TIME

NEVER = 2**62
_ROWS_AT_ONCE = 200_000  # of all boilers together
_LEAST_ROWS = 2000
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Job:
    boiler: Boiler
    history: History  # all that there is, also before and after the periods
    periods: Sequence[tuple[int, int]]
    memory: Memory | None = None  # None: warm up on what comes before the first period

    @property
    def parts(self) -> list[History]:
        return [part for period in self.periods if (part := self.history.between(*period)).rows]

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.parts)

    @property
    def span(self) -> tuple[int, int]:
        parts = self.parts
        return parts[0].span[0], parts[-1].span[1]

    def resumed(self, watermark: int, memory: Memory) -> "Job":
        periods = [(max(start, watermark), end) for start, end in self.periods if end > watermark]
        return replace(self, periods=periods, memory=memory)


@dataclass(frozen=True)
class Step:
    boiler: Boiler
    start: int
    end: int
    evaluation: Evaluation
    horizon: int  # no later step has a row before this


class _Lane:
    """One boiler, with one chunk under way."""

    def __init__(self, job: Job, executor: Executor, rows: int) -> None:
        self.job = job
        self._executor = executor
        self._first, parts = job.span[0], job.parts
        if job.memory is None:
            warm_up = lookback(job.boiler, job.history.max_gap)
            parts.insert(0, job.history.between(self._first - warm_up, self._first))
        self._chunks = (chunk for part in parts for chunk in part.chunks(job.boiler.tags, rows))
        self._standing = pl.DataFrame(schema=ALARM_EVENTS)
        self._submit(next(self._chunks), job.memory or {})

    def _submit(self, chunk: Chunk | None, memory: Memory) -> None:
        self.start, self._end = (chunk.start, chunk.end) if chunk else (NEVER, NEVER)
        if chunk:
            self._future: Future[Evaluation] = self._executor.submit(
                evaluate, self.job.boiler, chunk.samples, memory, self.job.history.max_gap
            )

    def advance(self) -> tuple[int, int, Evaluation] | None:
        """The chunk that was under way, or None if it only served to warm up."""
        following = next(self._chunks, None)  # it is read while the other is calculated
        start, end, evaluation = self.start, self._end, self._future.result()
        self._submit(following, evaluation.memory)
        events = pl.concat([self._standing, evaluation.events], how="diagonal_relaxed")
        if start < self._first:
            # An alarm that stands as the period begins belongs to it.
            latest = events.unique("name", keep="last", maintain_order=True)
            self._standing = latest.filter(event="raised")
            return None
        self._standing = self._standing.clear()
        return start, end, replace(evaluation, events=events)


def run_jobs(jobs: Sequence[Job], executor: Executor, rows: int = ROWS_PER_CHUNK) -> Iterator[Step]:
    """The chunks of all boilers, the earliest first. The order does not depend on the executor."""
    rows = min(rows, max(_ROWS_AT_ONCE // max(len(jobs), 1), _LEAST_ROWS))
    lanes = [_Lane(job, executor, rows) for job in jobs if job.rows]
    while lanes and (lane := min(lanes, key=lambda one: one.start)).start < NEVER:
        if done := lane.advance():
            yield Step(lane.job.boiler, *done, horizon=min(one.start for one in lanes))


def in_time_order(steps: Iterable[Step], boilers: Sequence[Boiler]) -> Iterator[pl.DataFrame]:
    """The results with the same columns throughout, by time and then in the boilers' order."""
    if len(boilers) == 1:
        yield from (step.evaluation.results for step in steps)
        return
    nothing = TableRows(pl.DataFrame(), np.zeros(1, np.int64))
    shapes = [evaluate(boiler, nothing, {}, 0).results.clear() for boiler in boilers]
    empty = pl.concat(shapes, how="diagonal")
    waiting = {boiler.name: empty for boiler in boilers}
    for step in steps:
        name = step.boiler.name
        waiting[name] = pl.concat([waiting[name], step.evaluation.results], how="diagonal")
        horizon = pl.Series([step.horizon]).cast(TIME)
        ready = []
        for name, results in waiting.items():
            if count := results["time"].search_sorted(horizon, "left")[0]:
                ready.append(results[:count])
                waiting[name] = results[count:]
        if ready:
            yield pl.concat(ready).sort("time", maintain_order=True)


@contextmanager
def calculators(scheduler: str | None) -> Iterator[Executor]:
    """This computer's cores, or the workers of the Dask scheduler at that address."""
    if scheduler is not None:
        with _dask(scheduler) as executor:
            yield executor
        return
    threads = ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="calculator")
    try:
        yield threads
    finally:
        threads.shutdown(cancel_futures=True)


def code_fingerprint() -> str:
    """Work must not be shared with another version, which could give other results."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(one.read_text("utf-8") for one in sources).encode()).hexdigest()


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise BoilerwatchError(
            '--scheduler needs Dask. Install it with: pip install "boilerwatch[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise BoilerwatchError(
            f'--scheduler: no Dask scheduler answers at "{address}" ({error}). '
            "Write it like tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise BoilerwatchError(f"--scheduler: {address} has no workers.") from None
        ours = code_fingerprint()
        theirs = client.run(code_fingerprint, on_error="return")
        if others := [worker for worker, found in theirs.items() if found != ours]:
            raise BoilerwatchError(
                f"--scheduler: install this very version of Boilerwatch on {', '.join(others)}."
            )
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError) as error:
            raise BoilerwatchError(f"--scheduler: the cluster lost the work ({error}).") from None
