import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.history import history
from pages.ui.session.plan import current_plan, design_of, preview_of, randomness_of, vault
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.downloads import download, download_table
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.randomness import show_verdict
from pages.ui.widgets.text import literal, show_facts, show_warnings
from rerand_core.analysis import covariate_by_arm, worst_imbalance
from rerand_core.design import quick_chance_distances
from rerand_core.figures import Run, chances_figure, covariate_figure, distance_figure, love_plot
from rerand_core.reports import allocation_table, number, randomness_facts, settings_text, to_csv_bytes

HEADINGS = {
    "mean_treated": "Mean, treated",
    "mean_control": "Mean, control",
    "smd": "Std. difference",
    "variance_ratio": "Variance ratio",
}

open_data_page("Balance", "How alike are the arms?")
plan = current_plan()
design = design_of(plan) or st.stop()
preview = preview_of(plan, design)
if not design.covariates:
    st.info("There are no covariates to compare. Choose some on the Data page.")
    st.stop()

by_chance = design.with_method(rc.CompleteRandomization()).draw(seed=preview.seed + 1)
compared = [("This run", preview), ("Complete randomization", by_chance)]
compared += [(run.label, run.trace.allocation()) for run in history().others(plan) if run.trace.last.accepted]
if (locked := vault()).bundle and locked.plan and locked.plan.criterion == plan.criterion:
    compared.append(("Locked allocation", locked.bundle.allocation))
runs = [
    Run(label, each.design.method, rc.balance_table(design, each.assignment), each.distance) for label, each in compared
]

worst, worst_by_chance = (worst_imbalance(run.table) or ("none", 0.0) for run in runs[:2])
st.markdown(
    f"This run has distance **M = {number(preview.distance, 3)}**, against {number(by_chance.distance, 3)} for one "
    f"complete randomization. Its largest standardized difference is **{worst[1]:.3f}** ({literal(worst[0])}), "
    f"against {worst_by_chance[1]:.3f}."
)
show_warnings(preview.notes)
overview, distributions, randomness = st.tabs(["Love plot and table", "Distributions", "Is it still random enough?"])

with overview:
    left, right = halves(1, 1.15)
    with left:
        chart(love_plot(runs), "love", "Absolute standardized difference of each covariate, by run")
    with right:
        by_label = {run.label: run for run in runs}
        chosen = st.selectbox("Table for", by_label, help="The run whose means are listed.") or runs[0].label
        beside = runs[1] if chosen != runs[1].label else runs[0]
        table = by_label[chosen].table[list(HEADINGS)].assign(beside=beside.table["smd"])
        config = {name: st.column_config.NumberColumn(heading, format="%.3f") for name, heading in HEADINGS.items()}
        config["beside"] = st.column_config.NumberColumn(
            "By chance" if beside is runs[1] else "This run",
            format="%.3f",
            help=f"Standardized difference: {beside.label.lower()}",
        )
        st.dataframe(
            table.rename_axis("Covariate"),
            column_config=config,
            height=min(38 + 33 * len(table), 400),
            row_height=33,
            placeholder="–",
        )
        st.caption(
            "The standardized difference divides by √((s₁² + s₀²)/2). A level's mean is the share that has it; missing "
            "values count as the mean." + (" Figures are over clusters." if design.clusters else "")
        )

with distributions:
    left, right = halves(1, 1, "-distributions")
    with left:
        names = list(runs[0].table.index)
        name = st.selectbox(
            "Covariate",
            names,
            help="Equal means do not imply equal shapes.",
            **Setting(f"covariate-{hash(tuple(names))}", names[0]).tie(),
        )
        chart(
            covariate_figure(name, covariate_by_arm(design, preview.assignment, name), design.arm_names),
            "covariate",
            "One covariate, by arm",
        )
    with right:
        st.markdown(
            "Where each run falls among the distances that chance alone gives. Further left is better balanced."
        )
        distances = jobs.result_of(
            "chance",
            plan.criterion,
            lambda progress: quick_chance_distances(design.model.problem, progress),
            "Simulating",
        )
        if distances is not None:
            chart(
                distance_figure(design, runs, distances),
                "distance",
                "Each run's distance on its distribution by chance",
            )

with st.container(horizontal=True, vertical_alignment="center"):
    help = "This preview's arms, as CSV. For a real trial, use the Allocation page."
    arms = remembered("preview-file", (plan, preview.seed), lambda: to_csv_bytes(allocation_table(preview)))
    download("Download assignment", "preview-assignment.csv", arms, help, type="primary")
    download_table(
        "Download table", "balance.csv", pd.concat({run.label: run.table for run in runs}, names=["run"]).reset_index()
    )
    next_step("allocation", "Next: lock an allocation")
st.caption(f"A preview with seed {preview.seed}. {settings_text(design)}.")

with randomness:
    if check := randomness_of(plan, design):
        show_verdict(check)
        left, right = halves(1, 1, "-randomness")
        with left:
            chart(chances_figure(check, design, design.arm_names), "chances", "Each unit's chance of treatment")
        with right:
            show_facts(randomness_facts(check, design))
            st.caption(
                f"From {check.draws:,} draws of this design. "
                "Pairs that the strata force together or apart are not counted."
            )
