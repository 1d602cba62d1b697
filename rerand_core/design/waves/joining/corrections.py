"""Correct the values of one row of a trial's table."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ....errors import InputError, quoted
from ....tables import (
    Answer,
    Review,
    as_text,
    doubt_about,
    id_key,
    is_quantity,
    kind_of,
    lookalikes,
    times_from,
    unboxed,
    with_conventions,
)
from ...inputs import Declaration
from .columns import column_check, conventions_with_levels, joined

_FEW = 10


def corrected(
    recorded: pd.DataFrame,
    row: int,
    values: Mapping[str, object],
    declared: Declaration,
    *,
    former_ids: Mapping[str, int] | None = None,
    answers: Iterable[Answer] = (),
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The table with other values in one row, checked as a newcomer's are.

    Parameters
    ----------
    recorded : DataFrame
        The trial's table.
    row : int
        From 0.
    values : mapping
        By column. They may be text. None or "" is a missing value.
    declared : Declaration
        The columns' roles.
    former_ids : mapping, optional
        The row of each ID that has since been corrected.
    answers : iterable of Answer
        Those chosen for the questions of an earlier call.

    Returns
    -------
    frame : DataFrame
    notes : tuple of str
        The questions still open, then those answered.
    """
    if unknown := [name for name in values if name not in recorded]:
        raise InputError(f"The trial has no column {quoted(unknown)}. It has {quoted(recorded.columns, most=20)}.")
    review, conventions, frame = Review(answers), conventions_with_levels(recorded), recorded
    ids = as_text(recorded[declared.id_column]).tolist() if declared.id_column else []
    person = ids[row] if ids else str(row + 1)
    for name, value in values.items():
        given = _cell(name, value)
        if name in declared.labels and kind_of(given) is None:
            raise InputError(f'"{name}" cannot be empty: everyone needs a value there.')
        if name == declared.id_column:
            given = as_text(given).str.strip()
            _require_free_id(given[0], row, ids, former_ids or {}, review)
        else:
            # The value under correction says nothing about what is usual, but a label of its own is still known.
            column = recorded[name]
            others = column.drop(column.index[row]) if is_quantity(column) and name not in declared.labels else column
            earlier = others if others.notna().any() else column
            given = column_check(earlier, declared, conventions, [person], np.ones(1, bool), review).checked(given)
        frame = with_value(frame, row, name, given.iloc[0])
    return with_conventions(frame, conventions), (*review.open, *review.answered)


def with_value(frame: pd.DataFrame, row: int, column: str, value: object) -> pd.DataFrame:
    """The table with one cell changed, unchecked. The column keeps its dtype if that can hold the value.

    Parameters
    ----------
    frame : DataFrame
    row : int
        From 0.
    column : str
    value : object

    Returns
    -------
    DataFrame
        A shallow copy.
    """
    before, given = unboxed(frame[column]), _cell(column, value)
    kind = kind_of(before)
    if kind == "numbers" and before.dtype.kind in "iu" and np.abs(before).max() >= 2**53:
        before, kind = as_text(before), "text"  # long IDs, whose last digits a float would lose
    if kind_of(given) == "text" and kind not in ("text", None):
        read = _number(given) if kind == "numbers" else times_from(given, kind)
        # An ID or a stratum that was a number can become any label.
        given, before = (read, before) if is_quantity(read) else (given, as_text(before))
    order = np.arange(len(frame))
    order[row] = len(frame)
    after = joined(before, given, is_covariate=True).iloc[order].set_axis(frame.index)
    if isinstance(after.dtype, pd.CategoricalDtype):
        # Only a covariate needs to be a category, so that its levels are not taken for numbers that were misread.
        plain = before.dtype != "category" and (
            (after.is_unique and len(after) > _FEW) or not doubt_about(column, as_text(after))
        )
        after = after.astype("str") if plain else after.cat.remove_unused_categories()
    elif before.dtype.kind in "iub" and after.notna().all() and np.abs(after).max() < 2**53:
        exact = after.to_numpy().astype(getattr(before.dtype, "numpy_dtype", before.dtype))
        after = after.astype(before.dtype) if (exact == after).all() else after
    frame = frame.copy(deep=False)
    frame[column] = after
    return frame


def _cell(name: str, value: object) -> pd.Series:
    if not pd.api.types.is_scalar(value) and value is not None:
        raise InputError(f'The correction of "{name}" must be one value, not a {type(value).__name__}.')
    if isinstance(value, int | np.integer) and abs(int(value)) >= 2**53:
        value = str(value)  # a long ID, whose last digits a float would lose
    return unboxed(pd.Series([value.strip() if isinstance(value, str) else value], name=name, dtype=object))


def _number(given: pd.Series) -> pd.Series:
    """The number that this text is the usual spelling of; else the text, as for "007"."""
    text = {"True": "1", "False": "0"}.get(given.iloc[0], given.iloc[0])
    try:
        number = pd.Series([float(text)])
    except ValueError:
        return given
    return number if text in (as_text(number)[0], str(number[0])) else given


def _require_free_id(wanted: str, row: int, ids: list[str], former_ids: Mapping[str, int], review: Review) -> None:
    others = {id_key(text): text for at, text in enumerate(ids) if at != row}
    if id_key(wanted) in others:
        raise InputError(f'The ID "{wanted}" belongs to someone else in this trial. Give one that is free.')
    former = {id_key(text): ids[at] for text, at in former_ids.items() if at != row}
    if owner := former.get(id_key(wanted)):
        text = f'"{wanted}" was the ID of "{owner}" until it was corrected.'
    elif match := lookalikes([id_key(wanted)], [*others, *former]):
        text = f'The ID "{wanted}" looks like "{match[id_key(wanted)]}", which is someone else\'s.'
    else:
        return
    if not review.ask(text, "id", None, {"Use it all the same": True}):
        raise review.unsettled()
