"""A table as it was read, and the notes on it."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session.state import remembered
from pages.ui.widgets.text import bullets, literal
from rerand_core.reports import count_of
from rerand_core.tables import column_kind

_ROWS, _COLUMNS = 500, 100


def show_preview(table: rc.Table, about: str, ids: pd.Series | None = None) -> None:
    """`ids` is the ID column exactly as typed. Rows carry the numbers that messages call them by."""
    frame = table.frame
    shown = frame.iloc[:_ROWS, :_COLUMNS]
    if ids is not None and ids.name in shown:
        shown = shown.assign(**{str(ids.name): ids})
    kinds = remembered("kinds", table, lambda: {name: column_kind(frame[name]) for name in shown})
    config = {name: st.column_config.Column(help=f"Read as: {kind}") for name, kind in kinds.items()}
    for name, dates in shown.select_dtypes("datetime").items():
        if dates.dt.normalize().equals(dates):
            config[name] = st.column_config.DateColumn(help="Read as: date", format="D MMM YYYY")
    rows = table.rows if table.rows is not None and len(table.rows) == len(frame) else None
    numbers = range(1, len(shown) + 1) if rows is None else rows[:_ROWS]
    st.dataframe(
        shown.set_axis(numbers), height=300 if len(shown) > 8 else "auto", column_config=config, placeholder=""
    )
    part = "" if shown.shape == frame.shape else f" The preview shows the first {_cut(shown, frame)}."
    numbered = "" if rows is None else " Rows are numbered as in the file."
    st.caption(f"{_size(frame)}.{part}{numbered} {literal(about)}")


def show_notes(notes: Iterable[str]) -> None:
    st.subheader("Notes on what was done", anchor=False)
    with st.container(key="notes"):
        st.markdown(bullets(dict.fromkeys(notes)) or "No repairs were needed.")


def mark_sample() -> None:
    st.badge("Sample data, for practice", icon=":material/science:", color="orange")


def _cut(shown: pd.DataFrame, frame: pd.DataFrame) -> str:
    sides = zip(shown.shape, frame.shape, ("rows", "columns"), strict=True)
    return " and ".join(f"{size} {noun}" for size, whole, noun in sides if size < whole)


def _size(frame: pd.DataFrame) -> str:
    return f"{count_of(len(frame), 'row')} and {count_of(frame.shape[1], 'column')}"
