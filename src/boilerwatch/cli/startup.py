"""Loading CoolProp quickly, which only a program that owns its process may do."""

import os
import sys

from boilerwatch.config.catalogue import RESULTS
from boilerwatch.config.model import Plant


def load_steam_tables_for(plant: Plant) -> None:
    if any(not boiler.lacks(RESULTS["useful_heat_mw"]) for boiler in plant.boilers.values()):
        load_steam_tables()


def load_steam_tables() -> None:
    """Call it before any thread starts: standard output is closed off meanwhile.

    IF97 needs none of the fluid data that take CoolProp three seconds to load. Told to skip
    them, it says so on standard output, from C++, in the middle of our data.
    """
    os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
            import CoolProp.CoolProp  # noqa: F401
    finally:
        os.dup2(saved, 1)
        os.close(saved)
