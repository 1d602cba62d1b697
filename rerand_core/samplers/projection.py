"""From latent scores to an assignment: in each stratum, the highest scores are treated."""

import math

import numpy as np

from ..arrays import Arms, Floats, Ints
from ..runtime import kernel, subroutine

GRID_PER_NOISE = 256.0
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(14, -1, -1))


@subroutine
def quick_exp(x: float) -> float:
    """exp(64x) by its series, held within e^±40: right to 14 digits, and it vectorizes where `math.exp` does not."""
    x, power = min(max(x, -0.625), 0.625), 0.0
    for coefficient in _EXP_SERIES:
        power = power * x + coefficient
    for _ in range(6):
        power *= power
    return power


@subroutine
def cut_below(scores: Floats, treated: int) -> float:
    """A value below the `treated` highest scores and above the rest. Bisection counts, which vectorizes."""
    low, high = -4.0, 4.0
    for _ in range(2_000):
        above_low = above_high = 0
        for i in range(len(scores)):
            above_low += scores[i] > low
            above_high += scores[i] > high
        if above_low > treated > above_high:
            break
        low, high = 8 * low, 8 * high
    middle = 0.0
    for _ in range(2_200):  # enough to exhaust the doubles
        middle = 0.5 * (low + high)
        above = 0
        for i in range(len(scores)):
            above += scores[i] > middle
        if above == treated:
            break
        low, high = (middle, high) if above > treated else (low, middle)
    return middle


@kernel
def project(scores: Floats, bounds: Ints, counts: Ints, z: Arms | Floats) -> None:
    for s in range(len(counts)):
        part, arms, treated = scores[bounds[s] : bounds[s + 1]], z[bounds[s] : bounds[s + 1]], counts[s]
        cut = np.inf if treated == 0 else -np.inf if treated == len(part) else cut_below(part, treated)
        placed = 0
        for i in range(len(part)):
            arms[i] = part[i] > cut
            placed += part[i] > cut
        if placed != treated:  # equal scores at the cut: the arm sizes must hold all the same
            for i in range(len(part)):
                ahead = 0
                for j in range(len(part)):
                    ahead += part[j] > part[i] or (part[j] == part[i] and j < i)
                arms[i] = ahead < treated


@subroutine
def boundary(scores: Floats, z: Arms) -> float:
    """Halfway between the lowest treated and the highest control score; ±inf if an arm is empty."""
    lowest, highest = np.inf, -np.inf
    for i in range(len(scores)):
        lowest = min(lowest, scores[i] if z[i] else np.inf)
        highest = max(highest, -np.inf if z[i] else scores[i])
    return 0.5 * (lowest + highest)
