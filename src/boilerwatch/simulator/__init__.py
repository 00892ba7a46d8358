"""A plant with known truth, for the demo and the tests. It has physics of its own."""
