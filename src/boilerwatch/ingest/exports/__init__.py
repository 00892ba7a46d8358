"""Reads a historian's export as it was saved. `reader.read_exports` is the way in.

files -> grids of cells -> a header and a layout -> times, numbers and qualities -> tables
"""
