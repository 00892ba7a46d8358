"""History in InfluxDB or the embedded store, and the journal in front of it."""
