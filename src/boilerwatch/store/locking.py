"""Keeps two processes from doing the same work in one data folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from boilerwatch.errors import BoilerwatchError


@contextmanager
def alone_in(data_dir: Path, work: str, if_taken: str) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    lock = FileLock(data_dir / f"{work}.lock")
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise BoilerwatchError(f"{data_dir}: {if_taken}") from None
    except OSError as error:
        raise BoilerwatchError(
            f"{data_dir}: cannot be used as service.data_dir: {error.strerror}."
        ) from None
    try:
        yield
    finally:
        lock.release()
