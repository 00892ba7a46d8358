"""The plant as its instruments show it, and the plant file that describes it."""

from importlib.resources import files
from string import Template

import numpy as np

from boilerwatch.simulator import biomass_boiler, shell_boiler
from boilerwatch.simulator.flue_gas import Series
from boilerwatch.simulator.story import noise

BOILERS = {"Gas boiler": shell_boiler.operate, "Biomass boiler": biomass_boiler.operate}

_SCATTER = 0.002  # of the reading


def read_instruments(seconds: Series) -> dict[str, Series]:
    """Every tag, at these seconds since the demo began."""
    exact = {tag: true for boiler in BOILERS.values() for tag, true in boiler(seconds).tags.items()}
    return {
        tag: np.round(values * (1 + _SCATTER * noise(seconds, seed)), 3)
        for seed, (tag, values) in enumerate(exact.items())
    }


def plant_file_text(opcua_port: int, mqtt_port: int, page_port: int, timezone: str) -> str:
    template = Template(files(__package__).joinpath("plant.toml").read_text("utf-8"))
    return template.substitute(
        opcua_port=opcua_port, mqtt_port=mqtt_port, page_port=page_port, timezone=timezone
    )
