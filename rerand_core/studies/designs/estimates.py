"""How well a design's trials estimate the second arm's effect, and how often they find it."""

from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats
from .outcomes import Outcome

ALPHA = 0.05
_RESAMPLES = 200


class Tested(NamedTuple):
    """One block of trials under one analysis."""

    squared_errors: Floats  # by trial, averaged over the outcome's noise
    power: float
    power_variance: float


def _contrast_weights(z: Arms, n_arms: int, regressors: Floats) -> Floats:
    """Trials × units: the weights that give the second arm's least-squares coefficient, against the first.

    `regressors` is an orthonormal basis of centred columns. With none, this is the difference in means.
    """

    def unexplained(arm: int) -> Floats:
        members = (z == arm) - (z == arm).mean(axis=1, keepdims=True)
        return members - members @ regressors @ regressors.T

    indicators = np.stack([unexplained(arm) for arm in range(1, n_arms)], axis=1)
    inverses = np.linalg.pinv(indicators @ indicators.mT, rcond=1e-10, hermitian=True)
    return (inverses[:, :1] @ indicators)[:, 0]


def tested(
    z: Arms, n_arms: int, regressors: Floats, outcome: Outcome, effect: float, rng: np.random.Generator
) -> Tested:
    """Each trial gets the randomization test, with the block's other assignments as its reference draws."""
    weights, count = _contrast_weights(z, n_arms, regressors), len(z)
    squared_errors = np.square(weights @ outcome.signal) + outcome.noise**2 * np.square(weights).sum(axis=1)
    observed = outcome.signal + outcome.noise * rng.standard_normal(z.shape) + effect * (z == 1)
    sizes = np.abs(observed @ weights.T)
    as_extreme = (sizes >= np.diag(sizes)[:, None] - 1e-10).astype(float)
    power = float(np.mean(as_extreme.sum(axis=1) <= ALPHA * count))
    # The trials share their reference draws, so a binomial error would be too small. Resample the assignments.
    repeats = rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES).astype(float)
    powers = (repeats * (repeats @ as_extreme.T <= ALPHA * count)).mean(axis=1)
    return Tested(squared_errors, power, float(powers.var(ddof=1)))
