"""What drawing from a design returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

if TYPE_CHECKING:
    from .design import Design


@dataclass(frozen=True, eq=False, kw_only=True)
class Allocation:
    """One accepted assignment, with all that is needed to draw it again.

    Attributes
    ----------
    assignment : ndarray of int
        One arm for each row of the table: 0 is control, 1 is treatment.
    distance, iterations, seed, design
        Its M, the length of its search, and what produced it.
    kept_share : float or None
        The share of its moves that `UniformWalk` kept.
    notes : tuple of str
        Warnings about the draw, or about the record it was loaded from.
    arm_names : tuple of str
        The arms' names, in the order of their numbers.
    created : str
        When it was drawn, in ISO 8601 and UTC.
    seed_given : bool
        False if the seed was drawn afresh.
    """

    assignment: Ints = field(repr=False)
    distance: float
    iterations: int
    seed: int
    design: "Design"
    created: str
    seed_given: bool = True
    kept_share: float | None = None
    notes: tuple[str, ...] = ()
    arm_names: tuple[str, ...] = ("Control", "Treatment")

    def __post_init__(self) -> None:
        self.assignment.flags.writeable = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Pool:
    """Independent draws from one design: `assignments` is draws × rows."""

    assignments: NDArray[np.int32] = field(repr=False)
    distances: Floats = field(repr=False)
    iterations: Ints = field(repr=False)
    seed: int
    kept_share: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """A chain's state. The Langevin methods add their latent `scores` by row, and LGR its `soft_distance`."""

    iteration: int
    distance: float
    assignment: Ints = field(repr=False)
    accepted: bool
    soft_distance: float | None = None
    scores: Floats | None = field(default=None, repr=False)
