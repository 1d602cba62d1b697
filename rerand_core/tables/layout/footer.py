"""Totals and notes under a table. A row is only left out on evidence that it is no unit."""

import re

import numpy as np

from ..cells import filled_cells, shortened
from ..grid import Grid, Positions
from ..values.numerals import read_numbers
from .survey import Survey, is_value, shape_of

_SEARCHED_ROWS = 30
_AFTER_LABEL = r"(?: ?\(.*\)| (?:row|general|général|geral|of .*|all .*))? ?:?"
TOTAL = r"(?i)(?:grand |sub-? ?|overall )?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|итого|合计|合計)"
_TOTAL = re.compile(TOTAL + _AFTER_LABEL)
_MEAN = re.compile(r"(?i)(?:mean|average|avg|mittelwert|moyenne|promedio)" + _AFTER_LABEL)
# Too like names to be left out on their own: only under a total or a mean.
_STATISTIC = re.compile(r"(?i)(?:median|sd|std\.? ?(?:dev)?\.?|min(?:imum)?|max(?:imum)?|n|count)" + _AFTER_LABEL)
_NOTE = re.compile(r"(?i)(?:#|\*+|†|//) ?[^\W\d]{2}.* |(?:notes?|sources?|legend|key|quelle|fuente|nb) ?:")


def footer_length(grid: Grid, rows: Positions, width: int) -> int:
    """How many of the last data `rows` are totals or notes, in a table `width` columns wide."""
    # Rows of one cell may themselves be notes, so they cannot show what data look like.
    full = rows[:-1][grid.filled_counts[rows[:-1]] >= min(width, 2)]
    survey = Survey.of(grid, full)
    gaps = (np.flatnonzero(np.diff(rows) > 1) + 1).tolist()
    set_apart_from = len(rows)
    if len(gaps) and len(gaps) <= max(len(rows) / 3, 1):
        set_apart_from = next((gap for gap in gaps if gap >= len(rows) - _SEARCHED_ROWS), len(rows))

    length = 0
    for at in range(len(rows) - 1, max(len(rows) - _SEARCHED_ROWS, 0), -1):
        row, apart = grid.row(rows[at]), at >= set_apart_from
        if _is_note(row, survey, width, apart) or _is_summary(grid, rows[:at], row, survey, apart):
            length = len(rows) - at
        elif not any(pattern.fullmatch(_first(row)[1]) for pattern in (_TOTAL, _MEAN, _STATISTIC)):
            break
    return length


def describe(grid: Grid, rows: Positions) -> str:
    """Rows that were left out, with the words they begin with."""
    return f'{grid.places(rows)} ("{shortened(_first(grid.row(rows[0]))[1])}"{", …" * (len(rows) > 1)})'


def _first(row: list[str]) -> tuple[int, str]:
    return next(((place, cell) for place, cell in enumerate(row) if cell), (0, ""))


def _is_note(row: list[str], survey: Survey, width: int, apart: bool) -> bool:
    place, text = _first(row)
    column = survey.columns.get(place, [])
    cells = [cell for cell in row if cell]
    if not re.search(r"[^\W\d]{3}", text) or shape_of(text) in map(shape_of, column[:-1] or column):
        return False
    if _NOTE.match(text) and (len(cells) < width or not any(is_value(cells))):
        return width > 1 or apart or place in survey.quantities
    # A sentence may have been split at its commas.
    if len(cells) > 1 and (len(cells) >= width or not apart or any(is_value(cells[1:]))):
        return False
    words = len(text.split())
    if place in survey.quantities:
        return (words > 1 and (width > 1 or apart)) or (apart and width > 1)
    if place > 0 and not apart:
        return False
    if 1 < sum(word.istitle() for word in text.split()) >= words / 2 and not re.search("[0-9]", "".join(column)):
        return False  # a long name in a column of names
    most_words = max((len(cell.split()) for cell in column), default=0)
    return width > 1 and words > most_words + (0 if apart else 2)


def _is_summary(grid: Grid, above: Positions, row: list[str], survey: Survey, apart: bool) -> bool:
    place, label = _first(row)
    is_total, is_mean = bool(_TOTAL.fullmatch(label)), bool(_MEAN.fullmatch(label))
    if not (is_total or is_mean):
        return place > 0 and len(above) > 3 and _matches(grid, above, row, mean=False) >= 2
    if (grid.text(place, above).str.strip().str.lower() == label.lower()).any():
        return False  # a level, as in "total" knee replacement
    if place in survey.quantities or apart or _matches(grid, above, row, mean=is_mean):
        return True
    has_blanks = any(not cell and grid.filled(at, above).all() for at, cell in enumerate(row))
    others = [cell for cell in row[place + 1 :] if cell]
    return is_total and (has_blanks or not others) and all(is_value(others))


def _matches(grid: Grid, above: Positions, row: list[str], *, mean: bool) -> int:
    """In how many columns `row` holds the sum, or the mean, of the rows above."""
    count = 0
    for place in np.flatnonzero(is_value(row))[:20].tolist():
        cells = filled_cells(grid.text(place, above))
        cells.loc[len(above)] = row[place]
        for decimal in ".,":
            *values, claimed = read_numbers(cells, decimal).values.tolist()
            values = [value for value in values if value == value]
            # Zeros and a lone one add up by chance.
            if sum(value != 0 for value in values) > 1 and claimed:
                actual = sum(values) / (len(values) if mean else 1)
                if abs(actual - claimed) <= (1e-3 if mean else 1e-5) * abs(claimed) < np.inf:
                    count += 1
                    break
    return count
