from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

import rerand_core as rc
from pages.sections.analysis import keeping, options, questions, trials
from pages.sections.analysis.answers import Unanswered, scope_of
from pages.sections.analysis.case import Case, Outcome
from pages.sections.analysis.recorded import recorded
from pages.sections.analysis.results import show_results
from pages.sections.analysis.running import analysed, reference_draws
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset
from pages.ui.session.state import Setting, remembered
from pages.ui.session.trial import locked_trial
from pages.ui.widgets.layout import halves, open_page
from pages.ui.widgets.text import literal, show_error
from rerand_core.errors import cautions
from rerand_core.figures.results import arms_figure
from rerand_core.reports.results import analysis_report

KINDS = {"Practice": trials.practice, "Locked trial": recorded, "Allocated elsewhere": trials.elsewhere}
ABOUT = (
    "A randomization test draws the assignment again thousands of times, by the very same design, "
    "and asks how often chance alone gives a difference as large as yours."
)
FOLDED = Setting("answers-folded", False)  # several answers would push the results out of sight
waiting_for: list[str] = []


@contextmanager
def settling() -> Iterator[None]:
    """An open question or a refusal ends the step, and holds the test back."""
    try:
        yield
    except Unanswered as question:
        waiting_for.append(str(question))
    except rc.InputError as error:
        show_error(error)
        waiting_for.append("First correct what the message names.")


def unfold() -> None:
    FOLDED.set(False)
    st.rerun()


def run_button(fold: bool = False) -> bool:
    if waiting_for and FOLDED.value:
        unfold()
    help = literal(waiting_for[0]) if waiting_for else "Replay the design many times, and compare."
    style: dict[str, Any] = {"type": "primary", "icon": ":material/play_arrow:", "disabled": bool(waiting_for)}
    pressed = st.button("Run test", help=help, on_click=FOLDED.set, args=[fold], **style)
    if waiting_for:
        st.info(f"**{help}** {ABOUT}")
    return pressed


def plan_beforehand(case: Case) -> None:
    with controls:
        kinds = options.planned_outcomes(case)
        plan = options.chosen_plan(case, options.chosen_extras(case, practice=False), kinds, {})
    with right:
        keeping.show_planning(case, plan)


def analyse(case: Case) -> None:
    notes = list(case.assumptions)
    outcomes: dict[str, Outcome] = {}
    with controls:
        extras = options.chosen_extras(case, practice=kind == "Practice")
    with asking, settling():
        outcomes = questions.settled_outcomes(case, options.TIMES in extras, notes)
    with controls:
        plan = options.chosen_plan(case, extras, {name: each.kind for name, each in outcomes.items()}, outcomes)
    with asking, settling():
        baseline = questions.baseline_columns(case, plan, notes)
    with right:
        keeping.keep_answers(case)
        if waiting_for:
            run_button()
            keeping.show_kept_analyses(case)
            return
        keeping.show_standing(case, plan)
        signature = (kind, case.signature, [each.label for each in outcomes.values()], notes, plan)
        answers = notes[len(case.assumptions) :]
        may_fold = len(answers) > 1 and not cautions(answers)
        if FOLDED.value and not may_fold:
            unfold()
        if run_button(may_fold):
            jobs.start("test", signature, partial(analysed, case, outcomes, plan, baseline, notes, reference_draws()))
        show_job(case, signature)


def show_job(case: Case, signature: object) -> None:
    job = jobs.find("test")
    if job is None or job.signature != signature:
        st.info(f"The choices have changed since the last test. {ABOUT}" if job else ABOUT)
        keeping.show_kept_analyses(case)
        if kind == "Practice" and case.table is not None:
            figure = arms_figure(case.table[trials.SIMULATED], case.assignment, case.arm_names)
            chart(figure, "practice", "The simulated outcome in each arm", "A simulated outcome, for practice.")
    elif job.running or (trial := job.result) is None:
        jobs.follow(job, "Replaying the design")
    else:
        report = remembered("report", trial, lambda: analysis_report(trial).encode())
        keeping.keep_analysis(case, trial, report)
        show_results(trial, report, case.file_name)
        if not all(map(trial.repeats, case.earlier)):
            with st.expander("Earlier analyses"):
                keeping.show_kept_analyses(case)


open_page("Analysis", "Did the treatment work?")
left, right = halves(1, 1.8)
case = None
with left:
    help = "Practise on simulated outcomes, open a trial locked with Rerand, or test an assignment made by other means."
    setting = Setting(f"trial-kind{scope_of(locked_trial())}", "Locked trial" if locked_trial() else "Practice")
    kind = st.pills("Trial", KINDS, required=True, help=help, wrap=True, **setting.tie())
    with st.container(), settling():
        if kind != "Locked trial":
            dataset = active_dataset()
            st.markdown(f"Data: **{literal(dataset.name)}**, {len(dataset.table.frame):,} rows")
        case = KINDS[kind]()
    controls = st.container()
asking = right.expander("Your answers") if FOLDED.value and case and case.chosen else right.container()

if case is not None and case.table is not None:
    analyse(case)
elif case is not None and case.is_open_trial:
    plan_beforehand(case)
else:
    waiting_for.append("First give the trial's allocation and outcomes.")
    with right:
        run_button()
