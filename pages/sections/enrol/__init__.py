"""The sections of the Enrol page."""
