"""What each column of a table is for: wide, long, or a time column for each tag."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.exports import names
from boilerwatch.ingest.exports.grid import Grid, Row
from boilerwatch.ingest.exports.header import Header, find_header, unwrap
from boilerwatch.ingest.exports.numbers import is_fault, is_number, is_value
from boilerwatch.ingest.exports.quality import looks_like_quality
from boilerwatch.ingest.exports.time_columns import TimeColumns, find_time_columns, mostly

_INFLUX_OWN = ("", "result", "table", "_start", "_stop")
_FIELDS = (*names.VALUE_WORDS, "quality")
_NO_READINGS = ("trendflags", "flags", "marker", "annotated", "substituted", "comment", "comments")


@dataclass(frozen=True)
class Channel:
    """A column of values."""

    columns: tuple[int, ...]  # the first that is filled counts, as of floatvalue and intvalue
    name: str
    unit: str = ""
    labels: tuple[str, ...] = ()  # all that a plant file may call it
    qualities: tuple[int, ...] = ()


@dataclass(frozen=True)
class Keys:
    """The columns that say, in a long table, whose reading a row is."""

    tag: int
    qualifiers: tuple[int, ...]  # such as the boiler, or InfluxDB's tags
    unit: int | None

    @property
    def columns(self) -> list[int]:
        return [*self.qualifiers, self.tag, *([] if self.unit is None else [self.unit])]


@dataclass(frozen=True)
class Group:
    times: TimeColumns
    channels: list[Channel]
    keys: Keys | None = None


@dataclass(frozen=True)
class Layout:
    header: Header
    groups: list[Group]
    set_aside: Sequence[str] = ()  # the labels of columns that hold no readings
    is_named_by_title: bool = False

    @property
    def kind(self) -> str:
        if self.groups[0].keys:
            return "a row for each reading"
        return "a column for each tag" if len(self.groups) == 1 else "a time column for each tag"

    @property
    def channels(self) -> list[Channel]:
        return [channel for group in self.groups for channel in group.channels]

    def shows_any(self, tags: Sequence[str]) -> bool:
        """A long table may, further down."""
        labels = {channel: channel.labels for channel in self.channels}
        return bool(self.groups[0].keys or names.match_tags(tags, labels))


def find_layout(grid: Grid, head: Sequence[Row], tags: Sequence[str]) -> Layout:
    header = find_header(grid.place, head, tags)
    axes, timelike = find_time_columns(grid.place, header, tags)
    others = [column for column in range(header.width) if column not in timelike]
    if len(axes) == 1 and (layout := _as_long(header, axes[0], others, tags)):
        return layout
    if not header.name_row.cells:
        raise BoilerwatchError(
            f"{grid.place.name}: no header names the columns above {grid.place.unit} "
            f'{header.data[0].line}. Add one, such as "time,O2,STACK_T".'
        )
    layout = _as_columns(header, axes, others, tags)
    if not layout.groups:
        raise BoilerwatchError(f"{grid.place.name}: has times, but no named column of values.")
    return _named_by_title(layout, grid.title, tags)


def _as_long(
    header: Header, times: TimeColumns, others: Sequence[int], tags: Sequence[str]
) -> Layout | None:
    labels = {column: header.name_row.cell(column) for column in others}
    keys = {column: names.key(label) for column, label in labels.items()}
    is_influx = "_value" in labels.values()
    qualities = _best_qualities({c: key for c, key in keys.items() if key in names.QUALITY_WORDS})
    rest = [c for c in others if keys[c] not in names.QUALITY_WORDS and header.sample(c)]
    rest = [c for c in rest if not (is_influx and labels[c] in _INFLUX_OWN)]
    numeric = [c for c in rest if mostly(lambda x: is_value(x) or is_fault(x), header.sample(c))]
    values = [c for c in others if keys[c] in names.VALUE_WORDS and labels[c] != "_measurement"]
    texts = [c for c in rest if c not in numeric and c not in values]
    if not header.name_row.cells and len(texts) >= 1:
        values = [column for column in numeric if column > texts[0]][:1]
        qualities = [c for c in rest if c > max(values, default=c) and _is_quality(header, c)]
        texts = [column for column in texts if column not in qualities]
        if len(texts) != 1 or len(rest) > 2 + len(qualities):
            return None
    tag = _tag_column(header, keys, texts, [c for c in rest if c not in values], tags)
    if not values:
        if names.match_tags(tags, {column: [labels[column]] for column in numeric}):
            return None
        numeric = [c for c in numeric if c != tag and not _is_row_number(header, c, times)]
        qualities = qualities or [c for c in numeric[1:] + texts if _is_quality(header, c)]
        values = [column for column in numeric if column not in qualities]
        texts = [column for column in texts if column not in qualities]
        stamps = header.sample(times.date)
        if len(values) != 1 or not (len(set(stamps)) < len(stamps) or _is_tag(header, tag, tags)):
            return None
    tag = texts[0] if tag is None and len(texts) == 1 else tag
    if tag is None or keys[tag] in _NO_READINGS:
        return None
    unit = next((c for c in others if keys[c] in names.UNIT_WORDS), None)
    qualifiers = [c for c in rest if c not in (tag, unit, *values)]
    qualifiers = [c for c in qualifiers if is_influx or keys[c] in names.ASSET_WORDS]
    values.sort(key=lambda column: keys[column] == "intvalue")
    label = labels[values[0]] or "the value"
    channel = Channel(tuple(values), label, names.name_and_unit(label)[1], (), tuple(qualities))
    return Layout(header, [Group(times, [channel], Keys(tag, tuple(qualifiers), unit))])


def _is_tag(header: Header, column: int | None, tags: Sequence[str]) -> bool:
    """Whether the column surely holds tags, and is not the "name" beside a wide table."""
    if column is None:
        return False
    cells = {cell: [cell] for cell in header.sample(column)}
    label = names.key(header.name_row.cell(column))
    return label.startswith(("tag", "var")) or bool(names.match_tags(tags, cells))


def _tag_column(
    header: Header,
    keys: dict[int, str],
    texts: Sequence[int],
    candidates: Sequence[int],
    tags: Sequence[str],
) -> int | None:
    named = [c for c in candidates if keys[c] in names.TAG_WORDS]
    named = [c for c in named if c in texts or keys[c].startswith(("tag", "point", "var"))]
    named.sort(key=lambda c: (keys[c] != "field", c not in texts, names.TAG_WORDS.index(keys[c])))
    for column in (*named, *texts):
        if names.match_tags(tags, {cell: [cell] for cell in header.sample(column)}):
            return column
    # Where InfluxDB's field is only "value", a tag or the measurement has the name.
    named += [column for column in texts if keys[column] == "measurement"]
    return next((c for c in named if names.key(header.sample(c)[0]) not in _FIELDS), None)


def _best_qualities(keys: dict[int, str]) -> list[int]:
    """Wonderware's plain Quality has codes of its own, so the OPC ones beside it come first."""
    for best in ("opcquality", "qualitydetail", "quality"):
        if best in keys.values():
            return [column for column, key in keys.items() if key in (best, "questionable")]
    return list(keys)


def _is_quality(header: Header, column: int) -> bool:
    return looks_like_quality(header.sample(column))


def _is_row_number(header: Header, column: int, times: TimeColumns) -> bool:
    label, cells = header.name_row.cell(column), header.sample(column)
    if column > times.date or not all(re.fullmatch(r"[0-9]{1,12}\.?", cell) for cell in cells):
        return False
    numbers = [int(cell.rstrip(".")) for cell in cells]
    counts_up = len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    word = r"|(s[lr]?|lfd)?n[or]?|row(id|no|num|number)?|index|idx|id|record|seq|line|unnamed\d+"
    return counts_up or bool(re.fullmatch(word, names.key(label)))


def _as_columns(
    header: Header, axes: Sequence[TimeColumns], others: Sequence[int], tags: Sequence[str]
) -> Layout:
    labels = {column: names.tidy(header.name_row.cell(column)) for column in others}
    matched = names.match_tags(tags, {column: [label] for column, label in labels.items()})
    wanted = {column for columns in matched.values() for column in columns}
    is_influx = header.name_row.cell(axes[0].date) == "_time"
    set_aside, columns = [], []
    for column, label in labels.items():
        if column in wanted or not (
            (is_influx and label in _INFLUX_OWN)
            or names.key(label) in _NO_READINGS
            or _is_row_number(header, column, axes[0])
        ):
            columns.append(column)
        elif label and not is_influx:
            set_aside.append(label)
    filled = [column for column in columns if header.sample(column)]
    values_lead = len(axes) > 1 and bool(filled) and filled[-1] < axes[-1].date
    values_lead &= bool(filled) and filled[0] < axes[0].date
    unit_row = header.unit_row(columns)
    groups = []
    for index, axis in enumerate(axes):
        if values_lead:
            low, high = axes[index - 1].date if index else -1, axis.date
        else:
            low = axis.date if index else -1
            high = axes[index + 1].date if index + 1 < len(axes) else header.width
        own = [column for column in columns if low < column < high]
        qualities = _qualities_of(header, own, wanted)
        own = [c for c in own if not any(c in found for found in qualities.values())]
        channels = []
        for column in own:
            shares_name = len(axes) > 1 and column == next((c for c in own if c in filled), own[0])
            channel = _channel(header, column, axis if shares_name else None, unit_row)
            if channel.name:
                channel = replace(channel, qualities=tuple(qualities.get(column, ())))
                channels.append(_without_value_word(channel, len(axes) > 1))
            elif column in filled:
                set_aside.append(f"column {column + 1}, which has no name")
        if channels:
            groups.append(Group(axis, channels))
    return Layout(header, _with_distinct_names(groups), set_aside)


def _qualities_of(header: Header, columns: Sequence[int], wanted: set[int]) -> dict[int, list[int]]:
    """For each value column, those that hold its quality."""
    roles = {
        c: names.without_role(names.name_and_unit(header.name_row.cell(c))[0]) for c in columns
    }
    bare = [
        column
        for column in columns
        if (key := names.key(header.name_row.cell(column))) in names.QUALITY_WORDS
        and column not in wanted
        and (_is_quality(header, column) or (key.startswith("qual") and _is_coded(header, column)))
    ]
    values = [column for column in columns if column not in bare]
    by_stem = {roles[c][0]: c for c in values if roles[c][1] not in ("quality", "status", "q")}
    found: dict[int, list[int]] = {}
    for column in values:
        stem, role = roles[column]
        owner = by_stem.get(stem, column)
        is_quality = _is_quality(header, column) or (
            role == "quality" and _is_coded(header, column)
        )
        if owner != column and column not in wanted and is_quality:
            found.setdefault(owner, []).append(column)
    for column in bare:
        # One that follows all the values, or comes before them, is the whole row's.
        before = [value for value in values if value < column]
        for owner in before[-1:] if len(bare) > 1 and before else values:
            found.setdefault(owner, []).append(column)
    return found


def _is_coded(header: Header, column: int) -> bool:
    cells = set(header.sample(column))
    return len(cells) < 8 and all(cell.isdigit() or not is_number(cell) for cell in cells)


def _channel(header: Header, column: int, shares: TimeColumns | None, unit_row: Row) -> Channel:
    """`shares` is a time column above which the tag's name may stand instead."""
    cells = [header.name_row.cell(column)]
    cells += [row.cell(column) for row in header.near if row not in (header.name_row, unit_row)]
    if shares:
        beside = (row.cell(shares.date) for row in (header.name_row, *header.near))
        for stem, role in map(names.without_role, beside):
            if role or not names.is_time_label(stem):
                cells.append(stem)
    labels = [names.tidy(cell) for cell in cells[:1] + [c for c in cells[1:] if not is_number(c)]]
    unit = names.name_and_unit(labels[0])[1] or unwrap(unit_row.cell(column))
    labels = [label for label in labels if label]
    specific = [label for label in labels if names.key(label) not in names.VALUE_WORDS]
    if not shares and not cells[0]:
        specific = labels = []
    name, own_unit = names.name_and_unit(next(iter((specific if shares else []) + labels), ""))
    return Channel((column,), name, unit or own_unit, tuple(specific + labels))


def _without_value_word(channel: Channel, in_pairs: bool) -> Channel:
    """In "B1_O2 ValueY" the last word is no part of the tag, but in "Heating value" it is."""
    stem, role = names.without_role(channel.name)
    is_suffix = role == "valuey" or (role == "value" and (in_pairs or bool(channel.qualities)))
    return replace(channel, name=stem) if is_suffix else channel


def _with_distinct_names(groups: Sequence[Group]) -> list[Group]:
    """In "O2 (A)" and "O2 (B)" the brackets are no units."""
    counts = Counter(channel.name for group in groups for channel in group.channels)

    def distinct(channel: Channel) -> Channel:
        return replace(channel, name=channel.labels[0]) if counts[channel.name] > 1 else channel

    return [replace(group, channels=list(map(distinct, group.channels))) for group in groups]


def _named_by_title(layout: Layout, file_title: str, tags: Sequence[str]) -> Layout:
    """A file for one tag calls its column Value, and has the tag above it or in its name."""
    (group, *_), (channel, *more) = layout.groups, layout.channels
    if more or names.key(channel.name) not in names.VALUE_WORDS or layout.shows_any(tags):
        return layout
    titles = [row for row in layout.header.near if row.line < layout.header.name_row.line]
    stated: list[str] = []
    for row in titles:
        cells = [cell for cell in row.cells if cell]
        if len(cells) == 2 and names.key(cells[0]) in names.TAG_WORDS:
            stated.insert(0, cells[1])
        elif len(cells) == 1:
            stated.append(re.split(r"^history:.*/|^\w+ ?\w*: ", cells[0])[-1])
    labels = (*stated, file_title)
    name, unit = names.name_and_unit(labels[0])
    channel = replace(channel, name=name, unit=channel.unit or unit, labels=labels)
    return replace(layout, groups=[replace(group, channels=[channel])], is_named_by_title=True)
