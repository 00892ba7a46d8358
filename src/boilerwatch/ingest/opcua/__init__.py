"""OPC UA: live values, history and browsing. Nothing here writes to a server."""
