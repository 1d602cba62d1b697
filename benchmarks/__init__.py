"""Timings and studies. Each module runs with `python -m`."""
