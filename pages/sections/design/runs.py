"""The live trace, with its buttons and its advice."""

import streamlit as st

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.charts.player import Player, play, speed_select
from pages.ui.session import jobs
from pages.ui.session.history import CHAINS, KEEP, history
from pages.ui.session.plan import SEED, Plan, choose_method
from pages.ui.widgets.text import literal, show_error, show_warnings
from rerand_core.design import Progress, warm_up
from rerand_core.figures import scores_figure, trace_figure
from rerand_core.reports import told_apart
from rerand_core.samplers import Method
from rerand_core.studies import after_stall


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
            design.model.require_reachable()
        except rc.ThresholdNotReached as error:
            show_error(error)
    with above:
        _toolbar(player)
    earlier = [(f"Earlier: {run.label}", run.trace) for run in history().others(plan)]

    def show() -> None:
        st.markdown(_status(player, design))
        figure = trace_figure(
            player.traces if player else [], earlier, design.threshold, design.model.criterion.variances.sum()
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
