"""Grafana dashboards and provisioning, built from the catalogue."""
