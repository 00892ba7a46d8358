"""Reading text as Windows and spreadsheets save it, and writing files whole or not at all."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from boilerwatch.errors import BoilerwatchError

_MARKS = (  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(NamedTuple):
    utf8: bytes
    guessed_code_page: bool


def read_text(path: Path) -> Text:
    """The file as UTF-8 without a byte-order mark. What is not Unicode is read as Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BoilerwatchError(f"{path}: cannot be read: {error.strerror}.") from None
    if encoding := wide_encoding(data):
        try:
            return Text(data.decode(encoding).encode(), guessed_code_page=False)
        except UnicodeError:
            raise BoilerwatchError(f"{path}: is not text, or is cut short.") from None
    if b"\0" in data[:4096]:
        raise BoilerwatchError(f"{path}: is not a text file.")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        if not data.isascii():
            data.decode()
    except UnicodeError:
        return Text(data.decode("cp1252", errors="replace").encode(), guessed_code_page=True)
    return Text(data, guessed_code_page=False)


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.5 * len(zeros) and head.count(0) - zeros.count(0) < 0.1 * len(zeros):
            return encoding
    return None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` only if all goes well."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.touch()
        yield partial
        partial.replace(path)
    except OSError as error:
        raise BoilerwatchError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        if partial.exists():
            partial.unlink()
