"""Physics only, in SI units, on whole columns. NaN in an input gives NaN where it is needed."""
