"""OPC UA, MQTT and files, turned into readings."""
