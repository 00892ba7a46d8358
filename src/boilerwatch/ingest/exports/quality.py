"""Quality columns. Every historian has its own codes, and 0 is good in some and bad in others."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from boilerwatch.frames import Quality
from boilerwatch.ingest.exports.grid import Integers, Place
from boilerwatch.ingest.exports.names import key

Qualities = NDArray[np.uint8]

_WORDS = (  # the first that fits
    (Quality.BAD, r"^bad|not ?good|no ?good"),
    (Quality.UNCERTAIN, r"uncertain|questionable|doubtful|suspect|overridden|unsicher|^u$"),
    (
        Quality.BAD,
        r"bad|fail|fault|error|invalid|down|stale|disabled|null|time ?out|no ?data|schlecht"
        r"|^(b|nok|not ok)$",
    ),
    (Quality.GOOD, r"^(good|(ok|okay|gut|valid|normal|bon|bonne|buen[oa]|g|)$)|^\{.*\}$"),
)
_YES_OR_NO = {"true": 1, "yes": 1, "wahr": 1, "false": 0, "no": 0, "falsch": 0}
_VALIDITY = ("validity", "valid", "isvalid", "good", "isgood")
_MOST_CODES = 12
_OPC_GOOD = range(128, 256)  # Siemens counts from 128, and the others from 192
_WONDERWARE = {0: Quality.GOOD, 1: Quality.BAD, 16: Quality.UNCERTAIN, 133: Quality.GOOD}


def _by_word(text: str) -> Quality | None:
    return next((quality for quality, words in _WORDS if re.search(words, text)), None)


def _code(text: str) -> int | None:
    if re.fullmatch(r"0x[0-9a-f]{1,8}", text):
        return int(text, 16)
    if re.fullmatch(r"[-+]?\d{1,10}([.,]\d*)?(e\+?\d\d?)?", text):
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() else None
    return _YES_OR_NO.get(text)


def looks_like_quality(cells: Iterable[str]) -> bool:
    """Whether a column that may be a tag, such as "Pump Status", is rather a quality."""
    texts = {cell.casefold() for cell in cells if cell}
    if any(_by_word(text) is Quality.GOOD for text in texts if not text[0].isdigit()):
        return True
    codes: set[int | None] = set()
    for text in texts:
        codes.add(_code(text))
        if None in codes or len(codes) >= _MOST_CODES:
            return False
    return 192 in codes


class QualityColumn:
    def __init__(self, label: str, place: Place, good_code: int | None) -> None:
        self._label, self._place, self._good_code = label, place, good_code
        self._texts: dict[str, int] = {}  # each different cell, and its index
        self._first_lines: list[int] = []
        self._blocks: list[NDArray[np.uint32]] = []

    def add(self, cells: pl.Series, lines: Integers) -> None:
        texts = cells.cast(pl.String).fill_null("")
        for row in texts.arg_unique().sort():
            if texts[row] not in self._texts:
                self._texts[texts[row]] = len(self._texts)
                self._first_lines.append(int(lines[row]))
        self._blocks.append(texts.replace_strict(self._texts, return_dtype=pl.UInt32).to_numpy())

    def finish(self, values: pl.Series) -> Qualities:
        indexes = np.concatenate(self._blocks)
        texts = [text.strip().casefold() for text in self._texts]
        codes = [_code(text) for text in texts]
        has_value = (values.fill_nan(0).fill_null(0) != 0).to_numpy()
        with_values = {codes[index] for index in np.flatnonzero(np.bincount(indexes[has_value]))}
        by_code = self._scheme({code for code in codes if code is not None}, with_values)
        qualities: list[Quality | None] = []
        for text, code, line in zip(texts, codes, self._first_lines, strict=True):
            quality = _by_word(text) if code is None else by_code[code]
            if quality is None and sum(one is None for one in qualities) < 3:
                self._place.note(
                    f'{self._label} "{text[:40]}" is unknown, and counts as bad.', line
                )
            qualities.append(quality)
        return np.array([Quality.BAD if one is None else one for one in qualities], np.uint8)[
            indexes
        ]

    def _scheme(self, codes: set[int], with_values: Collection[int | None]) -> dict[int, Quality]:
        def only(good: int) -> dict[int, Quality]:
            return {code: Quality.GOOD if code == good else Quality.BAD for code in codes}

        name = key(self._label)
        if name.endswith("questionable"):
            return {code: Quality.UNCERTAIN if code else Quality.GOOD for code in codes}
        if self._good_code is not None:
            return only(self._good_code)
        if not codes or name.endswith(_VALIDITY):
            return only(1)
        if 133 in codes and codes <= _WONDERWARE.keys():
            return _WONDERWARE
        if "opcquality" in name or any(code in _OPC_GOOD or code == 64 for code in codes):
            return {code: _opc_classic(code) for code in codes}
        if any(code < 0 or code >= 2**30 for code in codes):
            return {code: _opc_ua(code) for code in codes}
        if max(codes) == 100:  # per cent good
            return dict.fromkeys(codes, Quality.UNCERTAIN) | {0: Quality.BAD, 100: Quality.GOOD}
        # A code that only ever comes with an empty value or a zero is not the good one.
        candidates = {code for code in codes if code in with_values} or codes
        if len(candidates) == 1 and candidates <= {0, 1, 3}:
            good = candidates.pop()
            self._place.note(
                f"{self._label} {good} is taken as good, for no other code comes with values. "
                "If it is not, give --good-quality."
            )
            return only(good)
        line = next(
            line
            for text, line in zip(self._texts, self._first_lines, strict=True)
            if _code(text.strip().casefold()) is not None
        )
        listed = ", ".join(map(str, sorted(codes)[:8]))
        return self._place.fail(
            line, self._label, f"has the codes {listed}. Say which is good, as in --good-quality 0."
        )


def _opc_classic(code: int) -> Quality:
    if code in _OPC_GOOD:
        return Quality.GOOD
    return Quality.UNCERTAIN if 64 <= code < 128 else Quality.BAD


def _opc_ua(code: int) -> Quality:
    """The top two bits tell. PI's negative states come out bad too."""
    return (Quality.GOOD, Quality.UNCERTAIN, Quality.BAD, Quality.BAD)[code >> 30 & 3]
