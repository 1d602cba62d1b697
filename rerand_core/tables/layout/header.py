"""Which rows hold the column names."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError, quoted
from ..cells import MISSING_MARKS, shortened
from ..grid import Grid, Positions
from ..naming import is_id_name
from .names import completes, describes, is_machine_row, joined, numbers_columns
from .survey import Survey, is_value, shape_of

_SEARCHED_ROWS = 40
_HEADER_ROWS = 3


class Header(NamedTuple):
    """The rows that the names come from, the names as typed, and rows under them that describe the columns."""

    rows: list[int]
    names: list[str]
    descriptions: list[int]


def header_at(grid: Grid, rows: Positions, header: int) -> Header:
    """The header in one given row. Survey programs follow it with the questions, and a row for machines."""
    following = rows[rows > header][:3].tolist()
    machine = [is_machine_row(grid.row(row)) for row in following]
    described = machine.index(True) + 1 if any(machine[:2]) and sum(machine) == 1 else 0
    return Header([header], grid.row(header, padded=True), following[:described])


def find_header(grid: Grid, rows: Positions, missing_codes: list[str]) -> Header:
    """The header among the non-empty `rows`. Refuses where a unit could be lost or invented."""
    top = rows[:_SEARCHED_ROWS].tolist()
    cells = [grid.row(row) for row in top]
    widths = [_width(row) for row in cells]
    widest = grid.filled_counts[rows[: 5 * _SEARCHED_ROWS]].max()
    best = next((at for at, width in enumerate(widths) if width > widest / 2), None)
    if best is None:
        raise InputError(f"No header was found near the top. Give its {grid.row_word} number (header_row).")

    if (header := header_at(grid, rows, top[best])).descriptions:
        return header
    survey, first_guess = Survey.of(grid, rows[best + 1 :]), best
    data_rows = 0
    for at in range(best + 1, len(top) - 1):
        data_rows += widths[at] > widest / 2 and not _is_remark(cells[at]) and any(is_value(cells[at]))
        if data_rows > 1:
            break  # the data have begun, so any further header belongs to a second table
        fuller = widths[at] > max(widths[:at])
        after_preamble = widths[at] >= max(widths[:at]) and (
            all(_is_remark(cells[above]) for above in range(best, at))
            or (widths[at] <= 2 and at <= 5 and _opens_block(top, at))
        )
        if (fuller or after_preamble) and survey.is_labels(cells[at]):
            best = at

    below = survey if best == first_guess else Survey.of(grid, rows[best + 1 :])
    header, names = header_at(grid, rows, top[best]), cells[best]
    for at in range(best - 1, max(best - _HEADER_ROWS, -1), -1):
        if top[at + 1] - top[at] > 1 or _is_remark(cells[at]) or not completes(cells[at], names, below):
            break
        names = joined(cells[at], names)
        header = header._replace(rows=[top[at], *header.rows], names=names)
    if len(header.rows) == 1 and _is_data(cells[best], below):
        raise InputError(
            f"The table seems to have no header: {grid.places([top[best]])} looks like data "
            f"({_sample(cells[best])}). Add a row of column names, or give the header's number, "
            "with 0 for none (header_row)."
        )
    for at in range(best + 1, min(best + _HEADER_ROWS, len(top) - 1)):
        row = [cell if cell not in missing_codes else "" for cell in cells[at]]
        if header.descriptions or cells[at] == cells[best] or _is_plainly_a_unit(row, names):
            break
        below = Survey.of(grid, rows[at + 1 :])
        if completes(names, row, below):
            names = joined(names, row)
            header = header._replace(rows=[*header.rows, top[at]], names=names)
        elif numbers_columns(row, below) or (
            (labels := _second_header_labels(row, below)) and describes(names, row, below)
        ):
            header.descriptions.append(top[at])
        elif labels:
            raise InputError(
                f"The header seems to go on in {grid.places([top[at]])}, which has {_sample(labels)} "
                "above numbers. Keep one row of names in the file, or give the number of the header "
                f"(header_row): {grid.numbers[top[at]]} to use that row, {grid.numbers[top[at - 1]]} if it is a unit "
                "or is to be left out (skip_rows)."
            )
        else:
            break
    return header


def _is_plainly_a_unit(row: list[str], names: list[str]) -> bool:
    """A row with numbers, under names that lack nothing. This spares most files a closer look."""
    complete = all(names) and len(set(names)) == len(names)
    return complete and row[:3] != ["1", "2", "3"] and any(is_value(row))


def _second_header_labels(row: list[str], below: Survey) -> list[str]:
    """What shows `row` to hold units of measure or more names, if anything does."""
    if any(is_value(row)):
        return []
    words = below.words_over_quantities(row)
    # One word repeated is likelier a unit whose values are all "unknown".
    if len(set(words)) > 1 and below.is_labels(row):
        return words
    if not row[0] and len(below.columns.get(0, [])) == below.rows:
        return [cell for place, cell in enumerate(row) if place in below.quantities and cell not in MISSING_MARKS]
    return []


def _width(row: list[str]) -> int:
    """Filled cells, counting the blank that R and pandas put above their row numbers."""
    return sum(map(bool, row)) + (len(row) > 1 and not row[0] and bool(row[1]))


def _is_remark(row: list[str]) -> bool:
    first = next(filter(None, row))
    return first.endswith(":") or (first.startswith("#") and len(first) > 1)


def _opens_block(top: list[int], at: int) -> bool:
    before, after = np.diff(top[at - 1 : at + 2])
    return bool(before > 1 and after == 1)


def _is_data(row: list[str], below: Survey) -> bool:
    """Whether a would-be header resembles the cells under it more than it differs from them."""
    values = [cell for cell, fits in zip(row, is_value(row), strict=True) if fits]
    words = below.words_over_quantities(row)
    if _is_series(values, alone=not words):
        return False
    if below.quantities and len(values) > len(words):
        return True
    if words or (row[0].isalpha() and is_id_name(row[0])):
        return False
    for place, cell in enumerate(row):
        if column := below.columns.get(place):
            numbered_alike = "#" in shape_of(cell) and {shape_of(cell)} == set(map(shape_of, column))
            if numbered_alike or cell in column:
                return True
    return False


def _is_series(values: list[str], *, alone: bool) -> bool:
    """Numbers that name columns: years, visits after a named column, or pandas' 0, 1, 2."""
    if len(values) < 2 or not all(re.fullmatch("[0-9]{1,4}", value) for value in values):
        return False
    numbers = [int(value) for value in values]
    ascending = all(first < second for first, second in itertools.pairwise(numbers))
    years = numbers[0] > 1900 and numbers[-1] < 2100
    return ascending and (not alone or years or (len(numbers) > 2 and numbers == list(range(len(numbers)))))


def _sample(cells: list[str]) -> str:
    return quoted((shortened(cell, 20) for cell in cells if cell), most=3)
