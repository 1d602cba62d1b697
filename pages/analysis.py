import streamlit as st

import rerand_core as rc
from pages.sections.analysis import trials
from pages.sections.analysis.options import chosen_options
from pages.sections.analysis.questions import Unanswered, settled
from pages.sections.analysis.results import show_results
from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset
from pages.ui.session.state import Setting
from pages.ui.session.trial import locked_trial
from pages.ui.widgets.layout import halves, open_page
from pages.ui.widgets.text import literal, show_error
from rerand_core.analysis import analyse_with, randomization_tests
from rerand_core.reports.results import AnalysedTrial
from rerand_core.runtime import Progress

KINDS = {"Practice": trials.practice, "Locked trial": trials.recorded, "Allocated elsewhere": trials.elsewhere}

open_page("Analysis", "Did the treatment work?")
left, right = halves(1, 1.8)
case = ready = None
with left:
    help = "Practise on simulated outcomes, open a trial locked with Rerand, or test an assignment made by other means."
    setting = Setting(f"trial-kind{trials.trial_scope()}", "Locked trial" if locked_trial() else "Practice")
    kind = st.pills("Trial", KINDS, required=True, help=help, wrap=True, **setting.tie())
    with st.container():
        if kind != "Locked trial":
            dataset = active_dataset()
            st.markdown(f"Data: **{literal(dataset.name)}**, {len(dataset.table.frame):,} rows")
        try:
            case = KINDS[kind]()
        except rc.InputError as error:
            show_error(error)
    with st.container():
        choices, single = chosen_options(case.design if case else None)
with right.container():
    try:
        ready, help = settled(case), "Replay the design many times, and compare."
    except Unanswered as question:
        help = str(question)
    except rc.InputError as error:
        show_error(error)
        help = "First correct the outcomes."

signature = (kind, ready and ready.signature, choices, single)


def run_test(progress: Progress) -> AnalysedTrial:
    assert ready is not None
    design, assignment = ready.design, ready.assignment
    # The outcomes are already in the order of the design's rows.
    outcomes = {str(name): column.to_numpy() for name, column in ready.outcomes.items()}
    result, single_tests = analyse_with(design, assignment, outcomes, choices, ready.arm_names, None, progress), {}
    if single:
        shared = {name: getattr(choices, name) for name in ("draws", "seed", "alpha", "missing")}
        single_tests = randomization_tests(
            design, assignment, outcomes, progress=progress, **single._asdict(), **shared
        )
    return AnalysedTrial(
        design=design,
        assignment=assignment,
        allocation=ready.allocation,
        result=result,
        name=ready.name,
        mark=ready.mark,
        provenance=ready.provenance,
        assumptions=ready.assumptions,
        filled=ready.filled,
        single_tests=single_tests,
    )


with right:
    pressed = st.button("Run test", type="primary", icon=":material/play_arrow:", disabled=ready is None, help=help)
    if pressed or (ready and kind == "Practice" and not jobs.find("test")):
        jobs.start("test", signature, run_test)
    job = jobs.find("test")
    if not (ready and job and job.signature == signature):
        lead = f"**{help}** " if not ready else "The choices have changed since the last test. " if job else ""
        st.info(
            f"{lead}A randomization test draws the assignment again thousands of times, by the very same design, "
            "and asks how often chance alone gives a difference as large as yours."
        )
    elif job.running or job.result is None:
        jobs.follow(job, "Replaying the design")
    else:
        show_results(job.result, ready.file_name, choices.draws)
