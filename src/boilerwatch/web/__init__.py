"""The built-in page, and the routes that feed it."""
