"""The running service, and the demo around it."""
