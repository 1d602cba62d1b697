"""Totals and notes under a table. A row is only left out on evidence that it is no unit."""

import re

import numpy as np

from ..cells import shortened
from ..grid import Grid, Positions
from .survey import Survey, is_value, shape_of

_SEARCHED_ROWS = 30
_FEW_WORDS = 3
_CODE = re.compile(r"[^\W\d]{0,4}[-_]?[0-9]+(?:[-_/][0-9]+)?[a-z]?")
_AFTER_LABEL = r"(?: ?\(.*\)| (?:row|general|général|geral|of .*|all .*))? ?:?"
TOTAL = r"(?i)(?:grand |sub-? ?|overall )?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|итого|合计|合計)"
_TOTAL = re.compile(TOTAL + _AFTER_LABEL)
MEAN = re.compile(r"(?i)(?:mean|average|avg|mittelwert|moyenne|promedio)" + _AFTER_LABEL)
# Too like names to be left out on their own: only under a total or a mean.
STATISTIC = re.compile(r"(?i)(?:median|sd|std\.? ?(?:dev)?\.?|min(?:imum)?|max(?:imum)?|n|count)" + _AFTER_LABEL)
_GIVEN_NAMES = ("sum", "suma", "mean")
_NOTE = re.compile(r"(?i)(?:#|\*+|†|//) ?[^\W\d]{2}.* |(?:notes?|sources?|legend|key|quelle|fuente|nb) ?:")


def footer_length(grid: Grid, rows: Positions, width: int, survey: Survey) -> int:
    """How many of the last data `rows` are notes or are called totals, in a table `width` columns wide."""
    gaps = (np.flatnonzero(np.diff(rows) > 1) + 1).tolist()
    set_apart_from = len(rows)
    if len(gaps) and len(gaps) <= max(len(rows) / 3, 1):
        set_apart_from = next((gap for gap in gaps if gap >= len(rows) - _SEARCHED_ROWS), len(rows))

    length = 0
    for at in range(len(rows) - 1, max(len(rows) - _SEARCHED_ROWS, 0), -1):
        row, apart = grid.row(rows[at]), at >= set_apart_from
        is_note = _is_note(row, survey, width, apart) and not _has_a_new_id(grid, rows[:at], row, survey)
        if is_note or _is_summary(grid, rows[:at], row, survey, apart):
            length = len(rows) - at
        elif not any(pattern.fullmatch(_first(row)[1]) for pattern in (_TOTAL, MEAN, STATISTIC)):
            break
    return length


def describe(grid: Grid, rows: Positions) -> str:
    """Rows that were left out, with the words they begin with."""
    more = ", …" if len(rows) > 1 else ""
    return f'{grid.places(rows)} ("{shortened(_first(grid.row(rows[0]))[1])}"{more})'


def _first(row: list[str]) -> tuple[int, str]:
    return next(((place, cell) for place, cell in enumerate(row) if cell), (0, ""))


def _is_note(row: list[str], survey: Survey, width: int, apart: bool) -> bool:
    place, text = _first(row)
    column = survey.columns.get(place, [])
    cells = [cell for cell in row if cell]
    if not re.search(r"[^\W\d]{3}", text) or shape_of(text) in map(shape_of, column[:-1] or column):
        return False
    levels = (at for at in range(place + 1, len(row)) if at not in survey.quantities)
    if any(row[at] in survey.columns.get(at, ()) for at in levels):
        return False  # it shares a level with the units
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


def may_be_a_person(row: list[str]) -> bool:
    """Whether a row that was taken for a note could be a name, or a code with a remark."""
    cells = [cell for cell in row if cell]
    if len(cells) > 1 or _is_called_a_note(cells[0]):
        return False
    words = cells[0].split()
    is_name = len(words) <= 2 * _FEW_WORDS and sum(word.istitle() for word in words) >= len(words) / 2
    return any(map(_CODE.fullmatch, _possible_ids(cells[0]))) or (is_name and not re.search("[0-9:]", cells[0]))


def _is_called_a_note(text: str) -> bool:
    return bool(_NOTE.match(text)) or any(pattern.fullmatch(text) for pattern in (_TOTAL, MEAN, STATISTIC))


def _possible_ids(text: str) -> list[str]:
    """Any of a few words, or the first of many."""
    words = [word.strip("()[],:;*?") for word in text.split()]
    return words if len(words) <= _FEW_WORDS else words[:1]


def _has_a_new_id(grid: Grid, above: Positions, row: list[str], survey: Survey) -> bool:
    """Whether a would-be note is the next ID of the series with a remark, such as "113 (late)"."""
    place, text = _first(row)
    if _is_called_a_note(text) or place != min(survey.columns, default=0) or not len(above):
        return False
    ids = grid.text(place, above).str.strip()
    last = survey.columns.get(place, [""])[-1]
    lengths = range(len(last), ids.str.len().max() + 2)
    return any(
        "#" in shape_of(word) == shape_of(last) and len(word) in lengths and not (ids == word).any()
        for word in _possible_ids(text)
    )


def _is_summary(grid: Grid, above: Positions, row: list[str], survey: Survey, apart: bool) -> bool:
    place, label = _first(row)
    is_total, is_mean = bool(_TOTAL.fullmatch(label)), bool(MEAN.fullmatch(label))
    if not (is_total or is_mean):
        return False
    if (grid.text(place, above).str.strip().str.lower() == label.lower()).any():
        return False  # a level, as in "total" knee replacement
    if label.lower() in _GIVEN_NAMES and not re.search("[0-9]", "".join(survey.columns.get(place, ["0"]))):
        return False  # among names, only its numbers can tell
    if place in survey.quantities or apart:
        return True
    has_blanks = any(not cell and grid.filled(at, above).all() for at, cell in enumerate(row))
    others = [cell for cell in row[place + 1 :] if cell]
    return is_total and (has_blanks or not others) and all(is_value(others))
