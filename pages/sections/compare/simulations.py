"""Studies that simulate their own data: the paper's figures, and uniformity."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import streamlit as st

from pages.ui.session.state import Setting
from rerand_core import figures, studies
from rerand_core.reports import SIMULATED, cite_design, cite_paper, p_text, paper_sentence
from rerand_core.runtime import Progress

from .results import LEGEND, CitedResult, Study, show_table
from .setup import DRAWS_HELP, choose_methods, choose_seed

_PUBLISHED = Setting("paper-published", False)
_SWAPS = "The ranking may differ from the paper's: here a swap updates M instead of computing it afresh."
_PAPER_NOTES = {
    "low": f"{_SWAPS} {LEGEND}",
    "high": f"{_SWAPS} {LEGEND}",
    "inference": "Bars are 95% intervals.",
    "sensitivity": f"This differs from the paper's figure, whose runs appear to have δ and η exchanged. {LEGEND}",
}
# Units and arms with few enough assignments to list.
_SMALL = ((10, 2), (12, 2), (14, 2), (16, 2), (18, 2), (9, 3), (12, 3), (8, 4))


def _show_paper(preset: str, cited: CitedResult) -> None:
    table, note = cited.result, _PAPER_NOTES[preset]
    if _PUBLISHED.value:
        table = studies.with_published(preset, table)
        credit = f"published values from {studies.CREDIT}"
        cited = cited._replace(citation=cited.citation._replace(data=f"{cited.citation.data} ({credit})"))
        note += (
            f" The paper prints no numbers. Diamonds are the {credit}: "
            "1,000 runs on another sample of covariates, so expect some gap."
        )
    st.markdown(paper_sentence(preset, table))
    cited.chart(figures.paper_figure(preset, table), "paper", studies.PRESETS[preset].title)
    st.caption(note)
    cited.download(f"paper-{preset}", table)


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
    help = "The SD, power and checks in the author's result files. Their times are from another computer, so left out."
    st.toggle("Published values", help=help, **_PUBLISHED.tie())

    def work(progress: Progress) -> Iterator[CitedResult]:
        return map(
            partial(CitedResult, cite_paper(preset, full)), studies.paper_study(preset, full=full, progress=progress)
        )

    return Study((preset, full), work, partial(_show_paper, preset))


def _show_uniformity(cited: CitedResult) -> None:
    results = cited.result
    st.markdown(
        f"Each point is one of the {len(results[0].counts):,} acceptable assignments. A uniform method keeps 95% of "
        "them between the lines, and its distance from uniform at the noise floor."
    )
    cited.chart(figures.uniformity_figure(results), "uniformity", "How often each acceptable assignment was drawn")
    table = studies.uniformity_table(results)
    shown = {
        "Method": table["method"],
        "Distance from uniform": table["distance_from_uniform"].map("{:.3f}".format),
        "Noise floor": table["noise_floor"].map("{:.3f}".format),
        "Goodness-of-fit p": table["p_value"].map(p_text),
    }
    show_table(pd.DataFrame(shown))
    st.caption(
        "The distance is total variation. The noise floor is what an exactly uniform sampler shows with this many "
        "draws. A small p rejects uniformity."
    )
    cited.download("frequencies", studies.frequency_table(results))


def how_uniform() -> Study:
    methods = choose_methods()
    n, arms = st.selectbox(
        "Units (n)",
        _SMALL,
        format_func="{0[0]} in {0[1]} arms".format,
        help="Few enough to list every assignment.",
        **Setting("uniform-n", (16, 2)).tie(),
    )
    left, right = st.columns(2)
    d = left.number_input("Covariates (d)", 1, 8, help="Independent and normal.", **Setting("uniform-d", 4).tie())
    acceptance = right.selectbox(
        "Acceptance", (0.2, 0.1, 0.05, 0.02), help="The acceptance probability.", **Setting("uniform-p", 0.1).tie()
    )
    setting = Setting("uniform-draws", 100_000)
    draws = left.number_input("Draws", 1_000, 2_000_000, step=50_000, help=DRAWS_HELP, **setting.tie())
    with right:
        seed = choose_seed("The same seed gives the same draws.")

    def work(progress: Progress) -> Iterator[CitedResult]:
        design = studies.small_design(n, d, acceptance, arms)
        citation = cite_design(design, SIMULATED)._replace(runs=f"{draws:,} draws each", seed=seed)
        return map(
            partial(CitedResult, citation),
            studies.uniformity(design, methods, draws=draws, seed=seed, progress=progress),
        )

    return Study((methods, n, arms, d, acceptance, draws, seed), work, _show_uniformity)
