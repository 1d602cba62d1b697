"""The least distance that a two-valued column allows: an odd count cannot be split evenly."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...covariates import Covariates
from ..units.structure import Structure
from .criterion import centre_within

_MOST_UNEVEN_STRATA = 10


class Floor(NamedTuple):
    distance: float
    column: str
    holders: int  # units with the column's rarer value


def _least_gap(indicator: Floats, structure: Structure, arm: int) -> float:
    """How near an arm's holders, a whole number, can come to their share."""
    share = np.add.reduceat(indicator, structure.bounds[:-1]) / structure.sizes
    least, most = (counts[:, arm] for counts in structure.planned_counts)
    extras = share[(least < most) & (share > 0) & (share < 1)]
    if len(extras) > _MOST_UNEVEN_STRATA:
        return 0.0
    targets = np.array([share @ least])
    for extra in extras:
        targets = np.concatenate([targets, targets + extra])
    return float(np.abs(targets - np.round(targets)).min())


def highest_floor(covariates: Covariates, structure: Structure, w: Floats) -> Floor | None:
    """If a centred column equals W·b, then M ≥ (its imbalance)² / ‖b‖², under any metric."""
    x = covariates.matrix
    low, high = x.min(axis=0), x.max(axis=0)
    two_valued = np.flatnonzero(((x == low) | (x == high)).all(axis=0) & (low < high))
    if not len(two_valued):
        return None
    inverse, floors = np.linalg.pinv(w.T @ w, hermitian=True), []
    for column in two_valued:
        indicator = (x[:, column] == high[column]).astype(float)
        centred = centre_within(indicator, structure.bounds)
        b = inverse @ (centred @ w)
        if centred.any() and np.abs(w @ b - centred).max() < 1e-8:
            holders = int(min(indicator.sum(), len(x) - indicator.sum()))
            gaps = np.array([_least_gap(indicator, structure, arm) for arm in range(structure.n_arms)])
            distance = float(structure.weights @ gaps**2 / (b @ b))
            floors.append(Floor(distance, covariates.names[column], holders))
    # Among equal floors, such as the two levels of one category, name the first.
    return max(floors, key=lambda floor: float(f"{floor.distance:.9g}"), default=None)
