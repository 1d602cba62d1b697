"""The Compare page's studies: each has its controls, the work it starts and the way it is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

import rerand_core as rc
from rerand_core.design.parallel import Progress
from rerand_core.figures import studies as figures
from rerand_core.figures.chains import race_figure
from rerand_core.samplers import METHODS, Method
from rerand_core.studies import comparison, paper, scaling, uniformity
from rerand_core.studies.simulation import paper_setting
from rerand_core.studies.traces import Trace, race_table, seconds_per_iteration

from . import jobs
from .chart import chart
from .controls import acceptance_slider
from .downloads import download_table
from .plan import Plan, choose_method, current_plan
from .player import Player, play, speed_select
from .state import Setting

_DRAWS_HELP = "Accepted assignments to draw with each method."
_NUMBER = st.column_config.NumberColumn
_SUMMARY = {
    "method": "Method",
    "ms_per_draw": _NUMBER("ms a draw", format="%.4f"),
    "mean_iterations": _NUMBER(
        "Iterations", format="%.1f", help="Mean for a draw. A swap is far cheaper than a check."
    ),
    "mean_distance": _NUMBER("Mean M", format="%.3f"),
    "variance_reduction": _NUMBER("Variance removed", format="percent", help="Averaged over the covariates."),
    "draws": "Draws",
    "status": "Status",
}
_SHORT = "A cross marks a method that ran out of budget or time; a missing point, one that finished no draw."


class Study(NamedTuple):
    signature: object
    work: jobs.Work[Any]
    show: Callable[[Any], None]


@dataclass(frozen=True)
class Subject:
    """The active design, or simulated data."""

    plan: Plan | None
    n: int = 500
    d: int = 10
    acceptance: float = 0.01

    def design(self, progress: Progress) -> rc.Design:
        if self.plan:
            return self.plan.build(progress)
        return rc.Design(paper_setting(self.n, self.d).frame, acceptance=self.acceptance)


def _subject() -> Subject:
    help = "The active data come with the covariates, arm sizes and threshold of the Design page."
    if (
        st.radio(
            "Data",
            ("Active", "Simulated"),
            horizontal=True,
            help=help,
            **Setting("compare-data", "Active").tie(),
        )
        == "Active"
    ):
        return Subject(current_plan().untuned)
    left, right = st.columns(2)
    n = left.number_input(
        "Units (n)", 6, 100_000, step=50, help="Half are treated.", **Setting("compare-n", 500).tie()
    )
    d = right.number_input(
        "Covariates (d)", 1, 2_000, help="Independent and normal.", **Setting("compare-d", 50).tie()
    )
    return Subject(None, n, d, acceptance_slider(Setting("compare-acceptance", 0.01)))


def _methods() -> tuple[Method, ...]:
    keys = st.pills(
        "Methods",
        METHODS,
        selection_mode="multi",
        format_func=lambda key: METHODS[key].short_label,
        wrap=True,
        help="Each runs at its default settings, so none is tuned harder than another.",
        **Setting("compare-methods", [key for key, method in METHODS.items() if method.balances]).tie(),
    )
    return tuple(method() for key, method in METHODS.items() if key in keys)


def _effort(key: str, draws: int, seconds: float) -> dict[str, Any]:
    left, right = st.columns(2)
    help = "A method that has used this much computing time drops out, so that it holds up nothing."
    return {
        "draws": left.number_input(
            "Draws", 10, 1_000_000, step=500, help=_DRAWS_HELP, **Setting(f"draws-{key}", draws).tie()
        ),
        "allowance": right.number_input(
            "Seconds each",
            0.1,
            600.0,
            step=1.0,
            format="%g",
            help=help,
            **Setting(f"seconds-{key}", seconds).tie(),
        ),
    }


def _csv(name: str, table: pd.DataFrame) -> None:
    download_table("Download CSV", f"{name}.csv", table)


def head_to_head() -> Study:
    subject, methods, effort = _subject(), _methods(), _effort("head", 2_000, 2.0)

    def work(progress: Progress) -> Any:
        design = subject.design(progress)
        names = comparison.varying_covariates(design)[0]
        return (
            (design, names, results)
            for results in comparison.head_to_head(design, methods, progress=progress, **effort)
        )

    def show(result: tuple[rc.Design, list[str], list[comparison.Measurement]]) -> None:
        design, names, results = result
        table = comparison.summary_table(results)
        st.markdown(comparison.outcome_sentence(table))
        left, right = st.columns(2)
        with left:
            chart(figures.time_figure(table), "times", "Time per draw, by method")
        with right:
            chart(
                figures.distances_figure(results, design.threshold),
                "distances",
                "The distribution of M, by method",
            )
        st.dataframe(table[list(_SUMMARY)], column_config=_SUMMARY, hide_index=True, placeholder="–")
        _csv("head-to-head", table)
        chart(
            figures.reductions_figure(results, names),
            "reductions",
            "Variance removed, by covariate and method",
        )

    return Study((subject, methods, effort), work, show)


def race() -> Study:
    subject, methods = _subject(), _methods()
    left, right = st.columns(2)
    help = "Compute time is iterations times each method's measured cost for one."
    by_time = (
        left.radio(
            "Against", ("Compute time", "Iterations"), help=help, **Setting("race-axis", "Compute time").tie()
        )
        == "Compute time"
    )
    with right:
        seed = st.number_input(
            "Seed", 0, 10**15, help="Change it for another race.", **Setting("race-seed", 1).tie()
        )
        speed_select()

    def work(progress: Progress) -> tuple[Player, list[float]]:
        design = subject.design(progress)
        costs = seconds_per_iteration(design, methods, progress)
        rates = [min(costs) * 8 / cost for cost in costs] if by_time else None
        return Player(None, [Trace(design._with_method(method), seed) for method in methods], rates), costs

    def show(result: tuple[Player, list[float]]) -> None:
        player, costs = result

        def frame() -> None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    "One chain for each method; a star marks its acceptance. A single race is luck as well as speed.",
                    width="stretch",
                )
                st.button(
                    "Stop",
                    icon=":material/stop:",
                    on_click=player.stop,
                    disabled=player.ended,
                    help="End the race.",
                )
            chart(
                race_figure(player.traces, costs if by_time else None),
                "race",
                "Each method's distance as the race goes on",
            )
            if player.ended:
                _csv("race", race_table(player.traces, costs))

        play(player, frame)

    return Study((subject, methods, by_time, seed), work, show)


def scale() -> Study:
    subject, methods = _subject(), _methods()
    help = "On the active data: the first d covariates, or n of the rows, under the Mahalanobis metric."
    axis = st.selectbox(
        "Vary",
        scaling.AXES,
        format_func=figures.AXIS_TITLES.__getitem__,
        help=help,
        **Setting("scaling-axis", "d").tie(),
    )
    effort = _effort("scaling", 500, 0.5)

    def work(progress: Progress) -> Any:
        if subject.plan:
            return scaling.scaling_on_data(
                subject.design(progress), axis, methods, progress=progress, **effort
            )
        return scaling.scaling_simulated(
            axis,
            methods,
            n=subject.n,
            d=subject.d,
            acceptance=subject.acceptance,
            progress=progress,
            **effort,
        )

    def show(table: pd.DataFrame) -> None:
        st.markdown(
            f"At {axis} = {table[axis].iloc[-1]:g}: {comparison.outcome_sentence(table[table[axis] == table[axis].iloc[-1]])}"
        )
        chart(figures.scaling_figure(table), "scaling", "Time per draw as the problem grows")
        st.caption(f"Bands are 95% bootstrap intervals. {_SHORT}")
        _csv("scaling", table)

    return Study((subject, methods, axis, effort), work, show)


def tune() -> Study:
    subject, effort = _subject(), _effort("tuning", 200, 0.3)

    def show(table: pd.DataFrame) -> None:
        st.markdown("LGR's time for one draw, and its median number of checks. Lighter is faster.")
        chart(figures.tuning_figure(table), "tuning", "Time per draw, by temperature and learning rate")
        if (job := jobs.find("compare-Tuning")) and job.running:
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
            _csv("tuning", table)

    return Study(
        (subject, effort),
        lambda progress: scaling.tuning_grid(subject.design(progress), progress=progress, **effort),
        show,
    )


def _show_paper(preset: str, table: pd.DataFrame) -> None:
    readings = {
        "inference": "Every method's interval covers the true effect about 95% of the time. Balance buys power, most with few covariates.",
        "sensitivity": "This differs from the paper's figure, whose runs appear to have δ and η exchanged.",
    }
    st.markdown(
        readings.get(
            preset,
            "The ranking may differ from the paper's: here a swap updates M, instead of computing it afresh.",
        )
    )
    chart(figures.paper_figure(preset, table), "paper", paper.PRESETS[preset].title)
    st.caption("" if preset == "inference" else f"Bands are 95% bootstrap intervals. {_SHORT}")
    _csv(f"paper-{preset}", table)


def reproduce() -> Study:
    help = "The simulations of Ribeiro Junior (2026): 500 units, equal arms, acceptance 0.01."
    preset = st.radio(
        "Figure",
        paper.PRESETS,
        format_func=lambda key: paper.PRESETS[key].title,
        help=help,
        **Setting("paper-preset", "high").tie(),
    )
    help = f"Quick: {paper.QUICK_RUNS} runs at a few values of d, in seconds. Full: the paper's {paper.FULL_RUNS:,} runs, in minutes at most."
    full = (
        st.radio(
            "Size", ("Quick", "Full"), horizontal=True, help=help, **Setting("paper-size", "Quick").tie()
        )
        == "Full"
    )
    st.caption("This study simulates its own data.")
    return Study(
        (preset, full),
        lambda progress: paper.paper_study(preset, full=full, progress=progress),
        partial(_show_paper, preset),
    )


def _show_uniformity(results: list[uniformity.Frequencies]) -> None:
    st.markdown(
        f"Each dot is one of the {len(results[0].counts):,} acceptable assignments. A uniform method keeps them all "
        "near 1, and its distance from uniform at the noise floor."
    )
    chart(figures.uniformity_figure(results), "uniformity", "How often each acceptable assignment was drawn")
    config = {
        "method": "Method",
        "distance_from_uniform": _NUMBER("Distance from uniform", format="%.3f", help="Total variation."),
        "noise_floor": _NUMBER(
            "Noise floor", format="%.3f", help="What an exactly uniform sampler shows with this many draws."
        ),
        "p_value": _NUMBER("Goodness-of-fit p", format="%.3f", help="Small values reject uniformity."),
    }
    st.dataframe(uniformity.uniformity_table(results)[list(config)], column_config=config, hide_index=True)
    _csv("frequencies", uniformity.frequency_table(results))


def how_uniform() -> Study:
    methods, (left, right) = _methods(), st.columns(2)
    n = left.selectbox(
        "Units (n)",
        (10, 12, 14, 16, 18),
        help="Few enough to list every assignment.",
        **Setting("uniform-n", 16).tie(),
    )
    d = right.number_input(
        "Covariates (d)", 1, 8, help="Independent and normal.", **Setting("uniform-d", 4).tie()
    )
    acceptance = left.selectbox(
        "Acceptance",
        (0.2, 0.1, 0.05, 0.02),
        help="The acceptance probability.",
        **Setting("uniform-p", 0.1).tie(),
    )
    draws = right.number_input(
        "Draws", 1_000, 2_000_000, step=50_000, help=_DRAWS_HELP, **Setting("uniform-draws", 100_000).tie()
    )
    st.caption("This study simulates its own data.")

    def work(progress: Progress) -> Any:
        return uniformity.uniformity(
            uniformity.small_design(n, d, acceptance), methods, draws=draws, progress=progress
        )

    return Study((methods, n, d, acceptance, draws), work, _show_uniformity)
