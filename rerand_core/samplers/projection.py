"""From latent scores to an assignment: in each stratum, the highest scores are treated."""

import numpy as np

from ..arrays import Arms, Floats, Ints
from ..runtime import in_place_kernel, subroutine
from ..runtime.arithmetic import greater, lesser

GRID_PER_NOISE = 256.0
FAR = 1e290  # beyond any score
_GUESSES = 12  # after these the search only halves its bracket
_MOST_PASSES = 3_000  # enough to exhaust the doubles


@subroutine
def cut_below(scores: Floats, treated: int) -> float:
    """A value below the `treated` highest scores and above the rest.

    Counting the scores above a guess vectorizes, where sorting does not. Each guess follows from the density of
    scores seen so far, and stays within a bracket.
    """
    low, high, density = -np.inf, np.inf, len(scores) / 4
    cut, last_cut, last_above = 0.0, 0.0, 0
    for attempt in range(_MOST_PASSES):
        above = 0
        for i in range(len(scores)):
            above += scores[i] > cut
        if above == treated:
            break
        low, high = (cut, high) if above > treated else (low, cut)
        if attempt and abs(above - last_above) > 3:  # fewer would give too noisy a density
            density = (last_above - above) / (cut - last_cut)
        elif attempt and (above == last_above or attempt >= _GUESSES):
            density /= 2
        last_cut, last_above = cut, above
        cut += (above - treated) / density
        if high - low < np.inf and (attempt >= _GUESSES or not low < cut < high):
            cut = 0.5 * (low + high)
    return cut


@in_place_kernel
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
    """Halfway between the lowest treated and the highest control score; far beyond them all if an arm is empty."""
    lowest, highest, far = np.inf, -np.inf, FAR + len(scores)  # with a constant here, the loop would not vectorize
    for i in range(len(scores)):
        lowest = lesser(lowest, scores[i] if z[i] else far)
        highest = greater(highest, -far if z[i] else scores[i])
    return 0.5 * (lowest + highest)
