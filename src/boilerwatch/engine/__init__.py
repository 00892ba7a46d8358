"""Readings in, results and alarm events out: live or over history, by one path."""
