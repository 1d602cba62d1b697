"""The Designs view: ways to allocate, side by side."""

from collections.abc import Iterator
from typing import Any

import streamlit as st

from pages.ui.session.plan import Plan
from pages.ui.session.state import Setting
from pages.ui.widgets.text import bullets, show_warnings
from rerand_core import figures, studies
from rerand_core.analysis.planning import baseline_columns
from rerand_core.design import MOST_ARMS
from rerand_core.reports.planning import cite_designs, designs_sentence, designs_table
from rerand_core.runtime import Progress

from .results import CitedResult, Study, show_table
from .setup import Subject, active_plan, choose_seed

_MODELS = {"Model: linear": studies.LINEAR, "Model: curved": studies.CURVED}
_ALLOCATION = {"imbalance": "Imbalance", "stray": "Sizes off by", "guessed": "Guessed"}
_ESTIMATE = {
    "error": "Standard error",
    "adjusted_error": "Error, adjusted",
    "power": "Power",
    "adjusted_power": "Power, adjusted",
}
_KEY = (
    "± is half of a 95% simulation interval. The **standard error** is that of the second arm against the first, in "
    "SDs of the outcome, and **power** that of a randomization test at 5%. **Adjusted** is by regression on the "
    "covariates and strata. **Imbalance** is the mean Mahalanobis distance, as a share of chance's. **Sizes off by** "
    "is how far an arm ends from its planned size. **Guessed** is how often someone who knows the covariates and the "
    "arms told so far names the next; for rerandomization it is a lower bound."
)


def _show(cited: CitedResult) -> None:
    result: studies.DesignComparison = cited.result
    table, shown = result.table, designs_table(result)
    st.markdown(designs_sentence(result))
    cited.chart(figures.designs_figure(result), "designs", "Each design's standard error against its predictability")
    with st.container():
        for failure, rows in table[table["failure"] != ""].groupby("failure", sort=False):
            show_warnings([f"Left out: {'; '.join(rows['design'])}. {failure}"])
    for headings in (_ESTIMATE, _ALLOCATION):
        show_table(shown[["design", *headings]].rename(columns={"design": "Design", **headings}))
    st.caption(_KEY)
    st.caption(bullets(dict.fromkeys(f"{row.design.split(',')[0]}: {row.settings}" for row in table.itertuples())))
    cited.download("designs", table)


def _simulated(size: int) -> Subject:
    left, right = st.columns(2)
    d = left.number_input("Covariates (d)", 1, 200, help="Independent and normal.", **Setting("designs-d", 5).tie())
    help = "Strata of equal size. With 1 there are none."
    sites = right.number_input("Sites", 1, 200, help=help, **Setting("designs-sites", 1).tie())
    arms = st.number_input("Arms", 2, MOST_ARMS, help="Of equal size.", **Setting("compare-arms", 2).tie())
    return Subject(None, size, d, arms=arms, sites=sites)


def _outcome(plan: Plan | None) -> str:
    """A model's label, or a column's."""
    columns = baseline_columns(plan.settings, plan.dataset.table.frame) if plan else []
    help = (
        "Linear: the sum of the covariates, plus noise. Curved: U-shaped in them, which equal means do not help. "
        "A column is taken as the outcome without treatment, and is then not balanced."
    )
    setting = Setting(f"designs-outcome-{columns}", next(iter(_MODELS)))
    return st.selectbox("Outcome", [*_MODELS, *(f"Column: {name}" for name in columns)], help=help, **setting.tie())


def _size(plan: Plan | None) -> int:
    """It starts from the table's own, unless that holds only a trial's first people."""
    word, known = "People", 0
    if plan:
        frame, clusters = plan.dataset.table.frame, plan.settings.clusters
        word, known = ("Clusters", frame[clusters].nunique()) if clusters else (word, len(frame))
    start = max(known, 200) if not plan or plan.settings.more_to_come else max(known, 10)
    help = "The trial's size. Beyond the table's own, its rows are drawn again."
    setting = Setting(f"designs-size-{start}", min(start, studies.MOST_UNITS))
    return st.number_input(word, 10, studies.MOST_UNITS, step=50, help=help, **setting.tie())


def _more(subject: Subject, over_time: bool, column: str | None) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    if over_time:
        help = "Rerandomization needs people to wait for each other. The other designs take them one at a time."
        chosen["wave_size"] = st.number_input("Wave size", 1, 1_000, help=help, **Setting("designs-wave", 20).tie())
    help = "One rerandomized design for each acceptance probability. Strict ones are slow in waves."
    setting = Setting(f"designs-acceptances-{over_time}", studies.usual_acceptances(over_time))
    stops = [0.5, 0.1, 0.01, 0.001, 0.0001]
    chosen["acceptances"] = st.multiselect("Acceptance", stops, format_func="{:g}".format, help=help, **setting.tie())
    strata, covariates = subject.roles
    covariates = [name for name in covariates if name != column]
    help = "The strata of the blocks. A number is cut at its median."
    blocks = Setting(f"designs-blocks-{strata}-{covariates}", studies.usual_block_strata(strata, covariates))
    chosen["block_by"] = st.multiselect("Blocks within", [*strata, *covariates], help=help, **blocks.tie())
    help = "Of the second arm, in SDs of the outcome. Empty: one that complete randomization finds half the time."
    effect: Setting[float | None] = Setting("designs-effect", None)
    chosen["effect"] = st.number_input(
        "Effect (τ)", -10.0, 10.0, None, 0.05, "%g", placeholder="For 50% power", help=help, **effect.tie()
    )
    help, trials = "Simulated trials of each design.", Setting("designs-trials", 2_000)
    chosen["trials"] = st.number_input(
        "Trials", studies.BLOCK, studies.MOST_TRIALS, step=studies.BLOCK, help=help, **trials.tie()
    )
    return chosen | {"seed": choose_seed("The same seed gives the same results.")}


def side_by_side() -> Study:
    plan = active_plan(needs_rows=False)
    joining = ("All at once", "One at a time")
    usual = joining[bool(plan and plan.settings.more_to_come)]
    help = "Is everyone known before the first is allocated, or do people join over time?"
    setting = Setting(f"designs-joining-{usual}", usual)
    over_time = st.radio("Allocate", joining, horizontal=True, help=help, **setting.tie()) == joining[1]
    outcome = _outcome(plan)
    column = None if outcome in _MODELS else outcome.removeprefix("Column: ")
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        size = _size(plan)
    help, setting_r2 = "The share of the model's variance that the covariates explain.", Setting("designs-r2", 0.5)
    r_squared = right.number_input(
        "Explained (R²)", 0.0, 0.99, step=0.1, help=help, disabled=column is not None, **setting_r2.tie()
    )
    subject = Subject(plan) if plan else _simulated(size)
    with st.expander("More settings"):
        options: dict[str, Any] = _more(subject, over_time, column) | {"size": size, "r_squared": r_squared}

    def work(progress: Progress) -> Iterator[CitedResult]:
        design = plan.build(progress) if plan else subject.design(progress)
        untreated = plan.dataset.table.frame[column] if plan and column else _MODELS[outcome]
        for result in studies.compare_designs(design, outcome=untreated, progress=progress, **options):
            yield CitedResult(cite_designs(result, subject.name), result)

    return Study((subject, outcome, options), work, _show)
