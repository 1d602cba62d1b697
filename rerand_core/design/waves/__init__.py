"""A trial that enrols over time."""
