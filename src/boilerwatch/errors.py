"""Errors whose message is written for the user, and shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class BoilerwatchError(Exception):
    """A mistake in the input or the set-up. The message names the place, cause and fix."""


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` was most likely meant to be, whatever its case."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or else lists them.

    >>> suggest("flue_gas_temp", ["o2", "flue_gas_temperature"])
    'Did you mean "flue_gas_temperature"?'
    >>> suggest("moist", ["dry", "wet"])
    'Use one of: dry, wet.'
    """
    names = list(known)
    if match := closest(word, names):
        return f'Did you mean "{match}"?'
    return f"Use one of: {', '.join(names)}." if names else ""
