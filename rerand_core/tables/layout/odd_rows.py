"""Rows that were kept although they may be no units: headings, subtotals, and places that nobody has filled."""

import numpy as np
import pandas as pd

from ..cells import MISSING_MARKS, Mask, counted
from ..fixes import Fix, FixableCaution
from ..grid import Grid, Positions
from .footer import describe
from .survey import Survey, is_value, shape_of

_LONG_LIST = 20


def note_odd_rows(grid: Grid, rows: Positions, doubtful: Positions, notes: list[str]) -> None:
    """Point at the `doubtful` rows, and at rows of one cell."""
    odd, lone = np.isin(rows, doubtful), grid.filled_counts[rows] == 1
    if lone.any() and (width := np.median(grid.filled_counts[rows[~lone]]) if not lone.all() else 1) > 1:
        headings, bare_ids = _lone_cells(grid, rows, lone, is_wide=width > 2)
        odd |= headings
        bare_ids &= ~odd
        # IDs are often written down before there is anybody to have them.
        spare = np.logical_and.accumulate(bare_ids[::-1])[::-1]
        if spare.any() and width > 2:
            text = f"The table ends with {describe(grid, rows[spare])}, with nothing but an ID. If nobody has it yet, "
            notes.append(_with_way_out(text, grid, rows[spare]))
        if (bare := rows[bare_ids & ~spare]).size and width > 2:
            notes.append(f"There is nothing but an ID in {counted(len(bare), 'row')}: {describe(grid, bare)}.")
    if odd.any():
        text = f"Kept {describe(grid, rows[odd])} among the units. If it is a heading, a total or a note, "
        notes.append(_with_way_out(text, grid, rows[odd]))


def _with_way_out(text: str, grid: Grid, rows: Positions) -> FixableCaution:
    fix = Fix(f"Leave out {grid.places(rows)}", {"skip_rows": grid.numbers[rows].tolist()})
    return FixableCaution(f"{text}leave it out (skip_rows).", fix)


def _lone_cells(grid: Grid, rows: Positions, lone: Mask, *, is_wide: bool) -> tuple[Mask, Mask]:
    """Of the rows with one cell, those unlike the rest of its column, and those that are an ID like the others."""
    survey, headings, bare_ids = Survey.of(grid, rows[~lone]), *np.zeros((2, len(rows)), dtype=bool)
    first = min(survey.columns, default=0)
    # Where every unit has an ID first, a row without one is no unit with gaps.
    labels = survey.columns.get(first, [])
    has_ids = grid.filled(first, rows[~lone]).all() and len(set(labels)) == len(labels)
    left = np.flatnonzero(lone)
    for place in range(int(grid.lengths[rows[lone]].max())):
        here = grid.filled(place, rows[left])
        at, left, column = left[here], left[~here], survey.columns.get(place, [])
        if not len(at):
            continue
        cells = grid.text(place, rows[at]).str.strip().tolist()
        shapes = set(map(shape_of, column))
        alike = np.array([shape_of(cell) in shapes or cell in MISSING_MARKS for cell in cells])
        if place in survey.quantities:
            alike |= is_value(cells)
        elif place == first and has_ids and _in_alphabetical_order(grid.text(first, rows), at):
            alike[:] = True
        # Between two columns, a name without a value is common. It stands out only among numbered IDs.
        if is_wide or all("#" in shape for shape in shapes):
            headings[at] = ~alike | (is_wide and has_ids and place != first)
        bare_ids[at] = alike & (place == first and has_ids)
    return headings, bare_ids


def _in_alphabetical_order(names: pd.Series, at: Positions) -> bool:
    """Whether a long list is in order, with the names at these positions in their places. A heading would not be."""
    text = names.str.strip().str.lower().to_numpy()
    rising = np.concatenate([[False], text[1:] > text[:-1], [False]])
    return bool(len(text) >= _LONG_LIST and rising.mean() > 0.85 and (rising[at] & rising[at + 1]).mean() > 0.75)
