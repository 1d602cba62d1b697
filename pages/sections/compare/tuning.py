"""Studies of one method at several tunings."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session.plan import choose_method
from pages.ui.session.state import Setting
from pages.ui.session.trial import trial_address
from rerand_core import figures, studies
from rerand_core.reports import outcome_sentence
from rerand_core.runtime import Progress
from rerand_core.samplers import METHODS, Method

from .results import LEGEND, CitedResult, Study, effort_text, is_running, on_subject
from .setup import choose_effort, choose_methods, choose_subject


def _choose_tunings() -> list[Method]:
    settings = {
        f"{method.short_label}: {spec.label}": (method(), name)
        for method in METHODS.values()
        for name, spec in method.tunings().items()
        if spec.stops
    }
    help = "This method runs at each of the values below, and the others at their defaults."
    label = st.selectbox("Tune", settings, help=help, **Setting("tradeoff-setting", next(iter(settings))).tie())
    method, name = settings[label]
    stops, default = method.tunings()[name].stops, getattr(method, name)
    usual = sum(stop < default for stop in stops) if default is not None else 0
    near = [stop for place, stop in enumerate(stops) if len(stops) <= 4 or place - usual in (-4, -2, 0, 2)]
    nearby = Setting(f"tradeoff-{label}", near)
    values = st.multiselect(
        "Values", stops, format_func="{:g}".format, help="One point for each.", wrap=True, **nearby.tie()
    )
    return [replace(method, **{name: value}) for value in sorted(values)]


def _show_tradeoff(cited: CitedResult) -> None:
    st.markdown(f"Lower left is faster and better balanced. {outcome_sentence(cited.result)}")
    cited.chart(figures.tradeoff_figure(cited.result), "tradeoff", "Mean distance against time per draw")
    st.caption(f"{LEGEND} A lower distance also leaves less to chance: see **How uniform?**")
    cited.download("time-and-balance", cited.result)


def trade_off() -> Study:
    subject = choose_subject()
    untuned, tuned = choose_methods(subject), _choose_tunings()
    methods = [*tuned, *(method for method in untuned if not tuned or method.key != tuned[0].key)]
    effort = choose_effort("tradeoff", 1_000, 0.5)

    def run(design: rc.Design, progress: Progress) -> Iterator[pd.DataFrame]:
        return map(studies.summary_table, studies.head_to_head(design, methods, progress=progress, **effort))

    return Study((subject, methods, effort), on_subject(subject, *effort_text(effort), run), _show_tradeoff)


def _show_grid(cited: CitedResult) -> None:
    table = cited.result
    st.markdown("LGR's time for one draw, with its 95% margin, and its median number of checks. Yellow is fastest.")
    cited.chart(figures.tuning_figure(table), "tuning", "Time per draw, by temperature and learning rate")
    if is_running():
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
            st.switch_page("pages/design.py", query_params=trial_address())
        cited.download("tuning", table)


def tune() -> Study:
    subject, effort = choose_subject(), choose_effort("tuning", 200, 0.3)

    def run(design: rc.Design, progress: Progress) -> Iterator[pd.DataFrame]:
        return studies.tuning_grid(design, progress=progress, **effort)

    return Study((subject, effort), on_subject(subject, *effort_text(effort), run), _show_grid)
