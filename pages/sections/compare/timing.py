"""Studies that time the methods on the visitor's choice of data."""

from collections.abc import Iterator
from typing import Any

import streamlit as st

import rerand_core as rc
from pages.ui.charts.player import Player, play, speed_select
from pages.ui.session.state import Setting
from pages.ui.widgets.layout import halves
from rerand_core import figures, studies
from rerand_core.reports import outcome_sentence, sweep_sentence, timing_table
from rerand_core.runtime import Progress

from .results import LEGEND, CitedResult, Study, effort_text, on_subject, show_table, with_stops
from .setup import choose_effort, choose_methods, choose_seed, choose_subject

_KEY = (
    "Methods take turns, each timed on one thread, after compilation. Bars and ± are 95% intervals. A swap is a far "
    "cheaper iteration than a check. Variance removed is averaged over the covariates."
)


def _show_head_to_head(cited: CitedResult) -> None:
    threshold, names, results = cited.result
    table = studies.summary_table(results)
    st.markdown(outcome_sentence(table))
    left, right = halves(1, 1, "-head-to-head")
    with left:
        cited.chart(figures.time_figure(table), "times", "Time per draw, by method")
    with right:
        cited.chart(figures.distances_figure(results, threshold), "distances", "The distribution of M, by method")
    show_table(timing_table(with_stops(table)))
    st.caption(_KEY)
    cited.download("head-to-head", table)
    cited.chart(figures.reductions_figure(results, names), "reductions", "Variance removed, by covariate and method")


def head_to_head() -> Study:
    subject = choose_subject()
    methods, effort = choose_methods(subject), choose_effort("head", 2_000, 2.0)

    def run(design: rc.Design, progress: Progress) -> Iterator[Any]:
        names = studies.varying_covariates(design)[0]
        for results in studies.head_to_head(design, methods, progress=progress, **effort):
            yield design.threshold, names, results

    return Study((subject, methods, effort), on_subject(subject, *effort_text(effort), run), _show_head_to_head)


def race() -> Study:
    subject = choose_subject()
    methods = choose_methods(subject)
    help = "Compute time follows from each method's measured cost for a start and for an iteration."
    axis = Setting("race-axis", "Compute time")
    left, right = st.columns(2)
    by_time = left.radio("Against", (axis.default, "Iterations"), help=help, **axis.tie()) == axis.default
    with right:
        seed = choose_seed("Change it for another race.")
        speed_select()

    def run(design: rc.Design, progress: Progress) -> Iterator[tuple[Player, list[studies.Cost]]]:
        traces, costs = studies.start_race(design, methods, seed, progress)
        yield Player(None, traces, costs if by_time else None), costs

    def show(cited: CitedResult) -> None:
        player, costs = cited.result

        def frame() -> None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    "A star marks a chain's acceptance. A single race is luck as well as speed.", width="stretch"
                )
                st.button(
                    "Stop", icon=":material/stop:", on_click=player.stop, disabled=player.ended, help="End the race."
                )
            figure = figures.race_figure(player.traces, costs if by_time else None)
            cited.chart(figure, "race", "Each method's distance as the race goes on")
            if player.ended:
                cited.download("race", studies.race_table(player.traces, costs))

        play(player, frame)

    return Study((subject, methods, by_time, seed), on_subject(subject, "one chain each", seed, run), show)


def _show_scaling(cited: CitedResult) -> None:
    st.markdown(sweep_sentence(cited.result))
    cited.chart(figures.scaling_figure(cited.result), "scaling", "Time per draw as the problem grows")
    st.caption(LEGEND)
    cited.download("scaling", cited.result)


def scale() -> Study:
    subject = choose_subject(any_rule=False).plain
    methods = choose_methods(subject)
    help = "On the active data: the first d covariates, or n of the rows, under the Mahalanobis metric."
    axis = st.selectbox(
        "Vary",
        studies.AXES,
        format_func=figures.AXIS_TITLES.__getitem__,
        help=help,
        **Setting("scaling-axis", "d").tie(),
    )
    effort = choose_effort("scaling", 500, 0.5)

    def work(progress: Progress) -> Iterator[CitedResult]:
        design = subject.design(progress)
        citation = subject.cite(design, *effort_text(effort)).varying(axis, len(design.arm_sizes))
        if subject.plan:
            tables = studies.scaling_on_data(design, axis, methods, progress=progress, **effort)
        else:
            fixed: dict[str, Any] = {name: getattr(subject, name) for name in ("n", "d", "acceptance", "arms")}
            tables = studies.scaling_simulated(axis, methods, progress=progress, **fixed, **effort)
        return (CitedResult(citation, table) for table in tables)

    return Study((subject, methods, axis, effort), work, _show_scaling)
