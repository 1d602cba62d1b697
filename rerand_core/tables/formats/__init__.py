"""From bytes to a grid of cells: one reader for each kind of file."""
