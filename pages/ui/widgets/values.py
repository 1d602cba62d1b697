"""One participant's value in a column of a trial, typed in by hand."""

from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from rerand_core.records import Trial
from rerand_core.tables import as_text, conventions_of

from ..session.state import Setting
from .text import literal

_DAYS = date(1850, 1, 1), date(2200, 1, 1)


def _levels(trial: Trial, column: pd.Series) -> list[str]:
    """Those in use, and those that the trial was set up with."""
    levels = {*as_text(column).unique()}
    levels.update(conventions_of(trial.allocation.design.model.frame).get(str(column.name), {}).get("levels", ()))
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels.update(as_text(column.cat.categories.to_series()))
    return sorted(levels - {""})


def ask_value(trial: Trial, name: str, key: str, *, label: str | None = None, row: int | None = None) -> Any:
    """The control that suits the column, empty or starting from the value in `row`. None if it is left empty."""
    design, column = trial.allocation.design, trial.table.frame[name]
    is_label = name in (design.id_column, design.clusters, *design.strata)
    kind = "O" if is_label and name not in design.covariates else column.dtype.kind
    start: Any = None if row is None or pd.isna(column.iloc[row]) else column.iloc[row]
    unit = conventions_of(design.model.frame).get(name, {}).get("unit")
    label = literal(label or name) + (f" ({literal(unit)})" if unit and unit not in name else "")

    def tied(value: Any) -> dict[str, Any]:
        help = "It cannot be left empty." if is_label else "Leave it empty if it is not known."
        return {"help": help, **Setting(f"{key}-{name}", value).tie()}

    if kind == "b":
        options = tied(None if start is None else bool(start))
        return st.selectbox(label, (True, False), None, lambda yes: "Yes" if yes else "No", **options)
    if kind == "M":
        day = st.date_input(label, None, *_DAYS, format="YYYY-MM-DD", **tied(None if start is None else start.date()))
        return start if start is not None and day == start.date() else day and pd.Timestamp(day)
    if kind == "m":
        options = tied(None if start is None else start / pd.Timedelta(days=1))
        days = st.number_input(f"{label}, in days", value=None, step=1.0, format="%.15g", **options)
        return None if days is None else pd.Timedelta(days=days)
    if kind in "iuf" and not (column.abs() >= 1e15).any():  # a longer number would lose its last digits
        options = tied(None if start is None else float(start))
        hint = "1 or 0; yes is 1" if set(column.dropna().unique()) == {0, 1} else None  # as a file's yes is read
        return st.number_input(label, value=None, step=1.0, format="%.15g", placeholder=hint, **options)
    text = "" if row is None else as_text(column.iloc[[row]])[0]
    has_levels = name in design.model.frame or isinstance(column.dtype, pd.CategoricalDtype)
    if name == design.id_column or not has_levels:
        return st.text_input(label, autocomplete="off", **tied(text)).strip() or None
    options = {"placeholder": "Choose or type", "accept_new_options": True, **tied(text or None)}
    return st.selectbox(label, _levels(trial, column), None, **options)
