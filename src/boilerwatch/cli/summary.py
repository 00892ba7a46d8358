"""What a back-calculation found for one boiler, gathered a chunk at a time."""

from collections import Counter

import polars as pl

from boilerwatch.cli.terminal import counted, listed
from boilerwatch.config.catalogue import RESULTS
from boilerwatch.config.model import Boiler
from boilerwatch.engine.assumptions import describe_assumptions
from boilerwatch.engine.evaluation import Evaluation
from boilerwatch.frames import ALARM_EVENTS
from boilerwatch.times import iso, to_instant

_HEADLINES = ("efficiency_hhv_pct", "efficiency_lhv_pct", "excess_air_pct", "useful_heat_mw")
_MOST_REASONS = 5


class Summary:
    def __init__(self, boiler: Boiler) -> None:
        self.events = pl.DataFrame(schema=ALARM_EVENTS)
        self._boiler = boiler
        self._ends: list[int] = []
        self._statuses: Counter[str] = Counter()
        self._reasons: Counter[str] = Counter()
        self._figures: dict[str, list[tuple[int, float, float, float]]] = {}

    def add(self, evaluation: Evaluation) -> None:
        results = evaluation.results
        self.events = pl.concat([self.events, evaluation.events])
        self._ends += [to_instant(results["time"][0]), to_instant(results["time"][-1])]
        for status, reason, rows in results.group_by("status", "reason").len().iter_rows():
            self._statuses[status] += rows
            if status in ("ok", "bad_input") and reason:
                self._reasons[reason] += rows
        for name in _HEADLINES:
            if len(values := results[name].drop_nulls().to_numpy()):
                figures = len(values), values.sum(), values.min(), values.max()
                self._figures.setdefault(name, []).append(figures)

    def lines(self) -> list[str]:
        statuses = ", ".join(f"{rows:,} {status}" for status, rows in _ranked(self._statuses))
        reasons = [f"{counted(rows, 'row')}: {reason}" for reason, rows in _ranked(self._reasons)]
        if len(reasons) > _MOST_REASONS:
            reasons[_MOST_REASONS:] = ["and others, which the column 'reason' gives"]
        raised = Counter(self.events.filter(event="raised")["name"])
        alarms = [
            f"{rule.name}: raised {counted(raised[rule.name], 'time')}"
            for rule in self._boiler.alarms
        ]
        return [
            self._boiler.heading,
            f"  {counted(self._statuses.total(), 'row')} from {iso(self._ends[0])} "
            f"to {iso(self._ends[-1])}: {statuses}",
            *listed("Mean of the rows (lowest to highest)", map(self._headline, self._figures)),
            *listed("Faulty inputs", reasons),
            *listed("Alarms", alarms),
            *listed("Assumed", describe_assumptions(self._boiler)),
        ]

    def _headline(self, name: str) -> str:
        counts, sums, lows, highs = zip(*self._figures[name], strict=True)
        result = RESULTS[name]
        return (
            f"{result.label:<18}{sum(sums) / sum(counts):7.2f} {result.unit_text:<2} "
            f"({min(lows):.2f} to {max(highs):.2f})"
        )


def _ranked(counts: Counter[str]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda item: (-item[1], item[0]))
