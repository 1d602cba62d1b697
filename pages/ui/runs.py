"""The Design page's runs: the one under way, and earlier ones kept for comparison."""

from dataclasses import dataclass, field
from typing import NamedTuple

import streamlit as st

import rerand_core as rc
from rerand_core.design import Progress
from rerand_core.design import compilation as warm_up
from rerand_core.figures import scores_figure, trace_figure
from rerand_core.reports import told_apart
from rerand_core.samplers import Method
from rerand_core.studies import Trace, after_stall

from . import jobs
from .chart import chart
from .plan import SEED, Plan, choose_method
from .player import Player, play, speed_select
from .state import Setting, kept
from .text import literal, show_error, show_warnings

CHAINS = Setting("chains", 1)
KEEP = Setting("keep-runs", True)
_MOST_KEPT = 4


class Run(NamedTuple):
    plan: Plan
    trace: Trace

    @property
    def label(self) -> str:
        method, trace = self.plan.method, self.trace
        tuning = [
            f"{spec.label.partition('(')[2].rstrip(')')} {getattr(method, name):g}"
            for name, spec in method.tunings().items()
            if spec.stops
        ]
        return ", ".join([method.short_label, *tuning, f"a {trace.design.threshold:.3g}", f"seed {trace.seed}"])


@dataclass
class History:
    player: Player | None = None
    runs: list[Run] = field(default_factory=list)
    requested: str | None = None  # the button that asked for a new run

    def request(self, button: str) -> None:
        self.requested = button

    def others(self, plan: Plan) -> list[Run]:
        """Kept runs that measure the same distance, but for the one the settings describe."""
        alike = [run for run in self.runs if run.plan.criterion == plan.criterion]
        return (
            [run for run in alike if (run.plan, run.trace.seed) != (plan, SEED.value)][-_MOST_KEPT:]
            if KEEP.value
            else []
        )

    def begin(self, plan: Plan, design: rc.Design) -> Player:
        traces = [Trace(design, SEED.value + chain) for chain in range(CHAINS.value)]
        self.runs = [*self.others(plan), Run(plan, traces[0])]
        self.player = Player((plan, SEED.value), traces)
        return self.player


def history() -> History:
    return kept("history", History)


def _toolbar(player: Player | None) -> None:
    live = player if player is not None and not player.ended else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "Search for a balanced assignment. This is a preview: nothing is locked."
        st.button(
            "Run", type="primary", icon=":material/play_arrow:", help=help, on_click=history().request, args=["run"]
        )
        paused = live is not None and live.paused
        st.button(
            "Resume" if paused else "Pause",
            key="pause",
            icon=":material/resume:" if paused else ":material/pause:",
            help="Hold the search, or let it go on.",
            disabled=live is None,
            on_click=live.toggle_pause if live else None,
        )
        step = live.single_step if live else lambda: history().request("step")
        st.button("Step", icon=":material/skip_next:", help="Take a single step.", on_click=step)
        st.button(
            "Stop",
            icon=":material/stop:",
            help="End the search.",
            disabled=live is None,
            on_click=live.stop if live else None,
        )
        speed_select()
        help = "Independent searches, with consecutive seeds. The first is the one that the other pages use."
        st.selectbox("Chains", (1, 2, 3, 5, 10), help=help, width=80, **CHAINS.tie())
        st.toggle("Keep runs", help="Leave earlier runs on this chart and on the Balance page.", **KEEP.tie())


def _status(player: Player | None, design: rc.Design) -> str:
    if player is None:
        return f"**{design.method.short_label}:** {design.method.summary} Press **Run** to watch."
    trace = player.traces[0]
    steps, (distance, threshold) = f"{trace.last.iteration:,}", told_apart(trace.last.distance, design.threshold)
    count = len(player.traces)
    others = f" {sum(each.last.accepted for each in player.traces)} of {count} chains accepted." if count > 1 else ""
    if not design.method.balances:
        return f":green[**Drawn.**] Complete randomization takes the first assignment, here with M = {distance}."
    if trace.last.accepted:
        return (
            f":green[**Accepted**] at iteration {steps}: "
            f"the distance M = {distance} is under the threshold {threshold}.{others}"
        )
    states = {"Gave up": trace.failure, "Stopped": player.stopped, "Paused": player.paused}
    state = next((name for name, holds in states.items() if holds), "Searching")
    return f"**{state}** at iteration {steps}: the distance M = {distance} must fall to {threshold}.{others}"


def _switch(method: Method) -> None:
    choose_method(method)
    history().request("run")


def _trouble(player: Player, design: rc.Design) -> bool:
    """Explain a search that failed or drags. True if the visitor switches method."""
    failure = next((trace.failure for trace in player.traces if trace.failure), None)
    if failure:
        show_error(failure)
    view = (job := jobs.find("outlook")) and job.result
    advice = after_stall(design, view.advice if view else None)
    if advice is None or not any(trace.stalled for trace in player.traces):
        return False
    verdict = "is stalling" if not player.ended else "stalled" if failure else "was slow"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f":orange[**This search {verdict}.**] {advice.method.label} may do better. {literal(advice.reason)}",
            width="stretch",
        )
        return st.button(
            f"Switch to {advice.method.label}",
            help="Change the method and run again.",
            on_click=_switch,
            args=[advice.method],
        )


def _current_player(plan: Plan, design: rc.Design) -> Player | None:
    runs, method = history(), type(design.method)

    def compiled(_: Progress) -> bool:
        warm_up(method)
        return True

    if runs.requested and jobs.result_of("compile", method, compiled, "Compiling, on first use"):
        button, runs.requested = runs.requested, None
        try:
            runs.begin(plan, design).paused = button == "step"
        except rc.ThresholdNotReached:
            runs.player = None  # the panel says why
    return runs.player if runs.player and runs.player.signature == (plan, SEED.value) else None


def run_panel(plan: Plan, design: rc.Design) -> None:
    above = st.container()
    with st.container():
        player = _current_player(plan, design)
        try:
            design._require_reachable()
        except rc.ThresholdNotReached as error:
            show_error(error)
    with above:
        _toolbar(player)
    earlier = [(f"Earlier: {run.label}", run.trace) for run in history().others(plan)]

    def show() -> None:
        st.markdown(_status(player, design))
        figure = trace_figure(
            player.traces if player else [], earlier, design.threshold, design._criterion.variances.sum()
        )
        chart(figure, "trace", "The distance at each iteration, against the threshold")
        with st.container():
            if player and _trouble(player, design):
                st.rerun()
        if player and player.traces[0].last.scores is not None:
            chart(scores_figure(player.traces[0].last), "scores", "Histogram of the latent scores, by arm")
        if player and player.traces[0].last.accepted:
            show_warnings(player.traces[0].allocation().notes)

    play(player, show)
