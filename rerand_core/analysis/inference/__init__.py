"""From reference draws to p-values and intervals."""
