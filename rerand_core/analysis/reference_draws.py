"""The reference draws themselves, for analyses done elsewhere."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Arms
from ..design import Design, replay
from ..errors import InputError
from ..runtime import Progress

_MOST_CELLS = 200_000_000


def replayed_assignments(
    design: Design, assignment: ArrayLike, draws: int, seed: int, progress: Progress | None = None
) -> Arms:
    """Rows × draws: the very assignments that `analyse` uses with this seed."""
    model = design.model
    if draws * len(model.frame) > _MOST_CELLS:
        raise InputError(
            f"{draws:,} draws of {len(model.frame):,} participants are too large for one file. "
            f"Run the test with at most {_MOST_CELLS // len(model.frame):,} reference draws."
        )
    z = model.unit_assignment(assignment)
    blocks = replay(model, np.asarray, draws, seed, observed=z, any_counts=True, progress=progress).blocks
    return np.vstack(list(blocks)).T[model.structure.unit_of_row]
