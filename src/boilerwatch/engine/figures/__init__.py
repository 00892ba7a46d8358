"""From a boiler's validated inputs to its results, in SI units. Nothing here has a memory."""
