"""Back-calculation, a chunk at a time, from an export or from the store."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import polars as pl

from boilerwatch.config.model import Boiler
from boilerwatch.engine.evaluation import Evaluation, Memory, evaluate
from boilerwatch.engine.samples import AlignedReadings, Samples, TableRows
from boilerwatch.ingest.wide_csv import WideTable
from boilerwatch.times import DAY, ceil_to, floor_to

ReadReadings = Callable[[Sequence[str], int, int], pl.DataFrame]  # tags, start, end

_ROWS_PER_CHUNK = 50_000


@dataclass(frozen=True)
class Chunk:
    start: int
    end: int
    samples: Samples


class History(Protocol):
    @property
    def rows(self) -> int: ...

    @property
    def span(self) -> tuple[int, int]: ...

    @property
    def max_gap(self) -> int:
        """Rows further apart than this have a hole between them."""

    def chunks(self, tags: Sequence[str]) -> Iterator[Chunk]: ...


@dataclass(frozen=True)
class IntervalHistory:
    """Readings aligned to every interval that the period touches."""

    read: ReadReadings
    start: int
    end: int
    interval: int
    max_age: int

    @property
    def rows(self) -> int:
        first, last = self.span
        return (last - first) // self.interval

    @property
    def span(self) -> tuple[int, int]:
        return floor_to(self.start, self.interval), ceil_to(self.end, self.interval)

    @property
    def max_gap(self) -> int:
        return self.interval

    def chunks(self, tags: Sequence[str]) -> Iterator[Chunk]:
        # A day at most, since there may be many readings to an interval.
        length = self.interval * min(max(DAY // self.interval, 1), _ROWS_PER_CHUNK)
        first, last = self.span
        for start in range(first, last, length):
            end = min(start + length, last)
            readings = self.read(tags, start - self.max_age, end)
            samples = AlignedReadings(readings, start, end, self.interval, self.max_age)
            yield Chunk(start, end, samples)


@dataclass(frozen=True)
class RowHistory:
    """An export's rows as they are."""

    table: WideTable
    max_gap: int

    @property
    def rows(self) -> int:
        return len(self.table.times)

    @property
    def span(self) -> tuple[int, int]:
        return self.table.times[0], self.table.times[-1] + 1

    def chunks(self, tags: Sequence[str]) -> Iterator[Chunk]:
        times = self.table.times.to_numpy()
        bounds = np.append(times, self.span[1])
        for offset in range(0, self.rows, _ROWS_PER_CHUNK):
            stop = min(offset + _ROWS_PER_CHUNK, self.rows)
            samples = TableRows(self.table.values[offset:stop], times[offset:stop])
            yield Chunk(int(bounds[offset]), int(bounds[stop]), samples)


def back_calculate(boiler: Boiler, history: History) -> Iterator[tuple[Chunk, Evaluation]]:
    memory: Memory = {}
    for chunk in history.chunks(boiler.tags):
        evaluation = evaluate(boiler, chunk.samples, memory, history.max_gap)
        memory = evaluation.memory
        yield chunk, evaluation
