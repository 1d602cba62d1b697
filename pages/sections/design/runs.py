"""The live trace, with its buttons and its advice."""

from functools import partial

import streamlit as st

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.charts.player import Player, play, speed_select
from pages.ui.session import jobs
from pages.ui.session.history import CHAINS, KEEP, history
from pages.ui.session.plan import SEED, Plan, choose_method
from pages.ui.widgets.text import literal, show_error, show_warnings
from rerand_core.design import ratio_text
from rerand_core.figures import scores_figure, trace_figure
from rerand_core.reports import number, settings_text, told_apart
from rerand_core.runtime import Progress
from rerand_core.samplers import Method
from rerand_core.studies import Outlook, Trace, after_stall, compile_for, retuning

_SOFT_DISTANCE = (
    "Soft distance: M with each unit shared between the arms by its score. LGR follows it; only M itself can pass."
)


def _toolbar(player: Player | None) -> None:
    live = player if player is not None and not player.ended else None
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        help = "Watch the search step by step, and move the sliders to steer it. Nothing is locked."
        st.button(
            "Run", type="primary", icon=":material/play_arrow:", help=help, on_click=history().request, args=["run"]
        )
        # Two buttons, not one that toggles: the live chart's timer can send a click a second time.
        if live and live.paused:
            st.button("Resume", icon=":material/resume:", help="Let the search go on.", on_click=live.resume)
        else:
            pause = live.pause if live else None
            st.button("Pause", icon=":material/pause:", help="Hold the search.", disabled=not live, on_click=pause)
        step = live.single_step if live else lambda: history().request("step")
        st.button("Step", icon=":material/skip_next:", help="Take a single step.", on_click=step)
        st.button(
            "Stop",
            icon=":material/stop:",
            help="End the search.",
            disabled=live is None,
            on_click=live.stop if live else None,
        )
        st.space("stretch")
        with st.popover("Options", type="tertiary", help="The speed, the seed, more chains, and earlier runs."):
            _options()


def _options() -> None:
    with st.container(horizontal=True, gap="xsmall", width=330):
        speed_select()
        help = "The same seed gives the same preview. The real allocation gets a seed of its own."
        st.number_input("Seed", 0, 10**15, help=help, width=110, **SEED.tie())
        help = "Independent searches, with consecutive seeds. The first is the one that the other pages use."
        st.selectbox("Chains", (1, 2, 3, 5, 10), help=help, width=90, **CHAINS.tie())
    st.toggle("Keep runs", help="Leave earlier runs on this chart and on the Balance page.", **KEEP.tie())


def _state(player: Player) -> str:
    trace = player.traces[0]
    design, steps = trace.design, f"{trace.last.iteration:,}"
    distance, threshold = told_apart(trace.last.distance, design.threshold)
    if not design.method.balances:
        return f":green[**Drawn.**] Complete randomization takes the first assignment, here with M = {distance}."
    if trace.last.accepted and design.more_to_come and not trace.met_threshold:
        return f":green[**Drawn.**] With more to come, a wave takes the best that it finds, here M = {distance}."
    if trace.last.accepted:
        return (
            f":green[**Accepted**] at iteration {steps}: "
            f"the distance M = {distance} is under the threshold {threshold}."
        )
    states = {"Gave up": trace.failure, "Stopped": player.stopped, "Paused": player.paused}
    state = next((name for name, holds in states.items() if holds), "Searching")
    if trace.stalled:
        lowest, threshold = told_apart(trace.lowest, design.threshold)
        return f"**{state}** at iteration {steps}: the lowest M, {lowest}, must fall to {threshold}."
    return f"**{state}** at iteration {steps}: the distance M = {distance} must fall to {threshold}."


def _status(player: Player | None, design: rc.Design) -> str:
    if player is None:
        return f"**{design.method.short_label}:** {design.method.summary}"
    sentences = [_state(player)]
    if (count := len(player.traces)) > 1:
        sentences.append(f"{sum(trace.last.accepted for trace in player.traces)} of {count} chains accepted.")
    if player is history().sketch and not player.traces[0].ended:
        sentences.append("**Run** goes further.")
    return " ".join(sentences)


def _switch(player: Player, method: Method) -> None:
    choose_method(method)
    if player.ended or method.key != player.traces[0].design.method.key:
        history().request("run")


def _outlook(plan: Plan) -> Outlook | None:
    job = jobs.find("outlook")
    return job.result if job and job.signature == plan.untuned else None


def _trouble(plan: Plan, design: rc.Design, player: Player) -> bool:
    """Explain a search that failed or drags. True if the visitor takes the advice."""
    view, failure = _outlook(plan), next((trace.failure for trace in player.traces if trace.failure), None)
    if (view and not view.reachable) or not any(trace.stalled for trace in player.traces):
        return False  # a threshold out of reach is no fault of the method, and has a warning of its own
    if failure:
        show_error(failure)
    if view is None:
        return False
    tuning = jobs.ensure("retuning", plan, partial(retuning, design))
    if tuning.running:
        if not player.playing:
            jobs.follow(tuning, "Trying other settings")
        return False
    verdict = "is stalling" if not player.ended else "stalled" if failure else "was slow"
    text = literal(tuning.result.reason) if tuning.result else "Raise the acceptance probability."
    offers = {"Change it": tuning.result.method} if tuning.result else {}
    if other := after_stall(design, view.advice):
        text += f" Or try {other.label}."
        offers[f"Switch to {other.label}"] = other
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f":orange[**This search {verdict}.**] {text}", width="stretch")
        help = "Take this advice, and search with it."
        pressed = [st.button(label, help=help, on_click=_switch, args=[player, new]) for label, new in offers.items()]
    return any(pressed)


def _footnote(trace: Trace) -> str:
    sentences = []
    if trace.steered:
        sentences.append("**Steered, so for looking at only:** the other pages draw afresh with the present settings.")
    if slots := trace.design.model.slots:
        sentences.append(
            f"**Exact chances:** the search balances {slots.count} equal slots, which then go to the arms at random, "
            f"{literal(ratio_text(slots.ratio))}. M is that of the slots, and the arms' own is never higher."
        )
    if trace.last.soft_distance is not None:
        sentences.append(_SOFT_DISTANCE)
    return " ".join(sentences)


def _caption(plan: Plan, design: rc.Design, player: Player | None) -> str:
    """What a saved picture is of."""
    source = "Sample data" if plan.dataset.is_sample else "Data"
    settings = [settings_text(design)]
    if design.method.balances:
        if design.acceptance is not None:
            settings.append(f"acceptance probability {design.acceptance:g}")
        settings.append(f"threshold {number(design.threshold, 3)}")
    if design.model.slots:
        settings.append(f"exact chances through {design.model.slots.count} slots")
    kind = "A run steered to these settings" if player and player.traces[0].steered else "A preview"
    return f"{source}: {plan.dataset.name}. {'; '.join(settings)}; seed {SEED.value}. {kind}, not an allocation."


def _current_player(plan: Plan, design: rc.Design) -> Player | None:
    """The run that was asked for, or else a sketch. None while the search compiles, or if it cannot begin."""
    runs, (method, problem) = history(), design.model.search

    def compiled(_: Progress) -> bool:
        compile_for(design)
        return True

    if not jobs.result_of("compile", (method.key, type(problem)), compiled, "Starting the search"):
        return None
    button, runs.requested = runs.requested, None
    try:
        if button:
            runs.begin(plan, design).paused = button == "step"
        return runs.follow(plan, design) or runs.sketch_of(plan, design)
    except rc.ThresholdNotReached:
        return None  # the page's warning says why


def run_panel(plan: Plan, design: rc.Design) -> None:
    above = st.container()
    with st.container():
        player = _current_player(plan, design)
    with above:
        _toolbar(player)
    runs, caption = history(), _caption(plan, design, player)
    earlier, look = runs.earlier(plan, design, player), runs.look(plan, player)
    typical = design.model.chance_mean * (design.model.problem.n_arms - 1) / (len(design.arm_names) - 1)

    def show() -> None:
        st.markdown(_status(player, design))
        traces = player.traces if player else []
        figure = trace_figure(traces, earlier, design.threshold, typical, look)
        chart(figure, "trace", "The distance at each iteration, against the threshold", caption)
        if player is None:
            return
        with st.container():
            if player is not runs.sketch and _trouble(plan, design, player):
                st.rerun()
            if footnote := _footnote(traces[0]):
                st.caption(footnote)
        if traces[0].last.scores is not None:
            scores = scores_figure(*traces[0].searched)
            chart(scores, "scores", "Histogram of the latent scores, by arm", caption)
        if traces[0].last.accepted and not traces[0].steered:
            show_warnings(traces[0].allocation().notes)

    play(player, show)
