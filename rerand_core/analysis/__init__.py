"""Balance, inference, diagnostics and power: all that follows from a design."""
