"""Gathers the rows that share a time column, and makes tables of them once the file is read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from boilerwatch.errors import BoilerwatchError
from boilerwatch.frames import Quality
from boilerwatch.ingest.exports.grid import Block, Grid, Integers, Mask, Tally, is_filled
from boilerwatch.ingest.exports.long_tags import TagColumn
from boilerwatch.ingest.exports.numbers import NumberColumn, is_fault
from boilerwatch.ingest.exports.options import ReadOptions
from boilerwatch.ingest.exports.quality import QualityColumn
from boilerwatch.ingest.exports.roles import Channel, Group, Layout
from boilerwatch.ingest.exports.shift_clocks import ShiftClocks
from boilerwatch.ingest.exports.stamps import StampReader, Stamps
from boilerwatch.ingest.exports.table import StatedUnit, WideTable
from boilerwatch.ingest.exports.zones import Clock


@dataclass(frozen=True)
class Verdicts:
    """What only a whole file shows."""

    midnights: Integers  # by date code
    decimal_comma: bool | None
    clock: Clock


class Series:
    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        group: Group,
        reader: StampReader,
        tags: Sequence[str],
        options: ReadOptions,
    ) -> None:
        self._shifts = ShiftClocks.find(layout.header, group.times, options.shifts)
        if self._shifts:
            group = replace(group, times=replace(group.times, clock=self._shifts.column))
        self.group = group
        self.place = grid.place
        self.rows = 0
        is_all_lab = bool(tags) and set(tags) <= set(options.lab_tags)
        self.numbers = {
            channel: NumberColumn(
                channel.name,
                self.place,
                options.decimal_comma,
                grid.has_types,
                is_lab=is_all_lab or channel.name in options.lab_tags,
            )
            for channel in group.channels
        }
        self.tag_column = TagColumn(group.keys, tags, self.place) if group.keys else None
        self._takes_all = not tags
        self._reader = reader
        self._qualities = {
            (channel, column): QualityColumn(
                layout.header.name_row.cell(column) or "The quality",
                self.place,
                options.good_quality,
            )
            for channel in group.channels
            for column in channel.qualities
        }
        self._stamps: list[Stamps] = []
        self._last_date: str | None = None
        self._dates_carried = Tally()
        self._owners: set[str] = set()

    @property
    def value_columns(self) -> list[int]:
        return [column for channel in self.group.channels for column in channel.columns]

    @property
    def columns(self) -> list[int]:
        keys = self.group.keys.columns if self.group.keys else []
        qualities = [column for _, column in self._qualities]
        keys += [] if self.group.owner is None else [self.group.owner]
        return [*self.group.times.columns, *keys, *self.value_columns, *qualities]

    def stamps(self, block: Block, rows: int) -> Stamps:
        """Of the block's first rows."""
        times, lines = self.group.times, block.lines[:rows]
        dates = block.column(times.date).head(rows)
        zones = None if times.zone is None else block.column(times.zone).head(rows)
        if times.clock is None:
            stamps = self._reader.read(dates, lines)
        else:
            clocks = block.column(times.clock).head(rows)
            if self._shifts:
                clocks = self._shifts.clocks(clocks, dates, lines)
            dates, carried = self._carry_dates(dates, clocks)
            stamps = self._reader.read(dates, lines)
            self._reader.add_clocks(stamps, clocks, times.clock_is_hour)
            self._check_carried(stamps, carried & (stamps.dates >= 0), clocks, lines)
        if times.milliseconds is not None:
            extra = block.column(times.milliseconds).head(rows).cast(pl.String).str.strip_chars()
            stamps.clocks += (
                1000 * extra.cast(pl.UInt16, strict=False).fill_null(0).cast(int).to_numpy()
            )
        if zones is not None:
            self._reader.add_zones(stamps, zones)
        return stamps

    def _carry_dates(self, dates: pl.Series, clocks: pl.Series) -> tuple[pl.Series, Mask]:
        """A log sheet gives the date once, beside the day's first clock."""
        carried = ~is_filled(dates) & is_filled(clocks)
        if dates.dtype != pl.String or not len(dates):
            return dates, np.zeros(len(dates), bool)
        filled = dates.set(pl.Series(~is_filled(dates)), None).forward_fill()
        filled = filled if self._last_date is None else filled.fill_null(self._last_date)
        self._last_date = filled[-1]
        return filled.zip_with(pl.Series(carried), dates), carried

    def _check_carried(
        self, stamps: Stamps, carried: Mask, clocks: pl.Series, lines: Integers
    ) -> None:
        timed = np.flatnonzero(stamps.dates >= 0)
        goes_back = np.zeros(len(carried), bool)
        goes_back[timed[1:]] = np.diff(stamps.clocks[timed]) < 0
        cause = "has no date, and is earlier in the day than the row above. Give it its date."
        self.place.refuse(carried & goes_back, lines, clocks, cause)
        self._dates_carried.add(carried, lines)

    def add(self, block: Block, stamps: Stamps, rows: Mask) -> None:
        """`rows` marks those that are readings, of as many as `stamps` has."""
        cells = block.cells.head(len(rows))
        if self.tag_column:
            rows = self.tag_column.add(cells, rows, block.lines[: len(rows)])
        lines = block.lines[: len(rows)]
        if not rows.all():
            own = cells.select(map(str, dict.fromkeys(self.columns)))
            cells, stamps, lines = own.filter(rows), stamps.keep(rows), lines[rows]
        if self.group.owner is not None and len(self._owners) < 2:
            owners = cells[str(self.group.owner)].drop_nulls().unique(maintain_order=True)
            self._owners.update(owners.cast(pl.String).head(3))
        self._stamps.append(stamps)
        self.rows += len(lines)
        for channel, numbers in self.numbers.items():
            first, *others = (cells[str(column)] for column in channel.columns)
            for other in others:
                text = first.cast(pl.String)
                is_given = (
                    is_filled(text)
                    & (text.str.to_lowercase() != "null").fill_null(False).to_numpy()
                )
                first = text.zip_with(pl.Series(is_given), other.cast(pl.String))
            numbers.add(first, lines)
        for (_, column), qualities in self._qualities.items():
            qualities.add(cells[str(column)], lines)

    def tables(self, verdicts: Verdicts) -> Iterator[WideTable]:
        """Their rows are still in the file's order."""
        if not self.rows:
            return
        self._dates_carried.tell(self.place, "no date, so that of the row above counts.")
        if self._shifts:
            self._shifts.tell(self.place)
        stamps, self._stamps = Stamps.joined(self._stamps), []
        wall = stamps.clocks + verdicts.midnights[stamps.dates]
        if len(self._owners) > 1 and len(np.unique(wall)) < 0.75 * len(wall):
            raise BoilerwatchError(
                f"{self.place.name}: column {(self.group.owner or 0) + 1} gives the same times to "
                f"{' and '.join(sorted(self._owners))}, whose values would be mixed. "
                "Export one at a time, or with a row for each reading."
            )
        clock = replace(
            verdicts.clock, names=[self.group.times.header_zone, *self._reader.zones[1:]]
        )
        values, qualities = {}, {}
        for channel, numbers in self.numbers.items():
            column = numbers.finish(verdicts.decimal_comma)
            if self._is_text(numbers, column):
                self.place.note(f"{channel.name} holds no numbers, and was set aside.")
                continue
            numbers.bad.tell(
                self.place, f'{channel.name} is "{numbers.bad.example}" or other text: bad quality.'
            )
            if given := [self._qualities[channel, one].finish(column) for one in channel.qualities]:
                qualities[channel] = pl.Series(np.max(given, axis=0))
                is_bad = qualities[channel] == Quality.BAD.value
                column = column.set(column.is_null() & is_bad, float("nan"))
            values[channel] = column
        if self.tag_column:
            (channel,) = values
            # A row that says nothing but a tag and a time says that the tag had no value.
            column = values[channel].fill_null(float("nan"))
            for tag, unit, rows in self.tag_column.rows_by_tag():
                times = clock.instants(wall[rows], stamps.keep(rows))
                yield WideTable(
                    pl.Series(times),
                    column.gather(rows).to_frame(tag),
                    self._units(channel, tag, unit or channel.unit, rows),
                    qualities={tag: qualities[channel].gather(rows)} if qualities else {},
                )
        elif values:
            yield WideTable(
                pl.Series(clock.instants(wall, stamps)),
                pl.DataFrame({channel.name: column for channel, column in values.items()}),
                [unit for one in values for unit in self._units(one, one.name, one.unit, None)],
                qualities={channel.name: given for channel, given in qualities.items()},
            )

    def _is_text(self, numbers: NumberColumn, column: pl.Series) -> bool:
        """Such as the shift or the operator, when no plant file says which columns are tags."""
        is_all_text = 0 < numbers.bad.count == column.count()
        may_go = self._takes_all and not self.tag_column
        return may_go and is_all_text and not is_fault(numbers.bad.example)

    def _units(
        self, channel: Channel, tag: str, given: str, rows: Integers | None
    ) -> list[StatedUnit]:
        in_cells = self.numbers[channel].units
        found = sorted({unit for unit, own in in_cells if rows is None or np.isin(own, rows).any()})
        if len(found) > 1:
            raise BoilerwatchError(
                f"{self.place.name}: {tag} is in {' and in '.join(found)}. Export it unformatted."
            )
        return [StatedUnit(self.place.name, tag, unit) for unit in (given, *found) if unit]
