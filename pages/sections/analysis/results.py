"""The results of an analysis: the arms first, then the effects, and the downloads."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.downloads import download
from pages.ui.widgets.layout import next_step
from pages.ui.widgets.text import bullets, literal, show_warnings
from rerand_core import Analysis, reports
from rerand_core.errors import Caution, cautions
from rerand_core.figures.results import forest_figure, null_figure, p_curve_figure
from rerand_core.reports import results as result_reports
from rerand_core.reports.results import AnalysedTrial


def _show_table(table: pd.DataFrame) -> None:
    st.table(table.map(literal).rename(columns=literal), border="horizontal", hide_index=True)


def _show_effect(result: Analysis, outcome: str, contrast: str) -> None:
    effect = result.by_outcome[outcome].effects[contrast]
    estimate, interval = result_reports.effect_texts(result, outcome, contrast)
    with st.container(horizontal=True, gap="medium"):
        help = f"The average effect on {literal(outcome)}. {literal(result_reports.adjustment_text(result))}"
        st.metric("Estimate", estimate, help=help, width="content")
        help = "The average effects that fit the data."
        st.metric(result_reports.interval_name(result.alpha), interval, help=help, width="content")
        help = f"For the hypothesis of no effect: {result_reports.p_value_detail(effect)}."
        st.metric("p-value", reports.p_text(effect.test.p_value), help=help, width="content")
    st.markdown(literal(result_reports.conclusion(result, outcome, contrast)))


def _show_headline(result: Analysis, outcome: str, contrast: str) -> None:
    st.markdown(
        f"**{literal(outcome)}, {literal(contrast)}.** {literal(result_reports.headline(result, outcome, contrast))}"
    )


def _show_draws(trial: AnalysedTrial, outcome: str, contrast: str) -> None:
    finding, caption = trial.result.by_outcome[outcome], f"{outcome}, {contrast}. {trial.mark}"
    effect = finding.effects[contrast]
    # With few events the interval is not the test's, so the test's curve would contradict it.
    first, *second = st.columns(1 if effect.few_events else 2)
    with first:
        chart(null_figure(effect.test), "null", "The statistic in the reference draws, and as observed", caption)
    for column in second:
        with column:
            chart(
                p_curve_figure(effect.test, finding.yes_no),
                "p-curve",
                "The p-value against the hypothesized effect",
                caption,
            )


def _show_notes(trial: AnalysedTrial) -> None:
    for outcome, test in trial.single_tests.items():
        st.markdown(literal(result_reports.single_test_text(outcome, test)))
    if notes := [note for note in (*trial.assumptions, *trial.result.notes) if not isinstance(note, Caution)]:
        st.info(bullets(notes))


def _show_downloads(trial: AnalysedTrial, file_name: Callable[[str], str], requested: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        report = remembered("report", trial, lambda: result_reports.analysis_report(trial).encode())
        help = "One HTML file with the results, the assumptions, the design and the methods."
        download("Download report", file_name("analysis-report.html"), report, help)
        help = "Every estimate, standard error, interval and p-value, unrounded."
        download("Effects (CSV)", file_name("effects.csv"), result_reports.effects_csv(trial), help)
        help = "Every replayed assignment as a CSV file in a zip, for a randomization test in other software."
        job = jobs.find("reference-draws")
        job = job if job and job.signature is trial else None
        if job and job.result:
            download("Reference draws", file_name("reference-draws.zip"), job.result, help)
        elif not (job and job.running) and st.button("Prepare reference draws", help=help):
            jobs.start("reference-draws", trial, lambda p: result_reports.reference_draws_zip(trial, requested, p))
            st.rerun()
    if job and not job.result:
        jobs.follow(job, "Writing the reference draws")
    next_step("power", "Plan the next trial")


def show_results(trial: AnalysedTrial, file_name: Callable[[str], str], requested: int) -> None:
    """`requested` is the number of reference draws that was asked for."""
    result = trial.result
    comparisons = list(zip(result.effects["outcome"], result.effects["contrast"], strict=True))
    if trial.mark:
        st.markdown(f":orange[:material/science: **{literal(trial.mark)}**]")
    show_warnings(cautions(result.notes))
    if len(comparisons) == 1:
        chosen = comparisons[0]
        _show_headline(result, *chosen)
        _show_table(result_reports.arms_table(result, trial.filled))
        _show_effect(result, *chosen)
        _show_notes(trial)
    else:
        st.markdown("**By arm**" if len(result.by_outcome) > 1 else f"**{literal(comparisons[0][0])}, by arm**")
        _show_table(result_reports.arms_table(result, trial.filled))
        help = (
            "The adjusted p-value allows for the number of comparisons (Westfall and Young), so that the chance of any "
            "false finding stays at α. Points are percentage points."
        )
        one_contrast = result.effects["contrast"].nunique() == 1
        st.markdown(f"**Effects: {literal(comparisons[0][1])}**" if one_contrast else "**Effects**", help=help)
        _show_table(result_reports.effects_table(result))
        st.caption(literal(result_reports.adjustment_text(result)))
        if overall := result_reports.overall_text(result):
            st.markdown(literal(overall))
        chart(forest_figure(result), "forest", "Each estimate with its interval", trial.mark)
        _show_notes(trial)
        labels = {(name if one_contrast else f"{name}, {contrast}"): (name, contrast) for name, contrast in comparisons}
        setting = Setting(f"details-{hash(tuple(labels))}", next(iter(labels)))
        chosen = labels[st.selectbox("Details for", labels, help="One comparison in full.", **setting.tie())]
        _show_headline(result, *chosen)
        _show_effect(result, *chosen)
    _show_draws(trial, *chosen)
    _show_downloads(trial, file_name, requested)
