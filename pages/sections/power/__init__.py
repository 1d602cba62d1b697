"""The sections of the Power page."""
