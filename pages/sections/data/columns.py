"""A trial that is set up from its column names, before anyone is enrolled."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session.arms import joined_labels, split_labels
from pages.ui.session.datasets import COLUMN_NAMES, NOBODY_YET, SOURCE, activate, active_dataset, dataset_of_columns
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.text import literal, show_error
from rerand_core.design import distinct_labels
from rerand_core.tables import is_id_name, words_of

_NUMBER, _CATEGORY, _DATE, _TEXT = "Number", "Category", "Date", "Text"
_DTYPES = {_NUMBER: "float64", _CATEGORY: "category", _DATE: "datetime64[us]", _TEXT: "str"}
_CATEGORY_WORDS = {"sex", "gender", "site", "centre", "center", "hospital", "clinic", "village", "school", "country"}
_MOST_COLUMNS = 50


def _kind_setting(name: str) -> Setting[str]:
    likely = _CATEGORY if _CATEGORY_WORDS.intersection(words_of(name)) else _TEXT if is_id_name(name) else _NUMBER
    return Setting(f"column-kind-{name}", likely)


def _categories_setting(name: str) -> Setting[str]:
    return Setting(f"column-categories-{name}", "")


def _empty_column(name: str) -> pd.Series:
    if (kind := _kind_setting(name).value) != _CATEGORY:
        return pd.Series(dtype=_DTYPES[kind])
    categories = distinct_labels(split_labels(_categories_setting(name).value), f'category of "{name}"')
    return pd.Series(dtype=pd.CategoricalDtype(pd.Index(categories, dtype="str")))


def _names() -> tuple[str, ...]:
    """A row that is pasted from a spreadsheet has tabs between its cells."""
    names = distinct_labels(split_labels(COLUMN_NAMES.value.replace("\t", ",").replace(";", ",")), "column")
    if len(names) > _MOST_COLUMNS:
        raise rc.InputError(f"Name {_MOST_COLUMNS} columns at most: the ID, and what the arms should be alike in.")
    return names


def start_from(names: Iterable[str]) -> None:
    """A callback, for a file that has column names and no rows."""
    COLUMN_NAMES.set(joined_labels(name for name in names if name.strip()))
    SOURCE.set(NOBODY_YET)


def ask_column_names() -> bool:
    """Make the named columns the active data. False while there are none, or something is wrong with them."""
    help = "What will be known of each person on joining, with commas between: an ID, and the covariates."
    st.text_input("Column names", placeholder="id, age, sex, site", help=help, **COLUMN_NAMES.tie())
    try:
        frame = pd.DataFrame({name: _empty_column(name) for name in _names()})
    except rc.InputError as error:
        show_error(error)
        return False
    if frame.columns.empty:
        return False
    signature = [(name, _kind_setting(name).value, _categories_setting(name).value) for name in frame.columns]
    dataset = remembered("typed-columns", signature, lambda: dataset_of_columns(frame))
    if dataset is not active_dataset():
        activate(dataset)
        st.rerun()
    return True


def ask_column_kinds() -> None:
    try:
        names = _names()
    except rc.InputError:
        return  # said beside the names
    if not names:
        st.subheader("Set the trial up first", anchor=False)
        st.markdown(
            "Name the columns: an **ID**, and the **covariates** that you will measure when someone joins and want "
            "the arms to be alike in. Once the design is locked, each person is typed in and gets an arm."
        )
        return
    st.subheader("What each column will hold", anchor=False)
    for name in names:
        with st.container(horizontal=True, wrap=False):
            help = "The form for newcomers asks for this kind of value. Text is kept as typed, and is not balanced."
            kind = st.selectbox(literal(name), _DTYPES, help=help, width=170, **_kind_setting(name).tie())
            if kind == _CATEGORY:
                help = "With commas between them. More can be added as people join."
                st.text_input(f"Categories of {literal(name)}", help=help, **_categories_setting(name).tie())
