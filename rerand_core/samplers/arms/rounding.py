"""Unbiased controlled rounding of a table of expected counts."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...runtime import Rng, subroutine
from ..problem import below

_HEIGHT, _ARM, _SEEN, _PATH_ROW, _PATH_COLUMN = range(5)


class Rounding(NamedTuple):
    """Room to work in. Rows are the strata and columns the arms, both shuffled; a last row makes each column whole."""

    rests: Ints
    stratum: Ints  # of each row
    open_rows: Ints  # for each column, a stack of the rows that may still be fractional
    notes: Ints  # five numbers for each column


def new_rounding(strata: int, arms: int) -> Rounding:
    shapes = (strata + 1, arms), strata, (arms, strata + 1), (5, arms + 1)
    return Rounding(*(np.zeros(shape, np.int64) for shape in shapes))


@subroutine
def shuffled(places: Ints, count: int, rng: Rng) -> None:
    """Fill the start of `places` with 0 … count − 1 in random order."""
    for item in range(count):
        other = below(rng, item + 1)
        places[item] = places[other]
        places[other] = item


@subroutine
def _open_row(rests: Ints, open_rows: Ints, notes: Ints, whole: int, column: int, but: int) -> int:
    """A row other than `but` whose cell in this column is fractional, or −1."""
    skipped = 0
    while notes[_HEIGHT, column] > skipped:
        top = notes[_HEIGHT, column] - 1
        row = open_rows[column, top - skipped]
        if row == but:
            skipped = 1
        elif 0 < rests[row, column] < whole:
            return row
        else:
            open_rows[column, top - skipped] = open_rows[column, top]
            notes[_HEIGHT, column] = top
    return -1


@subroutine
def _close_a_cell(rests: Ints, open_rows: Ints, notes: Ints, whole: int, column: int, rng: Rng) -> None:
    """Walk along fractional cells to a cycle, and push it one way or the other until a cell is whole."""
    arms, row, end = rests.shape[1], -1, 0
    for other in range(arms):
        notes[_SEEN, other] = -1
    while notes[_SEEN, column] < 0:
        row = _open_row(rests, open_rows, notes, whole, column, row)
        notes[_SEEN, column], notes[_PATH_ROW, end], notes[_PATH_COLUMN, end] = end, row, column
        end += 1
        onward = -1  # the column seen last, so that no row enters the cycle twice
        for other in range(arms):
            fractional = other != column and 0 < rests[row, other] < whole
            if fractional and (onward < 0 or notes[_SEEN, other] > notes[_SEEN, onward]):
                onward = other
        column = onward
    notes[_PATH_COLUMN, end] = column
    up = down = whole
    for step in range(notes[_SEEN, column], end):
        row = notes[_PATH_ROW, step]
        gaining, losing = rests[row, notes[_PATH_COLUMN, step]], rests[row, notes[_PATH_COLUMN, step + 1]]
        up, down = min(up, whole - gaining, losing), min(down, gaining, whole - losing)
    push = up if below(rng, up + down) < down else -down
    for step in range(notes[_SEEN, column], end):
        rests[notes[_PATH_ROW, step], notes[_PATH_COLUMN, step]] += push
        rests[notes[_PATH_ROW, step], notes[_PATH_COLUMN, step + 1]] -= push


@subroutine
def round_quotas(quotas: Ints, whole: int, room: Rounding, rng: Rng, counts: Ints) -> None:
    """Each count, and each arm's total, becomes the floor or ceiling of quotas / whole, and is that on average."""
    (strata, arms), (rests, stratum, open_rows, notes), uneven = quotas.shape, room, False
    for s in range(strata):
        for k in range(arms):
            counts[s, k] = quotas[s, k] // whole
            uneven |= counts[s, k] * whole != quotas[s, k]
    if not uneven:
        return
    shuffled(stratum, strata, rng)
    shuffled(notes[_ARM], arms, rng)  # so that equal arms are exchangeable
    for column in range(arms):
        k, total = notes[_ARM, column], 0
        for row in range(strata):
            rests[row, column] = quotas[stratum[row], k] - whole * counts[stratum[row], k]
            total += rests[row, column]
        rests[strata, column], notes[_HEIGHT, column] = -total % whole, strata + 1
        for row in range(strata + 1):
            open_rows[column, row] = row
    for column in range(arms):
        while _open_row(rests, open_rows, notes, whole, column, np.int64(-1)) >= 0:  # type: ignore[arg-type]
            _close_a_cell(rests, open_rows, notes, whole, column, rng)
        for row in range(strata):
            counts[stratum[row], notes[_ARM, column]] += rests[row, column] == whole
