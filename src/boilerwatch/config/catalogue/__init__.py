"""Every input and result. Validation, the page, the dashboards and the docs' tables read this."""

from boilerwatch.config.catalogue.inputs import DRUM_LEVEL_AS_HEIGHT, FIRING_SIGNS, INPUTS
from boilerwatch.config.catalogue.results import GAPS, LOSSES, RESULTS, STANDING_COLUMNS
from boilerwatch.config.catalogue.signals import Input, Margin, Result, Signal

__all__ = [
    "DRUM_LEVEL_AS_HEIGHT",
    "FIRING_SIGNS",
    "GAPS",
    "INPUTS",
    "LOSSES",
    "RESULTS",
    "STANDING_COLUMNS",
    "Input",
    "Margin",
    "Result",
    "Signal",
]
