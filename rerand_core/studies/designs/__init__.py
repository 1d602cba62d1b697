"""Whole trials simulated under several ways to allocate: what each buys, and what it gives away."""
