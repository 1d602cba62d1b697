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
from rerand_core.figures import results as figures
from rerand_core.reports import results as result_reports
from rerand_core.reports.results import AnalysedTrial

from .running import reference_draws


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
        label = "p-value, taken alone" if len(result.effects) > 1 else "p-value"
        st.metric(label, reports.p_text(effect.test.p_value), help=help, width="content")
    st.markdown(literal(result_reports.conclusion(result, outcome, contrast)))


def _show_headline(result: Analysis, outcome: str, contrast: str) -> None:
    sentence = result_reports.headline(result, outcome, contrast)
    if result.by_outcome[outcome].survival is not None:
        sentence = result_reports.hazard_sentence(result, outcome, contrast)
    st.markdown(f"**{literal(outcome)}, {literal(contrast)}.** {literal(sentence)}")


def _show_difference(result: Analysis, outcome: str, contrast: str) -> None:
    if result.by_outcome[outcome].survival is not None:
        st.markdown(f"**Restricted means.** {literal(result_reports.headline(result, outcome, contrast))}")
    _show_effect(result, outcome, contrast)


def _show_forest(trial: AnalysedTrial, forest: figures.Forest, key: str, about: str = "") -> None:
    caption = f"{about} {trial.mark}".strip()
    chart(figures.forest_figure(forest, trial.result.alpha), key, "Each estimate with its interval", caption)


def _show_survival(trial: AnalysedTrial, outcome: str) -> None:
    result, outcome_result = trial.result, trial.result.by_outcome[outcome]
    assert outcome_result.survival is not None
    place = list(result.by_outcome).index(outcome) + 1
    curves = figures.survival_figure(figures.survival_plot(outcome_result.survival, outcome))
    caption = (
        f"{outcome}: Kaplan–Meier curves with pointwise {result_reports.interval_name(result.alpha)}s. {trial.mark}"
    )
    chart(curves, f"survival-{place}", "Kaplan–Meier curves by arm, with the numbers at risk", caption)
    _show_table(result_reports.survival_table(result, outcome))
    _show_table(result_reports.hazard_table(result, outcome))
    st.caption(result_reports.hazard_note(result, outcome))
    if outcome_result.verdicts:
        ratios = figures.ratios_forest(result_reports.hazard_ratios(result, outcome))
        _show_forest(trial, ratios, f"hazard-ratios-{place}", f"{outcome}.")


def _show_ratios(result: Analysis) -> None:
    if len(ratios := result_reports.ratios_table(result)):
        _show_table(ratios)


def _show_verdicts(trial: AnalysedTrial) -> None:
    for outcome, contrast in trial.comparisons:
        if verdict := trial.result.by_outcome[outcome].verdicts.get(contrast):
            which = f"**{literal(outcome)}, {literal(contrast)}.** " if len(trial.comparisons) > 1 else ""
            show = st.success if verdict.non_inferior else st.info
            show(which + literal(result_reports.verdict_text(trial.result, outcome, contrast)))


def _show_subgroups(trial: AnalysedTrial, outcome: str, contrast: str) -> None:
    result, fixed = trial.result, trial.fixed_subgroups(outcome)
    if not (headings := result_reports.subgroup_headings(result, outcome, contrast, fixed)):
        return
    st.markdown("**Subgroups**" if set(headings) <= fixed else "**Subgroups** :orange-badge[Exploratory]")
    forest = figures.subgroups_forest(result, outcome, contrast, headings)
    _show_forest(trial, forest, "subgroups", f"{outcome}, {contrast}.")
    _show_table(result_reports.subgroups_table(result, outcome, contrast, fixed))
    st.caption(literal(result_reports.subgroups_note(result, fixed)))


def _show_draws(trial: AnalysedTrial, outcome: str, contrast: str) -> None:
    outcome_result, caption = trial.result.by_outcome[outcome], f"{outcome}, {contrast}. {trial.mark}"
    effect = outcome_result.effects[contrast]
    null_place = st.container()
    # Where the test's own interval is in doubt, so is its curve.
    if not effect.doubted:
        null_place, curve_place = null_place.columns(2)
        with curve_place:
            curve = figures.p_curve_figure(effect.test, outcome_result.yes_no)
            chart(curve, "p-curve", "The p-value against the hypothesized effect", caption)
    with null_place:
        draws = figures.null_figure(effect.test)
        chart(draws, "null", "The statistic in the reference draws, and as observed", caption)


def _show_notes(trial: AnalysedTrial) -> None:
    for outcome, test in trial.single_tests.items():
        st.markdown(literal(result_reports.single_test_text(outcome, test)))
    if notes := [note for note in (*trial.assumptions, *trial.result.notes) if not isinstance(note, Caution)]:
        st.info(bullets(notes))


def _show_downloads(trial: AnalysedTrial, report: bytes, file_name: Callable[[str], str]) -> None:
    assert trial.plan is not None
    result, requested, reference = trial.result, trial.plan.choices.draws, reference_draws()
    with st.container(horizontal=True, vertical_alignment="center"):
        help = "One HTML file with the results, their figures, the flow of participants, the assumptions and methods."
        download("Download report", file_name("analysis-report.html"), report, help)
        help = "Every estimate, interval and p-value, unrounded."
        download("Effects (CSV)", file_name("effects.csv"), result_reports.results_csv(trial, result.effects), help)
        if not trial.is_simple:
            content = remembered("figures", trial, lambda: result_reports.tables_and_figures(trial, report.decode()))
            help = "For a manuscript: the report's figures as SVG, and every table of numbers as CSV, in a zip."
            download("Tables and figures", file_name("tables-and-figures.zip"), content, help)
        help = "Every replayed assignment as a CSV file in a zip, for a randomization test in other software."
        job = jobs.find("reference-draws")
        job = job if job and job.signature is trial else None
        if job and job.result:
            download("Reference draws", file_name("reference-draws.zip"), job.result, help)
        elif not (job and job.running) and st.button("Prepare reference draws", help=help):
            jobs.start(
                "reference-draws", trial, lambda p: result_reports.reference_draws_zip(trial, requested, p, reference)
            )
            st.rerun()
    if job and not job.result:
        jobs.follow(job, "Writing the reference draws")
    next_step("power", "Plan the next trial")


def _show_one(trial: AnalysedTrial, outcome: str, contrast: str) -> None:
    result, outcome_result = trial.result, trial.result.by_outcome[outcome]
    _show_headline(result, outcome, contrast)
    _show_verdicts(trial)
    if outcome_result.survival is not None:
        _show_survival(trial, outcome)
    else:
        _show_table(result_reports.arms_table(result, trial.filled))
    _show_difference(result, outcome, contrast)
    _show_ratios(result)
    if outcome_result.verdicts and (forest := figures.effects_forest(result)):
        _show_forest(trial, forest, "forest")
    _show_notes(trial)


def _show_several(trial: AnalysedTrial) -> tuple[str, str]:
    """Gives the comparison that is chosen for its details."""
    result, comparisons = trial.result, trial.comparisons
    _show_verdicts(trial)
    for name, outcome_result in result.by_outcome.items():
        if outcome_result.survival is not None:
            st.markdown(f"**{literal(name)}, by arm**")
            _show_survival(trial, name)
    if len(arms := result_reports.arms_table(result, trial.filled)):
        st.markdown("**By arm**" if len(result.by_outcome) > 1 else f"**{literal(comparisons[0][0])}, by arm**")
        _show_table(arms)
    one_contrast = result.effects["contrast"].nunique() == 1
    st.markdown(f"**Effects: {literal(comparisons[0][1])}**" if one_contrast else "**Effects**")
    _show_table(result_reports.effects_table(result))
    st.caption(literal(result_reports.effects_note(result)))
    _show_ratios(result)
    if overall := result_reports.overall_text(result):
        st.markdown(literal(overall))
    if forest := figures.effects_forest(result):
        _show_forest(trial, forest, "forest")
    _show_notes(trial)
    labels = {(name if one_contrast else f"{name}, {contrast}"): (name, contrast) for name, contrast in comparisons}
    setting = Setting(f"details-{hash(tuple(labels))}", next(iter(labels)))
    help = "One comparison in full, with its subgroups if there are any."
    chosen = labels[st.selectbox("Details for", labels, help=help, **setting.tie())]
    _show_headline(result, *chosen)
    _show_difference(result, *chosen)
    return chosen


def show_results(trial: AnalysedTrial, report: bytes, file_name: Callable[[str], str]) -> None:
    if trial.mark:
        st.markdown(f":orange[:material/science: **{literal(trial.mark)}**]")
    show_warnings(cautions(trial.result.notes))
    chosen = trial.comparisons[0]
    if len(trial.comparisons) == 1:
        _show_one(trial, *chosen)
    else:
        chosen = _show_several(trial)
    _show_subgroups(trial, *chosen)
    _show_draws(trial, *chosen)
    _show_downloads(trial, report, file_name)
