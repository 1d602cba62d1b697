"""One visitor's data, settings and background work."""
