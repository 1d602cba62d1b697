"""Comparisons and simulations. Long studies are generators: each result holds all that is known so far."""
