"""Studies that time the methods on the visitor's choice of data."""

from typing import Any

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.charts.player import Player, play, speed_select
from pages.ui.session import jobs
from pages.ui.session.plan import choose_method
from pages.ui.session.state import Setting
from pages.ui.widgets.layout import halves
from rerand_core import figures, studies
from rerand_core.design import Progress
from rerand_core.figures import race_figure
from rerand_core.studies import Cost, race_table, start_race

from .setup import LEGEND, Study, choose_effort, choose_methods, choose_subject, csv_button, job_name

_SUMMARY: dict[str, Any] = {
    "method": "Method",
    "ms_per_draw": NumberColumn("ms a draw", format="%.4f"),
    "mean_iterations": NumberColumn(
        "Iterations", format="%.1f", help="Mean for a draw. A swap is far cheaper than a check."
    ),
    "mean_distance": NumberColumn("Mean M", format="%.3f"),
    "variance_reduction": NumberColumn("Variance removed", format="%.1f%%", help="Averaged over the covariates."),
    "draws": "Draws",
    "status": "Status",
}


def head_to_head() -> Study:
    subject, methods, effort = choose_subject(), choose_methods(), choose_effort("head", 2_000, 2.0)

    def work(progress: Progress) -> Any:
        design = subject.design(progress)
        names = studies.varying_covariates(design)[0]
        return (
            (design, names, results) for results in studies.head_to_head(design, methods, progress=progress, **effort)
        )

    def show(result: tuple[rc.Design, list[str], list[studies.Measurement]]) -> None:
        design, names, results = result
        table = studies.summary_table(results)
        if (job := jobs.find(job_name())) and job.stopped:
            table["status"] = table["status"].replace(studies.RUNNING, "stopped")
        st.markdown(studies.outcome_sentence(table))
        left, right = halves(1, 1, "-head-to-head")
        with left:
            chart(figures.time_figure(table), "times", "Time per draw, by method")
        with right:
            chart(figures.distances_figure(results, design.threshold), "distances", "The distribution of M, by method")
        shown = table[list(_SUMMARY)].assign(variance_reduction=100 * table["variance_reduction"])
        st.dataframe(shown, column_config=_SUMMARY, hide_index=True, placeholder="–")
        csv_button("head-to-head", table)
        chart(figures.reductions_figure(results, names), "reductions", "Variance removed, by covariate and method")

    return Study((subject, methods, effort), work, show)


def race() -> Study:
    subject, methods = choose_subject(), choose_methods()
    left, right = st.columns(2)
    help = "Compute time follows from each method's measured cost for a start and for an iteration."
    axis = Setting("race-axis", "Compute time")
    by_time = left.radio("Against", (axis.default, "Iterations"), help=help, **axis.tie()) == axis.default
    with right:
        seed = st.number_input("Seed", 0, 10**15, help="Change it for another race.", **Setting("race-seed", 1).tie())
        speed_select()

    def work(progress: Progress) -> tuple[Player, list[Cost]]:
        traces, costs = start_race(subject.design(progress), methods, seed, progress)
        return Player(None, traces, costs if by_time else None), costs

    def show(result: tuple[Player, list[Cost]]) -> None:
        player, costs = result

        def frame() -> None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    "One chain for each method; a star marks its acceptance. A single race is luck as well as speed.",
                    width="stretch",
                )
                st.button(
                    "Stop", icon=":material/stop:", on_click=player.stop, disabled=player.ended, help="End the race."
                )
            chart(
                race_figure(player.traces, costs if by_time else None),
                "race",
                "Each method's distance as the race goes on",
            )
            if player.ended:
                csv_button("race", race_table(player.traces, costs))

        play(player, frame)

    return Study((subject, methods, by_time, seed), work, show)


def scale() -> Study:
    subject, methods = choose_subject(), choose_methods()
    help = "On the active data: the first d covariates, or n of the rows, under the Mahalanobis metric."
    axis = st.selectbox(
        "Vary",
        studies.AXES,
        format_func=figures.AXIS_TITLES.__getitem__,
        help=help,
        **Setting("scaling-axis", "d").tie(),
    )
    effort = choose_effort("scaling", 500, 0.5)

    def work(progress: Progress) -> Any:
        if subject.plan:
            return studies.scaling_on_data(subject.design(progress), axis, methods, progress=progress, **effort)
        return studies.scaling_simulated(
            axis, methods, n=subject.n, d=subject.d, acceptance=subject.acceptance, progress=progress, **effort
        )

    def show(table: pd.DataFrame) -> None:
        last = table[axis].iloc[-1]
        st.markdown(f"At {axis} = {last:g}: {studies.outcome_sentence(table[table[axis] == last])}")
        chart(figures.scaling_figure(table), "scaling", "Time per draw as the problem grows")
        st.caption(LEGEND)
        csv_button("scaling", table)

    return Study((subject, methods, axis, effort), work, show)


def tune() -> Study:
    subject, effort = choose_subject(), choose_effort("tuning", 200, 0.3)

    def show(table: pd.DataFrame) -> None:
        st.markdown("LGR's time for one draw, and its median number of checks. Yellow is fastest.")
        chart(figures.tuning_figure(table), "tuning", "Time per draw, by temperature and learning rate")
        if (job := jobs.find(job_name())) and job.running:
            return
        ranked = table.sort_values("ms_per_draw")
        cells = {
            f"δ = {delta:g}, η = {eta:g}": (delta, eta)
            for delta, eta in zip(ranked["temperature"], ranked["learning_rate"], strict=True)
        }
        with st.container(horizontal=True, vertical_alignment="bottom"):
            delta, eta = cells[st.selectbox("Cell", cells, help="Fastest first.", width=200)]
            if st.button("Send to the Design page", help="Choose LGR with these settings."):
                choose_method(rc.LangevinGradient(temperature=delta, learning_rate=eta))
                st.switch_page("pages/design.py")
            csv_button("tuning", table)

    return Study(
        (subject, effort),
        lambda progress: studies.tuning_grid(subject.design(progress), progress=progress, **effort),
        show,
    )
