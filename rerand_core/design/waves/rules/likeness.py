"""How crowded each slot is with people like the newcomer."""

import numpy as np

from ....arrays import Arms, Floats, Ints
from ....runtime import kernel


@kernel
def _add_up(by_row: Arms, likeness: Floats, totals: Floats) -> None:
    for chain in range(len(by_row)):
        for slot in range(totals.shape[1]):
            total = 0.0
            for row in range(len(likeness)):
                total += likeness[row] * (by_row[chain, row] == slot)
            totals[chain, slot] = total


def crowding(by_row: Arms, rows: Ints, likeness: Floats, slots: int) -> Floats:
    """Chains × slots: the sum of `likeness` over those of the earlier `rows` that each slot holds."""
    totals = np.empty((len(by_row), slots))
    _add_up(by_row, np.bincount(rows, likeness).astype(float), totals)
    return totals
