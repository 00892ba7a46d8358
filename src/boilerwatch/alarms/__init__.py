"""Alarm rules, applied to whole columns."""
