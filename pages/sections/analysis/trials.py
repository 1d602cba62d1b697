"""The three kinds of trial that the Analysis page can test. Real outcomes only ever meet their own assignment."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset, read_with_labels
from pages.ui.session.plan import current_plan, design_of, preview_of, vault
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.reading import Upload, reading_options, uploaded
from pages.ui.widgets.text import bullets, literal, show_cautions, show_warnings
from rerand_core.analysis import ROW_NUMBER, arm_levels, assignment_from, join_outcomes, treated_units
from rerand_core.covariates import suggest_roles
from rerand_core.errors import cautions
from rerand_core.studies import practice_outcome
from rerand_core.tables import column_kind


@dataclass(frozen=True, eq=False)
class Trial:
    design: rc.Design
    assignment: np.ndarray
    outcomes: pd.DataFrame
    provenance: tuple[str, ...]
    signature: object


def _choose_outcomes(frame: pd.DataFrame, key: str, suggested: str | None) -> list[str]:
    columns = list(frame.columns)
    first = [suggested] if suggested in columns else columns if len(columns) == 1 else []
    help = "Numbers, or yes and no. Several outcomes are tested against the same draws."
    return st.multiselect(
        "Outcomes", columns, help=help, **Setting(f"outcomes-{key}-{hash(tuple(columns))}", first).tie()
    )


def practice() -> Trial | None:
    plan, dataset = current_plan(), active_dataset()
    st.caption("The preview from the Design page, with a simulated outcome whose true effect you know.")
    left, right = st.columns(2)
    help = "What treatment adds to each outcome." + ("" if dataset.untreated is not None else " The outcome's SD is 1.")
    default = dataset.effect if dataset.untreated is not None else 0.25
    effect = left.number_input(
        "True effect (τ)", -1e6, 1e6, step=0.05, help=help, **Setting(f"effect-{dataset.origin}", default).tie()
    )
    r_squared = 0.5
    if dataset.untreated is None:
        help = "The share of the outcome's variance that the covariates explain."
        r_squared = right.number_input(
            "Explained (R²)", 0.0, 0.99, step=0.1, help=help, **Setting("practice-r2", 0.5).tie()
        )
    if (design := design_of(plan)) is None:
        return None
    preview = preview_of(plan, design)
    outcomes = pd.DataFrame({"simulated outcome": practice_outcome(preview, effect, r_squared, dataset.untreated)})
    provenance = (
        f"Practice run on {dataset.name}: a preview allocation, and a simulated outcome with true effect {effect:g}."
    )
    return Trial(design, preview.assignment, outcomes, (provenance,), (plan, preview.seed, effect, r_squared))


def _recorded_allocation() -> tuple[rc.Allocation, tuple[str, ...]] | None:
    upload = uploaded("record-file", "Design record", "The design-record.json saved when the trial was locked.")
    locked = vault().bundle
    if upload is None:
        if locked is None:
            return None
        st.caption("Without a file, the allocation that you just locked is used.")
        return locked.allocation, (f"Allocation locked {locked.allocation.created}.",)
    result = jobs.result_of(
        "verify",
        upload.token,
        lambda progress: rc.verify_record(upload.content, progress=progress),
        "Replaying the record",
    )
    if result is None:
        return None
    about = f"Record {upload.name}, drawn {result.allocation.created}, SHA-256 {result.sha256}."
    if result.ok:
        st.success("Verified: data and assignment match the replay.", icon=":material/verified:")
        return result.allocation, (f"{about} Its data and assignment match the replay.",)
    st.error(f"**This record fails verification.**\n{bullets(result.differences)}", icon=":material/error:")
    return result.allocation, (f"{about} IT FAILS VERIFICATION.", *result.differences)


def _read_outcomes(upload: Upload) -> tuple[rc.Table, dict[str, object]] | None:
    place = st.container()
    with st.expander("How the file is read"):
        options = reading_options(upload)
        signature = (upload.token, repr(options))
        with place:
            table = jobs.result_of(
                "read-outcomes",
                signature,
                lambda _: rc.read_table(upload.content, name=upload.name, **options),
                "Reading",
            )
    if table and table.notes:
        show_cautions(cautions(table.notes), "Check these")
        st.expander(f"Notes on the file ({len(table.notes)})").markdown(bullets(table.notes))
    return (table, options) if table else None


def recorded() -> Trial | None:
    with st.container():
        opened = _recorded_allocation()
    upload = uploaded("outcome-file", "Outcome file", "One row a participant, with their ID, in any order.")
    if opened is None or upload is None or (read := _read_outcomes(upload)) is None:
        return None
    (allocation, provenance), (table, options) = opened, read
    frame = table.frame
    signature = (allocation, upload.token, repr(options))
    suggested = remembered("outcome-roles", signature, lambda: suggest_roles(frame))
    columns = list(frame.columns)
    same_name = allocation.design.id_column or ROW_NUMBER
    guess = same_name if same_name in columns else suggested.id_column or columns[0]
    help = "Matched to the record's IDs, or to its row numbers if it has none."
    id_column = st.selectbox(
        "ID column", columns, help=help, **Setting(f"join-{upload.token}-{hash(tuple(columns))}", guess).tie()
    )
    joined = jobs.result_of(
        "join",
        (*signature, id_column),
        lambda _: join_outcomes(
            allocation, read_with_labels(upload.content, upload.name, options, (id_column,)).frame, id_column
        ),
        "Joining on ID",
    )
    if joined is None:
        return None
    control, treatment = allocation.arm_names
    account = (
        f"{joined.matched:,} of {len(allocation.assignment):,} participants matched. "
        f"Effects are {treatment} less {control}."
    )
    st.caption(literal(account))
    show_warnings(joined.notes)
    names = _choose_outcomes(joined.frame, upload.token, suggested.outcome)
    provenance = (*provenance, f"Outcomes from {upload.name}: {account}", *table.notes, *joined.notes)
    return Trial(
        allocation.design, allocation.assignment, joined.frame[names], provenance, (*signature, id_column, names)
    )


def elsewhere() -> Trial | None:
    plan, dataset = current_plan(), active_dataset()
    frame, suggested = dataset.table.frame, dataset.suggested
    st.caption("The active data hold the arms that were really given, and the outcomes.")
    show_cautions(cautions(dataset.table.notes), "Still to check on the Data page")
    left, right = st.columns(2)
    key = f"{dataset.origin}-{hash(tuple(frame.columns))}"
    help = "The column with each participant's real arm."
    column = left.selectbox(
        "Assignment column",
        list(frame.columns),
        index=None,
        help=help,
        **Setting(f"arm-{key}", suggested.treatment).tie(),
    )
    if column is None:
        return None
    levels = arm_levels(frame[column])
    treated = right.selectbox(
        "Treated value",
        levels,
        help="The value that means treatment.",
        **Setting(f"treated-{key}-{levels}", levels[1]).tie(),
    )
    measurable = remembered(
        "measurable", dataset, lambda: [name for name in frame if column_kind(frame[name]) != "date"]
    )
    names = _choose_outcomes(frame[[name for name in measurable if name != column]], key, suggested.outcome)
    help = (
        "The test must replay the real design. Strata and clusters come from the Data page, "
        "and arm sizes from the column."
    )
    choices = ("Complete randomization", "As set on the Design page")
    stated = st.radio("How it was allocated", choices, help=help, **Setting("stated-design", choices[0]).tie())
    if after := [name for name in (column, *names) if name in plan.criterion.covariates]:
        raise rc.InputError(
            f'"{after[0]}" is among the covariates, which must precede treatment. Remove it on the Data page.'
        )
    assignment = assignment_from(frame[column], treated)
    count = treated_units(assignment, None if plan.criterion.clusters is None else frame[plan.criterion.clusters])
    plan = replace(plan, criterion=replace(plan.criterion, n_treated=count))
    if stated == choices[0]:
        plan = replace(plan, method=rc.CompleteRandomization(), acceptance=1.0, threshold=None)
    design = jobs.result_of("stated-design", plan, plan.build, "Preparing the design")
    provenance = (
        f'Allocated elsewhere, under the design stated below: {dataset.name}, treated where "{column}" is {treated}.'
    )
    signature = (plan, column, treated, names)
    return Trial(design, assignment, frame[names], (provenance,), signature) if design else None
