"""The simulations of the LGR paper, and the values that its author published."""
