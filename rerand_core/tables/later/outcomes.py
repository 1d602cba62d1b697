"""The check of one outcome: words among its numbers, and codes for "missing"."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cells import as_text, cell_text, filled_cells
from ..values.kinds import is_quantity, unboxed
from ..values.missing import coded_numbers
from ..values.mixtures import Mixture, holds_amounts
from .amounts import in_one_unit
from .questions import Answer, Question, Review, with_ids
from .text_among_numbers import numbers_from


@dataclass(frozen=True, eq=False)
class Checked:
    """An outcome, checked.

    Attributes
    ----------
    values : Series
        After the answers.
    questions : tuple of Question
        Those still open.
    answered : tuple of str
        The others, each with its answer.
    """

    values: pd.Series
    questions: tuple[Question, ...]
    answered: tuple[str, ...]


def check_outcome(column: pd.Series, ids: Sequence[str], answers: Iterable[Answer] = ()) -> Checked:
    """Ask about words among an outcome's numbers, mixed units, and codes for "missing".

    Parameters
    ----------
    column : Series
    ids : sequence of str
        Whose each value is.
    answers : iterable of Answer
        Those chosen for the questions of an earlier call.

    Returns
    -------
    Checked
        Once no question is open, an outcome that is mostly numbers is floats. Words and dates stay as they are.

    Examples
    --------
    >>> pain = pd.Series(["3", "5", "withdrew"], name="pain")
    >>> (question,) = check_outcome(pain, ["a", "b", "c"]).questions
    >>> print(question)
    "pain" holds numbers but also has "withdrew" (ID c).
    >>> check_outcome(pain, ["a", "b", "c"], question.answers).values.tolist()
    [3.0, 5.0, nan]
    """
    review = Review(answers)
    values = _as_numbers(unboxed(column), np.array(list(ids), dtype=str), review)
    checked = column if values is None else pd.Series(values, column.index, name=column.name)
    return Checked(checked, tuple(review.open), tuple(review.answered))


def _as_numbers(column: pd.Series, ids: np.ndarray, review: Review) -> np.ndarray | None:
    name = str(column.name)
    if column.dtype.kind in "Mm":
        return None
    if is_quantity(column):
        values = column.to_numpy(float, na_value=np.nan, copy=True)
    else:
        cells = filled_cells(as_text(column))
        if not holds_amounts(cells, Mixture.of(cells)) or not (read := numbers_from(column, ids, review)):
            return None
        values, units = read
        if stated := [unit for unit in units if unit]:
            values = in_one_unit(name, values, units, ids, pd.Series(stated).mode()[0], review)
    filled = np.flatnonzero(np.isfinite(values))
    if len(filled) and not review.open and (coded := coded_numbers(values[filled])) is not None:
        rows = filled[coded]
        found, one = with_ids(map(cell_text, values[rows]), ids[rows]), len(rows) == 1
        effects = {"Make it missing": True, "It is a real value": False}
        if not one:
            effects = {"Make them missing": True, "They are real values": False}
        text = f'"{name}" has {found}, far from its other values, like a code for "missing".'
        if review.ask(text, "far", name, effects):
            values[rows] = np.nan
    return values
