"""The three kinds of trial that the Analysis page can test. Real outcomes only ever meet their own assignment."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset, read_with_labels
from pages.ui.session.plan import current_plan, design_of, preview_of
from pages.ui.session.state import Setting, remembered
from pages.ui.session.trial import locked_trial
from pages.ui.widgets.reading import Upload, reading_options, show_file_cautions, uploaded
from pages.ui.widgets.text import bullets, literal, show_cautions, show_warnings
from rerand_core.analysis.outcomes import ROW_NUMBER, Joined, arm_levels, join_outcomes, stated_arms
from rerand_core.covariates import suggest_roles
from rerand_core.errors import Caution, cautions, listing
from rerand_core.records import Trial, open_trial, unzipped
from rerand_core.reports import number
from rerand_core.runtime import Progress
from rerand_core.studies import practice_effects, practice_outcome
from rerand_core.tables import column_kind, pointing_at

_SAMPLE = "Sample data: these are not the results of your own trial."


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A trial with its outcomes, on the way to being analysed."""

    design: rc.Design
    assignment: np.ndarray
    allocation: rc.Allocation | None = None
    outcomes: pd.DataFrame
    file_rows: np.ndarray | None = None  # where the outcomes stand in their file
    name: str
    file_name: Callable[[str], str]
    mark: str = ""
    provenance: tuple[str, ...]
    assumptions: tuple[str, ...] = ()
    filled: dict[str, list[int]] = field(default_factory=dict)  # gaps given a value, by outcome and arm
    contradictions: tuple[str, ...] = ()
    source: str  # of the outcomes: answers about one source are never carried over to another
    signature: object

    @property
    def arm_names(self) -> tuple[str, ...]:
        return (self.allocation or self.design).arm_names


def _choose_outcomes(frame: pd.DataFrame, key: str, suggested: str | None) -> list[str]:
    columns = list(frame.columns)
    first = [suggested] if suggested in columns else columns if len(columns) == 1 else []
    help = "Numbers, or two values such as Alive and Dead. Several outcomes are tested against the same draws."
    return st.multiselect(
        "Outcomes", columns, help=help, **Setting(f"outcomes-{key}-{hash(tuple(columns))}", first).tie()
    )


def practice() -> Case | None:
    plan, dataset = current_plan(), active_dataset()
    st.caption("The preview from the Design page, with a simulated outcome whose true effect you know.")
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
    return Case(
        design=design,
        assignment=preview.assignment,
        allocation=preview,
        outcomes=pd.DataFrame({"Simulated outcome": practice_outcome(preview, effect, r_squared, dataset.untreated)}),
        name="practice",
        file_name="practice-{}".format,
        mark=f"Practice result, on a simulated outcome. {truth}",
        provenance=(f"Practice run on {dataset.name}, with a preview allocation.",),
        source="practice",
        signature=(plan, preview.seed, effect, r_squared),
    )


def _verified(upload: Upload, progress: Progress) -> Trial:
    differences = rc.verify_record(upload.content, progress=progress).differences
    trial = replace(open_trial(unzipped(upload.content), progress), differences=differences)
    return trial if trial.name else trial.named(upload.name.rpartition(".")[0])


def _chosen_trial(scope: str) -> tuple[Trial, str] | None:
    """The open trial, unless the visitor gives a record. With it, a sentence on where it came from."""
    locked, place = locked_trial(), st.container()
    with st.expander("Use another trial's record") if locked else place:
        help = "The design-record.json or the zip file that was saved when the trial was locked."
        upload = uploaded(f"record-file{scope}", "Design record", help)
    with place:
        trial, origin = locked, "The trial's own record"
        if upload is not None:
            trial = jobs.result_of("verify", upload.token, lambda p: _verified(upload, p), "Replaying the record")
            origin = f"Record {upload.name}"
        if trial is None:
            return None
        st.markdown(f"Trial: **{literal(trial.name)}**, {len(trial.allocation.assignment):,} participants")
        about = f"{origin}, drawn {trial.allocation.created}, SHA-256 {trial.sha256}."
        if trial.differences:
            st.error(f"**This record fails verification.**\n{bullets(trial.differences)}", icon=":material/error:")
        elif upload is not None:
            st.success("Verified: data and assignment match the replay.", icon=":material/verified:")
            about += " Its data and assignment match the replay."
        return trial, about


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
        show_file_cautions(upload, cautions(table.notes))
        st.expander(f"Notes on the file ({len(table.notes)})").markdown(bullets(table.notes))
    return (table, options) if table else None


def trial_scope() -> str:
    """Ends the keys of what belongs to the open trial: its outcomes must not be joined to the next trial's IDs."""
    return f"-{trial.origin[:12]}" if (trial := locked_trial()) else ""


def recorded() -> Case | None:
    opened = _chosen_trial(trial_scope())
    help = "One row a participant, with their ID, in any order."
    upload = uploaded(f"outcome-file{trial_scope()}", "Outcome file", help)
    if opened is None or upload is None or (read := _read_outcomes(upload)) is None:
        return None
    (trial, about), (table, options) = opened, read
    frame, allocation = table.frame, trial.allocation
    signature = (allocation, trial.name, upload.token, repr(options))
    suggested = remembered("outcome-roles", signature, lambda: suggest_roles(frame))
    columns = list(frame.columns)
    same_name = allocation.design.id_column or ROW_NUMBER
    guess = same_name if same_name in columns else suggested.id_column or columns[0]
    help = "Matched to the record's IDs, or to its row numbers if it has none."
    id_column = st.selectbox(
        "ID column", columns, help=help, **Setting(f"join-{upload.token}-{hash(tuple(columns))}", guess).tie()
    )

    def join(_: Progress) -> Joined:
        as_typed = read_with_labels(upload.content, upload.name, options, (id_column,))
        with pointing_at(as_typed.rows):
            return join_outcomes(allocation, as_typed.frame, id_column)

    if (joined := jobs.result_of("join", (*signature, id_column), join, "Joining on ID")) is None:
        return None
    account = f"{joined.matched:,} of {len(allocation.assignment):,} participants matched."
    if len(arms := allocation.arm_names) == 2:
        account += f" Effects are {arms[1]} less {arms[0]}."
    st.caption(literal(account))
    show_warnings(joined.notes)
    names = _choose_outcomes(joined.frame, upload.token, suggested.outcome)
    return Case(
        design=allocation.design,
        assignment=allocation.assignment,
        allocation=allocation,
        outcomes=joined.frame[names],
        name=trial.name,
        file_name=trial.file_name,
        mark=_SAMPLE if trial.sample else "",
        provenance=(about, f"Outcomes from {upload.name}: {account}", *table.notes, *joined.notes),
        assumptions=tuple(Caution(f"THE RECORD FAILS VERIFICATION. {flaw}") for flaw in trial.differences),
        contradictions=joined.contradictions,
        source=upload.token,
        signature=(*signature, id_column, names),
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
    if after := [name for name in (column, *names) if name in (plan.settings.covariates or ())]:
        raise rc.InputError(
            f'"{after[0]}" is among the covariates, which must precede treatment. Remove it on the Data page.'
        )
    if covariates := listing(plan.settings.covariates or (), most=20):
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
    stem = re.sub(r"\.\w+$", "", dataset.name)
    return Case(
        design=design,
        assignment=assignment,
        outcomes=frame[names].reset_index(drop=True),
        file_rows=dataset.table.rows,
        name=dataset.name,
        file_name=lambda ending: "-".join([*["sample"] * dataset.is_sample, *re.findall(r"\w+", stem)[:8], ending]),
        mark=_SAMPLE if dataset.is_sample else "",
        provenance=(f'Allocated elsewhere, under the design stated below: {dataset.name}, with arms in "{column}".',),
        source=key,
        signature=(plan, column, levels, names),
    )
