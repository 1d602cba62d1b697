"""A guesser for designs whose chances cannot be written down.

It treats the arms as normal variables whose imbalances are held as tightly as the design's draws hold them, and names
the arm with the highest conditional mean. A cleverer guesser could do somewhat better, so its rate is a lower bound.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy.linalg

from ...arrays import Arms, Floats

_LEAST_KEPT = 1e-7  # of a sum's variance, so that one which is held exactly keeps the matrix regular


def _precision(z: Arms, shares: Floats, sums: Floats) -> Floats:
    """The inverse covariance of an arm's indicators. Each column of `sums` weighs them into one sum that is held."""
    sums = sums / np.linalg.norm(sums, axis=0)
    squares = sum(np.square(((z == arm) - share) @ sums).mean(axis=0) for arm, share in enumerate(shares))
    kept = np.clip(squares / (shares @ (1 - shares)), _LEAST_KEPT, 1)
    return np.eye(len(sums)) + (sums * (1 / kept - 1)) @ sums.T


def _in_turn(precision: Floats) -> Floats:
    """Row t predicts unit t from all before it."""
    factor = np.linalg.cholesky(precision[::-1, ::-1]).T[::-1, ::-1]
    return -np.tril(factor, -1) / np.diag(factor)[:, None]


def _by_wave(precision: Floats, ends: Sequence[int]) -> Floats:
    """Row t predicts unit t from the earlier waves. Its own wave is drawn to balance everyone so far."""
    weights = np.zeros_like(precision)
    for start, end in pairwise(ends):
        wave = precision[start:end]
        weights[start:end, :start] = -scipy.linalg.solve(wave[:, start:end], wave[:, :start], assume_a="pos")
    return weights


def guess_rates(z: Arms, shares: Floats, sums: Floats, ends: Sequence[int] | None = None) -> Floats:
    """For each trial (trials × units, in order of arrival), the share of arms that are guessed right.

    With the `ends` of waves, the guesser knows the earlier waves' arms. Without, arms come to light one at a time.
    """
    precision = _precision(z, shares, sums)
    weights = _in_turn(precision) if ends is None else _by_wave(precision, ends)
    best, guesses = np.full(z.shape, -np.inf), np.zeros_like(z)
    for arm, share in enumerate(shares):
        chances = share + ((z == arm) - share) @ weights.T
        guesses[chances > best] = arm
        best = np.maximum(best, chances)
    return (guesses == z).mean(axis=1)
