"""A trial that Rerand allocated, with its outcome file. Real outcomes only ever meet their own assignment."""

from dataclasses import replace
from hashlib import sha256
from typing import Any

import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.state import Setting, kept, remembered
from pages.ui.session.trial import locked_trial
from pages.ui.widgets.reading import Upload, reading_options, show_file_cautions, uploaded
from pages.ui.widgets.text import bullets, literal, show_cautions
from rerand_core.analysis.outcomes import ROW_NUMBER, Joined, join_outcomes
from rerand_core.covariates import suggest_roles
from rerand_core.errors import Caution, cautions
from rerand_core.records import Trial, open_trial, unzipped
from rerand_core.reports import count_of, moment
from rerand_core.reports.results import FixedPlan, fixed_plan
from rerand_core.runtime import Progress
from rerand_core.tables import Answer, merged_options, pointing_at, read_outcomes

from .answers import Answers, answers_for, ask_all, scope_of
from .case import SAMPLE_MARK, Case, choose_outcomes
from .keeping import keep_outcomes


def _verified(upload: Upload, progress: Progress) -> Trial:
    differences = rc.verify_record(upload.content, progress=progress).differences
    trial = replace(open_trial(unzipped(upload.content), progress), differences=differences)
    return trial if trial.name else trial.named(upload.name.rpartition(".")[0])


def _chosen_trial() -> tuple[Trial, str] | None:
    """The open trial, unless the visitor gives a record. With it, a sentence on where it came from."""
    locked, place = locked_trial(), st.container()
    with st.expander("Use another trial's record") if locked else place:
        help = "The design-record.json or the zip file that was saved when the trial was locked."
        upload = uploaded(f"record-file{scope_of(locked)}", "Design record", help)
    with place:
        trial, origin = locked, "The trial's own record"
        if upload is not None:
            trial = jobs.result_of("verify", upload.token, lambda p: _verified(upload, p), "Replaying the record")
            origin = f"Record {upload.name}"
        if trial is None:
            return None
        st.markdown(f"Trial: **{literal(trial.name)}**, {count_of(trial.size, 'participant')}")
        about = f"{origin}, drawn {moment(trial.allocation.created)}, SHA-256 {trial.sha256}."
        if trial.differences:
            st.error(f"**This record fails verification.**\n{bullets(trial.differences)}", icon=":material/error:")
        elif upload is not None:
            st.success("Verified: data and assignment match the replay.", icon=":material/verified:")
            about += " Its data and assignment match the replay."
        return trial, about


def _outcome_file(trial: Trial, is_open: bool) -> Upload | None:
    """The file that the visitor gave, or else the one that the trial keeps. Its token is its SHA-256."""
    # The open trial has a box of its own, so that it can never keep a file that was meant for another record.
    scope = scope_of(locked_trial()) if is_open else ""
    upload = uploaded(f"outcome-file{scope}", "Outcome file", "One row a participant, with their ID, in any order.")
    if upload is not None:
        name, content, source = upload.name, upload.content, upload.token
    elif last := trial.latest("outcomes"):
        name, content, source = last.details.get("file", "outcomes"), last.content, last.key
        st.caption(f"Using {literal(name)}, which is kept with the trial.")
    else:
        return None
    return remembered("outcome-upload", source, lambda: Upload(name, content, sha256(content).hexdigest()))


def _reading_options(upload: Upload, answers: Answers) -> dict[str, Any]:
    """The controls start afresh after a reload, so the options that the trial kept stand beneath them."""
    name = f"reading{answers.topic}"
    key = f"kept-{name}{answers.scope}"
    if earlier := kept(key, lambda: answers.given.get(name, {})):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Read with the choices that were made before.", width="stretch")
            st.button("Undo", help="Forget how this file was read.", on_click=Setting(key, earlier).set, args=[{}])
    answers.given[name] = options = merged_options(earlier, reading_options(upload))
    return options


def _read(job: str, upload: Upload, options: dict[str, Any], id_column: str | None = None) -> rc.Table | None:
    def read(_: Progress) -> rc.Table:
        return read_outcomes(upload.content, upload.name, options, id_column=id_column)

    return jobs.result_of(job, (upload, repr(options), id_column), read, "Reading")


def _table_of(upload: Upload, design: rc.Design, answers: Answers) -> tuple[rc.Table, str] | None:
    """The file with its IDs as typed, and the column that holds them."""
    place, settings = st.container(), st.expander("How the file is read")
    with settings:
        options = _reading_options(upload, answers)
    with place:
        if (table := _read("read-outcomes", upload, options)) is None:
            return None
    columns, own = list(table.frame.columns), design.id_column or ROW_NUMBER
    guess = own
    if own not in columns:
        guess = remembered("outcome-id", table, lambda: suggest_roles(table.frame).id_column or columns[0])
    # A column with the trial's own name for its IDs leaves nothing to ask.
    with settings if own in columns else place:
        help = "Matched to the record's IDs, or to its row numbers if it has none."
        id_column = st.selectbox("ID column", columns, help=help, **answers.tie("id-column", guess, columns))
    with place:
        as_typed = _read("read-outcome-ids", upload, options, id_column)
    if as_typed is None:
        return None
    if as_typed.notes:
        show_file_cautions(upload, cautions(as_typed.notes))
        st.expander(f"Notes on the file ({len(as_typed.notes)})").markdown(bullets(as_typed.notes))
    return as_typed, id_column


def _joined(allocation: rc.Allocation, table: rc.Table, id_column: str, answers: Answers) -> Joined:
    def join(chosen: tuple[Answer, ...]) -> Joined:
        with pointing_at(table.rows):
            return remembered(
                f"joined-{len(chosen)}",
                (allocation, table, chosen),
                lambda: join_outcomes(allocation, table.frame, id_column, chosen),
            )

    return ask_all(join, answers, "First say whose outcomes these are.")


def _planned_columns(fixed: FixedPlan, columns: list[str], answers: Answers) -> dict[str, str]:
    """An outcome is planned in words, and the file may call it something else."""
    found: dict[str, str] = {}
    for name in fixed.plan.outcomes:
        if name in columns:
            continue
        free = [column for column in columns if column not in (*fixed.plan.outcomes, *found.values())]
        help = "No column has the name that the plan gave this outcome. The report says which one you chose."
        label, setting = f"Column of the planned outcome “{literal(name)}”", answers.tie(f"column-{name}", None, free)
        if column := st.selectbox(label, free, index=None, help=help, **setting):
            found[name] = column
    return found


def _with_outcomes(case: Case, allocation: rc.Allocation, upload: Upload) -> Case | None:
    answers = case.answers.about(upload.token)
    if (read := _table_of(upload, allocation.design, answers)) is None:
        return None
    table, id_column = read
    joined = _joined(allocation, table, id_column, answers)
    account = f"{joined.matched:,} of {joined.expected:,} participants matched."
    if len(arms := allocation.arm_names) == 2:
        account += f" Effects are {arms[1]} less {arms[0]}."
    st.caption(literal(account))
    held = _planned_columns(case.fixed, list(joined.frame.columns), answers) if case.fixed else {}
    fixed = case.fixed and case.fixed.held_in(held)
    suggested = remembered("outcome-roles", table, lambda: suggest_roles(table.frame)).outcome
    chosen = choose_outcomes(joined.frame, answers, suggested, list(fixed.plan.outcomes) if fixed else ())
    show_cautions(joined.notes, "Not matched")
    # Until an outcome is chosen nothing of it has been seen, so a file given by mistake does not end the planning.
    if case.is_open_trial and chosen:
        keep_outcomes(upload)
        if (trial := locked_trial()) and (now_dated := fixed_plan(trial)):
            fixed = now_dated.held_in(held)
    source = f"Outcomes from {upload.name}, SHA-256 {upload.token}: {account}"
    named = (f'The planned outcome "{name}" is the column "{column}".' for name, column in held.items())
    return replace(
        case,
        table=joined.frame,
        chosen=chosen,
        provenance=(*case.provenance, source, *table.notes, *joined.notes),
        assumptions=(*case.assumptions, *joined.answered, *named),
        contradictions=joined.contradictions,
        answers=answers,
        fixed=fixed,
        signature=(case.signature, table, joined.answered),
    )


def recorded() -> Case | None:
    """Without outcomes, the case has no table."""
    opened = _chosen_trial()
    if opened is None:
        return None
    trial, about = opened
    allocation, is_open = trial.allocation, trial is locked_trial()
    upload, answers, fixed = _outcome_file(trial, is_open), answers_for(trial if is_open else None), fixed_plan(trial)
    case = Case(
        design=allocation.design,
        assignment=allocation.assignment,
        allocation=allocation,
        table=None,
        chosen=[],
        baseline=trial.table.frame.drop(columns=allocation.design.id_column or []).reset_index(drop=True),
        name=trial.name,
        file_name=trial.file_name,
        mark=SAMPLE_MARK if trial.sample else "",
        provenance=(about,),
        assumptions=tuple(Caution(f"THE RECORD FAILS VERIFICATION. {flaw}") for flaw in trial.differences),
        answers=answers,
        # The controls start from the plan when it is fixed, and again when the outcomes arrive.
        options=answers.about(fixed.plan, upload is None) if fixed else answers,
        fixed=fixed,
        earlier=trial.attached("analysis"),
        is_open_trial=is_open,
        signature=(allocation, trial.name),
    )
    return case if upload is None else _with_outcomes(case, allocation, upload)
