"""The Data page's sources. Each replaces the active data only once the new data have been read."""

from dataclasses import replace
from typing import Any

import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.datasets import (
    BASELINE_FILE,
    NOBODY_YET,
    SAMPLES,
    SIMULATE,
    SOURCE,
    SOURCES,
    UPLOAD,
    Dataset,
    activate,
    active_dataset,
    awaiting_data,
    sample_dataset,
    simulated_dataset,
)
from pages.ui.session.state import Setting
from pages.ui.widgets.reading import Upload, column_type_options, reading_options, uploaded
from pages.ui.widgets.text import show_error
from rerand_core.tables import NoRows, merged_options

from .columns import ask_column_names, start_from

_EXAMPLE = """
| id | age | sex | weight |
|---|--:|---|--:|
| P001 | 54 | F | 68.2 |
| P002 | 61 | M | 84.0 |
| P003 | 47 | F | 59.5 |
"""


def _pick_sample() -> None:
    dataset = active_dataset()
    choice = Setting("sample", dataset.name if dataset.sample else None)
    choice.set(choice.default)
    st.selectbox(
        "Sample data set",
        SAMPLES,
        index=None,
        placeholder="Choose a sample",
        help="Public data from real studies, to try Rerand on.",
        on_change=lambda: activate(sample_dataset(choice.value)) if choice.value else None,
        **choice.tie(),
    )


def _simulate() -> None:
    left, right = st.columns(2)
    n = left.number_input(
        "Units (n)", 4, 1_000_000, step=50, help="Participants to simulate.", **Setting("sim-n", 500).tie()
    )
    d = right.number_input("Covariates (d)", 1, 2_000, help="Standard normal covariates.", **Setting("sim-d", 10).tie())
    correlation = left.number_input(
        "Correlation (ρ)", 0.0, 0.99, step=0.1, help="Between every two covariates.", **Setting("sim-rho", 0.0).tie()
    )
    effect = right.number_input(
        "True effect (τ)",
        -1e6,
        1e6,
        step=0.1,
        help="What treatment adds to the outcome.",
        **Setting("sim-tau", 0.5).tie(),
    )
    if st.button("Simulate", help="Replace the active data with these."):
        try:
            activate(simulated_dataset(n, d, correlation, effect))
        except rc.InputError as error:
            show_error(error)
        else:
            st.rerun()


def _read(upload: Upload, options: dict[str, Any]) -> Dataset:
    table = rc.read_table(upload.content, name=upload.name, **options)
    dataset = Dataset(upload.name, table, content=upload.content, options=options, origin=upload.token)
    _ = dataset.suggested  # on this thread, not the page's
    return dataset


def _upload_file() -> Upload | None:
    """Returns the upload if it is the active data."""
    help = "One row a participant: CSV or other text, Excel, OpenDocument, SPSS, SAS, Stata or Parquet."
    upload = uploaded(BASELINE_FILE, "Baseline file", help)
    if upload is None:
        return None
    outcome, active = st.container(), active_dataset()
    with st.expander("How the file is read"):
        options = reading_options(upload)
        # Column names belong to one way of reading the file.
        columns: Setting[list[str]] = Setting(f"columns-{upload.token}-{options}", [])
        types = column_type_options(upload.token, columns.value) if columns.value else {}
        options = merged_options(options, {"column_types": types})
    with outcome:
        signature = (upload.token, repr(options))
        dataset = jobs.result_of("read", signature, lambda _: _read(upload, options), "Reading the file")
        if dataset is None:
            if (job := jobs.find("read")) and isinstance(job.error, NoRows) and job.error.columns:
                help = "For a trial that nobody has joined yet."
                st.button("Start from these column names", on_click=start_from, args=[job.error.columns], help=help)
            if not awaiting_data():
                st.caption("The data loaded before are still in use.")
            return None
    columns.set(list(dataset.table.frame.columns))
    if dataset is not active:
        activate(dataset)
        st.rerun()
    return upload


def _sample_column_types() -> None:
    """A sample's codes can be marked as categories too."""
    dataset = active_dataset()
    if dataset.sample is None or dataset.content is None:
        return
    with st.expander("Column types"):
        types = column_type_options(dataset.origin, list(dataset.table.frame.columns))
    if types != dataset.options.get("column_types", {}):
        try:
            table = rc.read_table(dataset.content, column_types=types)  # type: ignore[arg-type]
        except rc.InputError as error:
            show_error(error)
        else:
            activate(replace(dataset, table=table, options={"column_types": types}))
            st.rerun()


def choose_source() -> tuple[bool, Upload | None]:
    """Returns whether there are data to go on with, and the upload if it is the active data."""
    help = "Bring your own file, name the columns of a trial that nobody has joined yet, or practise on other data."
    source = st.segmented_control("Source", SOURCES, required=True, help=help, **SOURCE.tie())
    with st.container():
        if source == UPLOAD:
            upload = _upload_file()
            return not awaiting_data(), upload
        if source == NOBODY_YET:
            return ask_column_names(), None
        if source == SIMULATE:
            _simulate()
        else:
            _pick_sample()
            _sample_column_types()
    return True, None


def show_what_is_needed() -> None:
    st.subheader("What the file should hold", anchor=False)
    st.markdown(
        "One row for each participant, with an **ID** and the **covariates**: what you measured beforehand, "
        "and want the arms to be alike in."
    )
    st.markdown(_EXAMPLE)
    st.caption("Title rows, gaps and decimal commas are fine. Whatever is repaired will be listed for you to check.")
    st.caption(f"If people will join over time and you have no file, choose **{NOBODY_YET}**.")
