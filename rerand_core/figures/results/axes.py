"""Ticks, for the figures that must know where theirs are."""

import math


def round_ticks(low: float, high: float, most: int = 7) -> list[float]:
    """At most `most` round numbers between `low` and `high`, evenly spaced."""
    least_step = (high - low) / (most - 1)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least_step * (1 - 1e-9))
    return [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
