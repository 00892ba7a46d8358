"""The indirect method in five versions. Each takes `Conditions` to a `HeatBalance`."""
