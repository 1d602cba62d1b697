"""What drawing from a design returns, beside the `Allocation` itself."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Pool:
    """Independent draws from one design.

    Attributes
    ----------
    assignments : ndarray of int
        Draws × rows.
    distances, iterations : ndarray
        Each draw's M, and the length of its search.
    seed, kept_share, notes
        As in `Allocation`.
    """

    assignments: NDArray[np.int32] = field(repr=False)
    distances: Floats = field(repr=False)
    iterations: Ints = field(repr=False)
    seed: int
    kept_share: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """A chain's state after one iteration.

    Attributes
    ----------
    iteration, distance, assignment, accepted
        How far it has come, its M, its arms by row, and whether M is under the threshold.
    soft_distance : float or None
        LGR's smooth stand-in for M.
    scores : ndarray or None
        The latent scores of both Langevin methods: one a row, or with more than two arms one for each row and arm.
    """

    iteration: int
    distance: float
    assignment: Ints = field(repr=False)
    accepted: bool
    soft_distance: float | None = None
    scores: Floats | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Wave:
    """One wave as it was drawn.

    Attributes
    ----------
    rows : int
        How many participants it added.
    distance, by_chance : float
        M of the whole trial after it, and the mean of M under complete randomization of those same people.
    seed, seed_given, created, iterations
        As in `Allocation`.
    """

    rows: int
    seed: int
    seed_given: bool
    created: str
    distance: float
    by_chance: float
    iterations: int
