"""The trials that rest on the active data: a practice run, and one that was allocated elsewhere."""

import re

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.datasets import Dataset, active_dataset
from pages.ui.session.plan import current_plan, design_of, preview_of
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.text import literal, show_cautions
from rerand_core.analysis.outcomes import arm_levels, stated_arms
from rerand_core.errors import cautions, listing
from rerand_core.reports import number
from rerand_core.studies import practice_effects, practice_outcome

from .answers import Unanswered, answers_for
from .case import SAMPLE_MARK, Case, choose_outcomes

SIMULATED = "Simulated outcome"
# The times that a sample's own authors reported, each with its status.
_SAMPLE_TIMES = {"colon.csv": {"days_to_death": "died", "days_to_recurrence": "recurred"}}


def _baseline(design: rc.Design, dataset: Dataset) -> pd.DataFrame:
    """The active data may hold outcomes too, so only the design's own columns are known to precede the allocation."""
    return dataset.table.frame[[*design.covariates, *design.strata]].reset_index(drop=True)


def practice() -> Case | None:
    plan, dataset = current_plan(), active_dataset()
    st.caption("The preview from the Design page, with a simulated outcome whose true effect you know.")
    if dataset.table.frame.empty:
        raise Unanswered("Practice needs rows, and these data have none. Choose a sample on the Data page.")
    left, right = st.columns(2)
    help = (
        "What treatment adds to each outcome. With more arms it is what the last one adds, and the others rise to it "
        "in even steps; so it is for each factor."
        + ("" if dataset.untreated is not None else " The outcome's SD is 1.")
    )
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
    preview, truth = preview_of(plan, design), f"The true effect is {number(effect)}."
    if len(design.arm_names) > 2:
        truth = f"The arms truly add {listing(map(number, practice_effects(design, effect)), most=99)}, in that order."
    outcome = practice_outcome(preview, effect, r_squared, dataset.untreated)
    return Case(
        design=preview.design,
        assignment=preview.assignment,
        allocation=preview,
        table=pd.DataFrame({SIMULATED: outcome}),
        chosen=[SIMULATED],
        baseline=_baseline(preview.design, dataset),
        name="practice",
        file_name="practice-{}".format,
        mark=f"Practice result, on a simulated outcome. {truth}",
        provenance=(f"Practice run on {dataset.name}, with a preview allocation.",),
        answers=answers_for(None).about("practice"),
        options=answers_for(None),
        signature=(plan, preview.seed, effect, r_squared),
    )


def _ordered_levels(column: pd.Series, key: str) -> list[str]:
    """The arms' values, the control first."""
    levels = arm_levels(column)
    if len(levels) == 2:
        setting = Setting(f"treated-{key}-{levels}", levels[1])
        treated = st.selectbox("Treated value", levels, help="The value that means treatment.", **setting.tie())
        return sorted(levels, key=lambda level: level == treated)
    setting = Setting(f"control-{key}-{levels}", levels[0])
    control = st.selectbox("Control value", levels, help="The arm that the others are set against.", **setting.tie())
    return sorted(levels, key=lambda level: level != control)


def elsewhere() -> Case | None:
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
    with right:
        levels = _ordered_levels(frame[column], key)
    table = frame.drop(columns=column).reset_index(drop=True)
    answers = answers_for(None).about(key, dict(dataset.options))
    statuses = _SAMPLE_TIMES.get(dataset.sample.file, {}) if dataset.sample else {}
    names = choose_outcomes(table, answers, suggested.outcome, list(statuses))
    help = (
        "The test must replay the real design. Strata and clusters come from the Data page, "
        "and arm sizes from the column."
    )
    choices = ("Complete randomization", "As set on the Design page")
    stated = st.radio("How it was allocated", choices, help=help, **Setting("stated-design", choices[0]).tie())
    balanced = plan.settings.covariates or ()
    if after := [name for name in (column, *names) if name in balanced]:
        raise rc.InputError(
            f'"{after[0]}" is among the covariates, which must precede treatment. Remove it on the Data page.'
        )
    if covariates := listing(balanced, most=20):
        st.caption(literal(f"Covariates from the Data page, which must all precede treatment: {covariates}."))
    clusters = plan.settings.clusters
    labels = (
        None
        if clusters is None
        else remembered(
            "stated-clusters", (dataset, clusters), lambda: dataset.frame_with_labels((clusters,))[clusters]
        )
    )
    assignment, sizes = stated_arms(frame[column], levels, labels)
    plan = plan.at_once.but(arms=sizes)
    if stated == choices[0]:
        plan = plan.but(method=rc.CompleteRandomization(), acceptance=1.0, threshold=None)
    if (design := jobs.result_of("stated-design", plan, plan.build, "Preparing the design")) is None:
        return None
    words = re.findall(r"\w+", re.sub(r"\.\w+$", "", dataset.name))[:8]
    if dataset.is_sample:
        words.insert(0, "sample")
    return Case(
        design=design,
        assignment=assignment,
        table=table,
        chosen=names,
        baseline=_baseline(design, dataset),
        file_rows=dataset.table.rows,
        statuses=statuses,
        name=dataset.name,
        file_name=lambda ending: "-".join([*words, ending]),
        mark=SAMPLE_MARK if dataset.is_sample else "",
        provenance=(f'Allocated elsewhere, under the design stated below: {dataset.name}, with arms in "{column}".',),
        answers=answers,
        options=answers_for(None),
        signature=(plan, column, levels, names),
    )
