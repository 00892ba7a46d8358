"""A lab log: an export whose time may be a date and a shift, and whose cells may say "ND"."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.exports.options import ReadOptions
from boilerwatch.ingest.exports.reader import read_exports
from boilerwatch.ingest.exports.table import Export, WideTable, merge
from boilerwatch.times import to_datetime, to_instant

_SHIFT_COLUMNS = ("shift", "shift name", "schicht", "poste", "turno", "ploeg", "vuoro")


class LabSheet(NamedTuple):
    table: WideTable  # a row for each sample; two may share a time
    export: Export


def read_lab_sheet(
    paths: Sequence[Path], tags: Sequence[str], options: ReadOptions, shifts: Mapping[str, time]
) -> LabSheet:
    """A sample with a date and a shift is taken at the start of that shift."""
    numbers = {name.lower(): float(number) for number, name in enumerate(shifts)}
    columns = [name for name in _SHIFT_COLUMNS if shifts and name not in tags]
    options = replace(options, lab=True, words=dict.fromkeys(columns, numbers))
    export = read_exports(paths, [*tags, *columns], options, keep_repeats=True)
    export.notes[:] = [
        note for note in export.notes if not any(f'named "{c}"' in note for c in columns)
    ]
    table = merge(export.tables, keep_repeats=True)
    if not (measured := [tag for tag in tags if tag in table.values]):
        raise BoilerwatchError(
            "\n  ".join([f"{paths[0]}: has none of the parameters.", *export.notes])
        )
    instants = table.times.to_numpy().copy()
    if column := next((name for name in columns if name in table.values), None):
        starts = list(shifts.values())
        for row, number in enumerate(table.values[column].to_numpy()):
            local = to_datetime(int(instants[row])).astimezone(options.zone)
            if np.isfinite(number) and local.time() == time():
                instants[row] = to_instant(
                    datetime.combine(local, starts[int(number)], options.zone)
                )
    order = np.argsort(instants, kind="stable")
    return LabSheet(
        WideTable(pl.Series(instants[order]), table.values.select(measured)[order]), export
    )
