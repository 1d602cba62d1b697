from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.sections.analysis import trials
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.plan import vault
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.downloads import download
from pages.ui.widgets.layout import halves, next_step, open_data_page, open_page
from pages.ui.widgets.text import literal, show_error, show_warnings
from rerand_core import reports
from rerand_core.analysis import EXCLUSION_ASSUMPTION, STATISTICS, randomization_tests
from rerand_core.design import Progress
from rerand_core.figures import null_figure, p_curve_figure
from rerand_core.limits import MAX_DRAWS
from rerand_core.reports import analysis_report

KINDS = {"Practice": trials.practice, "Locked trial": trials.recorded, "Allocated elsewhere": trials.elsewhere}
ALTERNATIVES = {"two-sided": "Two-sided", "greater": "Treated higher", "less": "Treated lower"}
KIND = Setting("trial-kind", "Locked trial" if vault().bundle else "Practice")


def settle_missing(trial: trials.Trial) -> trials.Trial | None:
    """None until the visitor has said what a missing outcome means."""
    if not (rows := int(trial.outcomes.isna().any(axis=1).sum())):
        return trial
    help = "There is no neutral default: the choice is an assumption, and the report states it."
    setting = Setting(f"missing-{hash(repr(trial.provenance))}", None)
    choice = st.radio(
        f"Outcomes are missing in {rows:,} rows",
        ("Leave them out", "Give them a fixed value"),
        index=None,
        horizontal=True,
        help=help,
        **setting.tie(),
    )
    if choice == "Leave them out":
        st.caption(f"The full design is still replayed. {EXCLUSION_ASSUMPTION}")
        return trial
    if choice is None:
        return None
    value = st.number_input(
        "Value", format="%g", help="For example 0, to count them as failures.", **Setting("fill", 0.0).tie()
    )
    note = f"Missing outcomes in {rows:,} rows were set to {value:g}. This assumes that is their true value."
    filled = trial.outcomes.astype(object).fillna(value)
    return replace(trial, outcomes=filled, provenance=(*trial.provenance, note), signature=(trial.signature, value))


def _what_is_missing(chosen: trials.Trial | None) -> str:
    if chosen is None:
        return "First give the trial's allocation and outcomes."
    return (
        "First say what to do about missing outcomes." if len(chosen.outcomes.columns) else "First choose an outcome."
    )


def test_options() -> dict[str, Any]:
    help = "\n".join(f"- **{each.label}**: {each.summary}" for each in STATISTICS.values())
    statistic = st.selectbox(
        "Statistic",
        STATISTICS,
        format_func=lambda key: STATISTICS[key].label,
        help=help,
        **Setting("statistic", "difference").tie(),
    )
    with st.expander("More settings"):
        left, right = st.columns(2)
        help = "Choose one side only if the protocol did."
        alternative = left.selectbox(
            "Alternative",
            ALTERNATIVES,
            format_func=ALTERNATIVES.__getitem__,
            help=help,
            **Setting("alternative", "two-sided").tie(),
        )
        help = "The test's level; the interval covers with chance 1 − α."
        alpha = right.number_input(
            "Level (α)", 0.0001, 0.5, step=0.01, format="%g", help=help, **Setting("alpha", 0.05).tie()
        )
        help = "Replays of the design. More give a more precise p-value."
        draws = left.number_input(
            "Reference draws", 19, MAX_DRAWS, step=1_000, help=help, **Setting("test-draws", 9_999).tie()
        )
        seed = right.number_input(
            "Seed of the test", 0, 10**15, help="The same seed gives the same p-value.", **Setting("test-seed", 1).tie()
        )
    return {"statistic": statistic, "alternative": alternative, "alpha": alpha, "draws": draws, "seed": seed}


def show_results(tested: tuple[trials.Trial, dict[str, rc.Inference]]) -> None:
    trial, results = tested
    name = next(iter(results))
    if len(results) > 1:
        rows = [
            (name, reports.number(r.estimate), reports.interval_text(r), reports.number(r.p_value))
            for name, r in results.items()
        ]
        st.dataframe(pd.DataFrame(rows, columns=["Outcome", "Estimate", "Interval", "p-value"]), hide_index=True)
        name = (
            st.selectbox("Details for", results, help="The p-values are not adjusted for the number of outcomes.")
            or name
        )
    result = results[name]
    with st.container(horizontal=True, gap="medium"):
        st.metric(
            "Estimate",
            reports.number(result.estimate),
            help=f"The effect on {literal(name)}: treatment less control.",
            width="content",
        )
        st.metric(
            f"{100 * (1 - result.alpha):g}% interval",
            reports.interval_text(result),
            help="The constant effects that the test does not reject.",
            width="content",
        )
        st.metric(
            "p-value",
            reports.number(result.p_value),
            help="For the hypothesis that the treatment changed nobody's outcome.",
            width="content",
        )
    st.markdown(reports.conclusion(result))
    clusters = " The effect is the average over clusters." if trial.design.clusters else ""
    st.caption(f"p-value: {reports.p_value_detail(result)}. Method: {trial.design.method.label}.{clusters}")
    show_warnings(result.notes)
    first, second = st.columns(2)
    with first:
        chart(null_figure(result), "null", "The statistic in the reference draws, and as observed")
    with second:
        chart(p_curve_figure(result), "p-curve", "The p-value against the hypothesized effect")
    with st.container(horizontal=True, vertical_alignment="center"):
        help = "One HTML file with the design, the assumptions and the results."
        report = remembered(
            "report", jobs.find("test"), lambda: analysis_report(trial.design, results, trial.provenance)
        )
        download("Download report", "analysis-report.html", report.encode(), help)
        next_step("power", "Plan the next trial")


(open_page if KIND.value == "Locked trial" else open_data_page)("Analysis", "Did the treatment work?")
left, right = halves(1, 1.8)
with left:
    help = "Practise on simulated outcomes, open a trial locked with Rerand, or test an assignment made by other means."
    kind = st.segmented_control("Trial", KINDS, required=True, help=help, wrap=True, **KIND.tie())
    with st.container():
        try:
            chosen = KINDS[kind]()
        except rc.InputError as error:
            show_error(error)
            chosen = None
    options = test_options()
with right.container():
    trial = settle_missing(chosen) if chosen and len(chosen.outcomes.columns) else None

signature = (kind, trial and trial.signature, options)


def run_test(progress: Progress) -> tuple[trials.Trial, dict[str, rc.Inference]]:
    assert trial is not None
    outcomes = dict(trial.outcomes.items())
    return trial, randomization_tests(
        trial.design, trial.assignment, outcomes, missing="exclude", progress=progress, **options
    )


with right:
    help = "Replay the design many times, and compare." if trial else _what_is_missing(chosen)
    pressed = st.button("Run test", type="primary", icon=":material/play_arrow:", disabled=trial is None, help=help)
    if pressed or (trial and kind == "Practice" and not jobs.find("test")):
        jobs.start("test", signature, run_test)
    if (job := jobs.find("test")) and job.signature == signature:
        jobs.follow(job, "Replaying the design", show_results)
    else:
        changed = "The choices have changed since the last test. " if job else ""
        changed = changed if trial else f"**{help}** "
        st.info(
            f"{changed}A randomization test draws the assignment again thousands of times, by the very same design, "
            "and asks how often chance alone gives a difference as large as yours."
        )
