"""Which rows of a grid are names, data and notes."""
