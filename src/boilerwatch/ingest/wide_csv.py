"""The former home of `WideTable`, for as long as it is imported from here."""

from boilerwatch.ingest.exports.table import WideTable

__all__ = ["WideTable"]
