"""Studies that simulate their own data: the paper's figures, and uniformity."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn

from pages.ui.charts.chart import chart
from pages.ui.session.state import Setting
from rerand_core import figures, studies
from rerand_core.design import Progress

from .setup import DRAWS_HELP, LEGEND, Study, choose_methods, csv_button


def _show_paper(preset: str, table: pd.DataFrame) -> None:
    st.markdown(studies.paper_sentence(preset, table))
    chart(figures.paper_figure(preset, table), "paper", studies.PRESETS[preset].title)
    if preset != "inference":
        departure = (
            "This differs from the paper's figure, whose runs appear to have δ and η exchanged."
            if preset == "sensitivity"
            else "The ranking may differ from the paper's: here a swap updates M instead of computing it afresh."
        )
        st.caption(f"{departure} {LEGEND}")
    csv_button(f"paper-{preset}", table)


def reproduce() -> Study:
    help = "The simulations of Ribeiro Junior (2026): 500 units, equal arms, acceptance 0.01."
    preset = st.radio(
        "Figure",
        studies.PRESETS,
        format_func=lambda key: studies.PRESETS[key].title,
        help=help,
        **Setting("paper-preset", "high").tie(),
    )
    help = (
        f"Quick: {studies.PRESETS[preset].quick_runs} runs at a few values of d, in seconds. Full: "
        f"the paper's {studies.FULL_RUNS:,} runs, in minutes at most."
    )
    size = Setting("paper-size", "Quick")
    full = st.radio("Size", ("Quick", "Full"), horizontal=True, help=help, **size.tie()) == "Full"
    st.caption("This study simulates its own data.")
    return Study(
        (preset, full),
        lambda progress: studies.paper_study(preset, full=full, progress=progress),
        partial(_show_paper, preset),
    )


def _show_uniformity(results: list[studies.Frequencies]) -> None:
    st.markdown(
        f"Each point is one of the {len(results[0].counts):,} acceptable assignments. A uniform method keeps them all "
        "near 1, and its distance from uniform at the noise floor."
    )
    chart(figures.uniformity_figure(results), "uniformity", "How often each acceptable assignment was drawn")
    config: dict[str, Any] = {
        "method": "Method",
        "distance_from_uniform": NumberColumn("Distance from uniform", format="%.3f", help="Total variation."),
        "noise_floor": NumberColumn(
            "Noise floor", format="%.3f", help="What an exactly uniform sampler shows with this many draws."
        ),
        "p_value": NumberColumn("Goodness-of-fit p", format="%.3f", help="Small values reject uniformity."),
    }
    st.dataframe(studies.uniformity_table(results)[list(config)], column_config=config, hide_index=True)
    csv_button("frequencies", studies.frequency_table(results))


def how_uniform() -> Study:
    methods, (left, right) = choose_methods(), st.columns(2)
    n = left.selectbox(
        "Units (n)", (10, 12, 14, 16, 18), help="Few enough to list every assignment.", **Setting("uniform-n", 16).tie()
    )
    d = right.number_input("Covariates (d)", 1, 8, help="Independent and normal.", **Setting("uniform-d", 4).tie())
    acceptance = left.selectbox(
        "Acceptance", (0.2, 0.1, 0.05, 0.02), help="The acceptance probability.", **Setting("uniform-p", 0.1).tie()
    )
    draws = right.number_input(
        "Draws", 1_000, 2_000_000, step=50_000, help=DRAWS_HELP, **Setting("uniform-draws", 100_000).tie()
    )
    st.caption("This study simulates its own data.")

    def work(progress: Progress) -> Any:
        return studies.uniformity(studies.small_design(n, d, acceptance), methods, draws=draws, progress=progress)

    return Study((methods, n, d, acceptance, draws), work, _show_uniformity)
