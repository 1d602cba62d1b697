"""The settings of an analysis. Those for several arms or for clusters appear only when the trial has them."""

from typing import NamedTuple

import streamlit as st

import rerand_core as rc
from pages.ui.session.state import Setting
from rerand_core.analysis import CONTRASTS, STATISTICS, UNITS_A_TERM, Choices
from rerand_core.limits import MAX_DRAWS
from rerand_core.reports.results import ALTERNATIVES

_ADJUST: dict[str, bool | str] = {"If the arms are large enough": "auto", "Always": True, "Never": False}
_AVERAGES = {"Clusters": "equal", "People": "size"}


class SingleTest(NamedTuple):
    statistic: str
    alternative: str


def _contrasts(design: rc.Design) -> str:
    kinds = ["factorial"] * isinstance(design.arms, rc.Factorial) + ["control", "pairs"]
    help = "Fix this in the protocol. The adjusted p-values allow for the number of comparisons."
    setting = Setting(f"contrasts-{kinds[0]}", kinds[0])
    return st.selectbox("Compare", kinds, format_func=CONTRASTS.__getitem__, help=help, **setting.tie())


def _single_test() -> SingleTest | None:
    help = "For a protocol that names its own statistic, or one side.\n" + "\n".join(
        f"- **{each.label}**: {each.summary}" for each in STATISTICS.values()
    )
    statistic = st.selectbox(
        "Also test this statistic",
        STATISTICS,
        index=None,
        placeholder="None",
        format_func=lambda key: STATISTICS[key].label,
        help=help,
        **Setting("statistic", None).tie(),
    )
    if statistic is None:
        return None
    help, setting = "Choose one side only if the protocol did.", Setting("alternative", "two-sided")
    side = st.selectbox("Alternative", ALTERNATIVES, format_func=ALTERNATIVES.__getitem__, help=help, **setting.tie())
    return SingleTest(statistic, side)


def chosen_options(design: rc.Design | None) -> tuple[Choices, SingleTest | None]:
    several_arms = design is not None and len(design.arm_names) > 2
    contrasts, average = _contrasts(design) if design and several_arms else None, "Clusters"
    if design and design.clusters:
        help = "Count each cluster once, or by its number of people with outcomes. Fix this in the protocol."
        average = st.radio("Average over", _AVERAGES, horizontal=True, help=help, **Setting("average", average).tie())
    help = (
        "Regression on the balanced covariates, in each arm, usually narrows the interval. Large enough means "
        f"{UNITS_A_TERM} outcomes in every arm for each term of the regression."
    )
    setting = Setting("adjust", next(iter(_ADJUST)))
    adjust = st.selectbox("Adjust for the covariates", _ADJUST, help=help, **setting.tie())
    with st.expander("More settings"):
        help = "The test's level; the interval covers with chance 1 − α."
        alpha = st.number_input(
            "Level (α)", 0.0001, 0.5, step=0.01, format="%g", help=help, **Setting("alpha", 0.05).tie()
        )
        seed = st.number_input(
            "Seed of the test", 0, 10**15, help="The same seed gives the same p-value.", **Setting("test-seed", 1).tie()
        )
        help = "Replays of the design. More give a more precise p-value."
        draws = st.number_input(
            "Reference draws", 19, MAX_DRAWS, step=1_000, help=help, **Setting("test-draws", 9_999).tie()
        )
        single = None if several_arms else _single_test()
    choices = Choices(
        adjust=_ADJUST[adjust],
        contrasts=contrasts,
        cluster_weights=_AVERAGES[average],
        missing="exclude",
        draws=draws,
        seed=seed,
        alpha=alpha,
    )
    return choices, single
