"""MQTT: plain numbers, JSON and Sparkplug B. Nothing here publishes."""
