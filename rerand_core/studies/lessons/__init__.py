"""The numbers behind the six lessons. All are computed by the real samplers, with fixed seeds."""
