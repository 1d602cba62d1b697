"""What `Design.sample` and `Design.watch` return."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints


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
