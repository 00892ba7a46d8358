"""The plant file, read into a typed model in SI units."""
