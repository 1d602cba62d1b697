"""A first guess at which columns are the ID, the covariates, the treatment and the outcome."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, quoted
from ..tables import (
    as_text,
    doubt_about,
    filled_cells,
    is_free_text,
    is_id_name,
    is_quantity,
    unboxed,
    unit_ids,
    words_of,
)

_MOST_LEVELS = 30
_MOST_ARMS = 16
# Among so few, as in a small first wave, a column may be constant by chance.
_FIRST_FEW = 8
_TREATMENT_WORDS = {"treat", "treated", "treatment", "trt", "arm", "assignment", "assigned", "allocation"}
_TREATMENT_WORDS |= {"intervention", "randomized", "randomised"}
_TREATMENT_NAMES = {"group", "condition", "z", "w", "tx", "rx", "trtp", "trta", "armcd", "gruppe", "groupe", "grupo"}
_ARM_QUALIFIERS = {"group", "study", "trial", "code", "name", "label", "random", "to", "condition"}
_OUTCOME_WORDS = {"outcome", "endpoint", "takeup", "post", "posttest", "followup", "endline"}
_OUTCOME_NAMES = {"y", "response"}
# Outcomes only beside a treatment column: a baseline survey may ask about the same events.
_EVENT_NAMES = {"died", "dead", "death", "survived", "recurred", "recurrence", "relapsed", "relapse"}
_TIME_WORDS = {"time", "days", "weeks", "months", "years", "date"}
_BASELINE_WORDS = {"pre", "prior", "previous", "prev", "past", "baseline", "base", "bl", "before", "history"}
_PERSONAL_WORDS = {"name", "surname", "firstname", "lastname", "initials", "email", "phone", "telephone"}
_PERSONAL_WORDS |= {"comment", "comments", "notes", "remarks"}
_CODED_WORDS = {"race", "ethnicity", "ethnic", "site", "centre", "center", "region", "marital", "religion"}
_CODED_WORDS |= {"type", "code", "category", "clinic", "hospital", "district", "status"}


@dataclass(frozen=True)
class Roles:
    """Suggested jobs for the columns of a table, for the user to confirm.

    Attributes
    ----------
    id_column : str or None
    covariates : tuple of str
    left_out : mapping
        A short reason for every column that is not among `covariates`.
    treatment, outcome : str or None
        The columns that look like those of a finished study.
    hints : tuple of str
        Advice on columns whose numbers may be codes.
    """

    id_column: str | None
    covariates: tuple[str, ...]
    left_out: Mapping[str, str]
    treatment: str | None
    outcome: str | None
    hints: tuple[str, ...]


def suggest_roles(frame: pd.DataFrame) -> Roles:
    """Guess from the names and the values which columns are baseline covariates.

    Parameters
    ----------
    frame : DataFrame

    Returns
    -------
    Roles

    Examples
    --------
    >>> roles = suggest_roles(pd.DataFrame({"id": [1, 2], "age": [30, 41], "outcome": [5, 7]}))
    >>> roles.id_column, roles.covariates, roles.outcome
    ('id', ('age',), 'outcome')
    """
    columns = {str(name): unboxed(column) for name, column in frame.items()}
    id_column = _id_column(columns)
    treatments = [name for name, column in columns.items() if _is_treatment(name, column)]
    treatments.sort(key=lambda name: not _TREATMENT_WORDS.intersection(words_of(name)))
    outcomes = [name for name in columns if _is_outcome(name) and name not in treatments]
    if treatments:
        outcomes += [name for name in columns if name.lower() in _EVENT_NAMES]
        outcomes += [name for name in columns if _is_event_time(name)]
        outcomes += _latest_of_year_series(list(columns))

    left_out = {}
    for name, column in columns.items():
        if name == id_column or (is_id_name(name) and column.nunique() > min(_MOST_LEVELS, len(column) / 2)):
            left_out[name] = "looks like an ID"
        elif name in treatments:
            left_out[name] = "looks like a treatment"
        elif name in outcomes:
            left_out[name] = "looks like an outcome"
        elif (reason := _unusable(name, column)) and (reason != "constant" or len(column) > _FIRST_FEW):
            left_out[name] = reason
    covariates = tuple(name for name in columns if name not in left_out)
    outcome = next((name for name in outcomes if columns[name].dtype.kind in "biuf"), None)
    coded = [name for name in covariates if _looks_coded(name, columns[name])]
    hint = (
        f"The whole numbers in {quoted(coded)} may be codes for categories. If they have no order, "
        'set the type to "category".'
    )
    treatment = treatments[0] if treatments else None
    return Roles(id_column, covariates, left_out, treatment, outcome, (hint,) if coded else ())


def _id_column(columns: dict[str, pd.Series]) -> str | None:
    named = [name for name in columns if is_id_name(name)]
    for name in named:
        if _identifies(columns[name]):
            return name
    # With a few duplicates it is still the ID, and choosing it brings them to light.
    for name in named:
        if columns[name].nunique() > 0.8 * len(columns[name]):
            return name
    for name, column in columns.items():
        if name.lower() in ("study", "row") and column.dtype.kind != "f" and len(column) > 1 and _identifies(column):
            return name
    for name, column in list(columns.items())[:1]:
        if _counts_rows(column) or (_is_codes(name, column) and _identifies(column)):
            return name
    return None


def _identifies(column: pd.Series) -> bool:
    try:
        return bool(unit_ids(column))
    except InputError:
        return False


def _counts_rows(column: pd.Series) -> bool:
    if column.dtype.kind not in "iu" or len(column) < 5 or column.hasnans:
        return False
    return bool(column.iloc[0] % 100 in (0, 1) and (np.diff(column.to_numpy()) == 1).all())


def _is_codes(name: str, column: pd.Series) -> bool:
    """Text with digits and no blanks, such as P017, and not a measurement that could not be read."""
    if is_quantity(column) or not (text := as_text(column)).str.fullmatch(r"\S*[0-9]\S*").all():
        return False
    doubt = doubt_about(name, text)
    return doubt is None or doubt.reason == "looks like a code"


def _is_treatment(name: str, column: pd.Series) -> bool:
    words = words_of(name)
    named = _TREATMENT_WORDS.intersection(words) or "".join(words) in _TREATMENT_NAMES
    if not named or _BASELINE_WORDS.intersection(words):
        return False
    # With many values, "treatment days" or "arm length" is a measurement: the name must say nothing else.
    only_that = all(word.isdigit() or word in _TREATMENT_WORDS | _TREATMENT_NAMES | _ARM_QUALIFIERS for word in words)
    return 2 <= column.nunique() <= (max(4, min(_MOST_ARMS, len(column) // 2)) if only_that else 4)


def _is_outcome(name: str) -> bool:
    words = words_of(name.lower().replace("follow-up", "followup").replace("follow_up", "followup"))
    if _BASELINE_WORDS.intersection(words) or {"code", "menopausal", "office"}.intersection(words):
        return False
    return bool(_OUTCOME_WORDS.intersection([*words, *words_of(name)])) or name.lower() in _OUTCOME_NAMES


def _is_event_time(name: str) -> bool:
    """Such as days_to_death or survival_time."""
    words = set(words_of(name))
    if words & (_BASELINE_WORDS | {"since"}):
        return False
    return bool(words & _TIME_WORDS and words & (_EVENT_NAMES | {"event", "survival", "progression"}))


def _latest_of_year_series(names: list[str]) -> list[str]:
    """Of re74, re75 and re78 the last: years, unlike x1 to x99, do not count up from the start."""
    series: dict[str, dict[int, str]] = {}
    for name in names:
        if match := re.fullmatch(r"(\D+)([0-9]{1,4})", name):
            series.setdefault(match[1], {})[int(match[2])] = name
    return [
        members[max(members)]
        for members in series.values()
        if len(members) > 1 and all(50 <= year <= 99 or 1950 <= year <= 2099 for year in members)
    ]


def _unusable(name: str, column: pd.Series) -> str | None:
    if column.dtype.kind == "c":
        return "complex numbers"
    if is_quantity(column):
        if column.dtype.kind == "f" and np.isinf(column.to_numpy(dtype=np.float64, na_value=np.nan)).any():
            return "infinite values"
        if {"phone", "telephone"}.intersection(words_of(name)) and column.nunique() > len(column) / 2 > 1:
            return "names or free text"
        return "empty" if column.isna().all() else "constant" if column.nunique(dropna=False) == 1 else None
    text = as_text(column)
    cells = filled_cells(text)
    distinct = cells.nunique()
    if not distinct:
        return "empty"
    if text.nunique() == 1:
        return "constant"
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "too many levels" if is_free_text(distinct, len(cells)) else None
    if doubt := doubt_about(name, text):
        return doubt.reason
    personal = _PERSONAL_WORDS.intersection(words_of(name)) and distinct > len(cells) / 2
    if personal or is_free_text(distinct, len(cells)):
        return "names or free text"
    return "too many levels" if distinct > max(_MOST_LEVELS, min(len(cells) // 100, 100)) else None


def _looks_coded(name: str, column: pd.Series) -> bool:
    """Three to six values that count up from 1 (or 0), or a few whole numbers under a telling name."""
    if column.dtype.kind not in "iuf" or not 3 <= column.nunique() <= _MOST_LEVELS:
        return False
    values = np.sort(column.dropna().unique().astype(np.float64))
    if (values % 1).any():
        return False
    counts_up = values[0] in (0, 1) and (np.diff(values) == 1).all() and len(values) <= 6
    return bool(counts_up or _CODED_WORDS.intersection(words_of(name)) or is_id_name(name))
