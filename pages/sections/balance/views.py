"""The Balance page's tabs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.plan import randomness_of
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.layout import halves
from pages.ui.widgets.randomness import show_verdict
from pages.ui.widgets.text import show_facts
from rerand_core.analysis.diagnostics import arm_suffixes, covariate_by_arm
from rerand_core.design import quick_chance_distances
from rerand_core.figures import Run, chances_figure, covariate_figure, distance_figure, love_plot, waves_figure
from rerand_core.reports import balance_note, baseline_note, randomness_facts, waves_note
from rerand_core.runtime import Progress

from .copyable import copyable_table
from .subject import Subject

# On a projector, the table has no room beside the plot.
_STACK_SOONER = """<style>@container halves (max-width: 1000px) {
  .st-key-halves-overview [data-testid="stColumn"] { min-width: 100%; }
}</style>"""


def _chart(subject: Subject, figure: Figure, key: str, description: str) -> None:
    chart(figure, key, description, caption=subject.caption)


def _balance_grid(subject: Subject, run: Run, beside: Run) -> None:
    names, suffixes, table = subject.allocation.arm_names, arm_suffixes(subject.design), run.table
    arms = (1, 0) if len(names) == 2 else range(len(names))

    def figure(heading: str, help: str) -> Any:
        return st.column_config.NumberColumn(heading, format="%.3f", help=help)

    means = {f"mean_{suffixes[arm]}": figure(names[arm], "The arm's mean.") for arm in arms}
    gaps = {
        "smd": figure("Std. difference", "The standardized difference."),
        "beside": figure(
            "By chance" if not beside.method.balances else beside.label, f"The same for: {beside.label.lower()}."
        ),
    }
    config = means | gaps if len(names) == 2 else gaps | {"pair": st.column_config.TextColumn("Worst pair")} | means
    config["n"] = st.column_config.TextColumn("n", help="Observed values in each arm, in the order of the means.")
    config["variance_ratio"] = figure("Variance ratio", "The later arm's variance over the earlier arm's.")
    counts = [" / ".join(map(str, row)) for row in table[[f"n_{suffixes[arm]}" for arm in arms]].to_numpy()]
    st.dataframe(
        table.assign(beside=beside.table["smd"], n=counts)[list(config)].rename_axis("Covariate"),
        column_config=config,
        height=min(38 + 33 * len(table), 400),
        row_height=33,
        placeholder="–",
    )


def show_overview(subject: Subject, runs: Sequence[Run]) -> None:
    st.html(_STACK_SOONER)
    left, right = halves(1, 1.5, "-overview")
    with left:
        _chart(subject, love_plot(runs), "love", "Absolute standardized difference of each covariate, by run")
    with right:
        by_label = {run.label: run for run in runs}
        run = by_label[st.selectbox("Means for", by_label, help="The allocation whose means are listed.")]
        _balance_grid(subject, run, runs[0] if run is runs[1] else runs[1])
        st.caption(balance_note(subject.design))


def baseline_of(subject: Subject) -> pd.DataFrame:
    drawn = subject.allocation
    return remembered(
        "table-1", drawn, lambda: rc.baseline_table(drawn.design, drawn.assignment, arm_names=drawn.arm_names)
    )


def show_baseline(subject: Subject) -> None:
    caption = f"Table 1. Baseline characteristics ({subject.caption})"
    copyable_table(baseline_of(subject), caption, baseline_note(subject.design), "table-1-shown")


def show_distributions(subject: Subject, runs: Sequence[Run]) -> None:
    design, drawn, names = subject.design, subject.allocation, list(runs[0].table.index)
    left, right = halves(1, 1, "-distributions")
    with left:
        setting = Setting(f"covariate-{hash(tuple(names))}", names[0])
        help = "Equal means do not imply equal shapes. A box shows an arm's quartiles, its range and, dashed, its mean."
        name = st.selectbox("Covariate", names, help=help, **setting.tie())
        by_arm = covariate_by_arm(design, drawn.assignment, name)
        if any(map(len, by_arm)):
            _chart(subject, covariate_figure(name, by_arm, drawn.arm_names), "covariate", "One covariate, by arm")
        else:
            st.info("This covariate has no values.")
    with right:
        if not design.rank:
            st.info("No covariate varies, so every assignment has the same distance.")
            return
        st.markdown(
            "Where each allocation falls among the distances that chance gives. Further left is better balanced."
        )
        signature = subject.plan.criterion if subject.plan else drawn
        distances = jobs.result_of(
            "chance", signature, partial(quick_chance_distances, design.model.arms_problem), "Simulating"
        )
        if distances is not None:
            _chart(
                subject,
                distance_figure(design, runs, distances),
                "distance",
                "Each distance on its distribution by chance",
            )


def show_waves(subject: Subject) -> None:
    waves = [wave for wave in subject.allocation.waves if wave.rows]
    _chart(subject, waves_figure(waves, subject.design.method), "waves", "The distance after each wave, against chance")
    st.caption(waves_note(subject.design, waves))


def show_randomness(subject: Subject) -> None:
    design = subject.design

    def work(progress: Progress) -> rc.RandomnessCheck:
        return rc.randomness_check(design, progress=progress)

    if subject.plan:
        check = randomness_of(subject.plan, design)
    else:
        check = jobs.result_of("trial-randomness", subject.allocation, work, "Drawing all the waves again")
    if check is None:
        return
    show_verdict(check)
    left, right = halves(1, 1, "-randomness")
    with left:
        _chart(
            subject,
            chances_figure(check, design, subject.allocation.arm_names),
            "chances",
            "Each unit's chance of each arm",
        )
    with right:
        show_facts(randomness_facts(check, design))
        drawn = "all the waves so far, whose arm sizes vary" if design.n_waves > 1 else "this design"
        st.caption(
            f"From {check.draws:,} draws of {drawn}. Pairs that the strata force together or apart are not counted."
        )
