"""Boiler efficiency, losses and alarms from plant tags.

The public interface is the command line, the plant file, the result columns and the web routes.
The modules of this package are internal.
"""

__all__: list[str] = []
