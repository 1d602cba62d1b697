"""The control for a design's arms, and the sizes that follow from it."""

import streamlit as st

import rerand_core as rc
from pages.ui.session import arms
from pages.ui.session.plan import treated_setting
from pages.ui.widgets.text import literal
from rerand_core.analysis.diagnostics import strata_table
from rerand_core.design import MOST_ARMS, default_names
from rerand_core.errors import listing

_KINDS = {False: "Separate arms", True: "Factorial"}


def _separate_arms() -> None:
    help = "The first arm is the control: the others are compared with it."
    count = st.number_input("Number of arms", 2, MOST_ARMS, help=help, **arms.ARM_COUNT.tie())
    for arm, default in enumerate(default_names(count)):
        with st.container(horizontal=True, wrap=False):
            help = "As it should appear in the lists and the report."
            st.text_input(f"Name of arm {arm + 1}", placeholder=default, help=help, **arms.name_setting(arm).tie())
            help = "An arm with 2 gets twice the participants of an arm with 1."
            tie = arms.ratio_setting(arm).tie()
            st.number_input(f"Ratio of arm {arm + 1}", 0.0, 1e9, step=1.0, format="%g", help=help, width=130, **tie)


def _factors() -> None:
    help = f"Each combination of levels is an arm, and all are of equal size. There can be {MOST_ARMS} at most."
    for factor in range(st.number_input("Number of factors", 1, 4, help=help, **arms.FACTOR_COUNT.tie())):
        with st.container(horizontal=True, wrap=False):
            help = "What is varied, such as Drug."
            tie = arms.factor_setting(factor).tie()
            st.text_input(f"Name of factor {factor + 1}", placeholder=arms.default_factor(factor), help=help, **tie)
            help = "With commas between them. The first is the control."
            st.text_input(f"Levels of factor {factor + 1}", help=help, **arms.levels_setting(factor).tie())


def arm_controls() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        help = "Name the arms, add more, set their ratio, or cross two or more factors."
        with st.popover("Arms", icon=":material/call_split:", help=help, width="stretch"), st.container(width=360):
            help = "A factorial design tries every combination of its factors, such as drug or not with diet or not."
            tie = arms.FACTORIAL.tie()
            factorial = st.radio("Kind", _KINDS, format_func=_KINDS.__getitem__, horizontal=True, help=help, **tie)
            _factors() if factorial else _separate_arms()
        if arms.chosen_arms().two_equal:
            help = "How many units get the treatment; in a cluster trial, how many clusters. Empty: half."
            st.number_input("Treated (n₁)", 1, value=None, placeholder="Half", help=help, **treated_setting().tie())


def show_arm_sizes(design: rc.Design) -> None:
    word, sizes, names = design.model.structure.unit_word, design.arm_sizes, design.arm_names
    if design.arms is None:
        text = f"{sizes[1]:,} treated and {sizes[0]:,} control {word}."
    elif isinstance(design.arms, rc.Factorial):
        factors = " × ".join(literal(name) for name in design.arms.factors)
        each = " or ".join(f"{size:,}" for size in sorted(set(sizes)))
        text = f"{factors}: {len(sizes)} arms, each of {each} {word}."
    else:
        parts = (f"{size:,} in {literal(name)}" for name, size in zip(names, sizes, strict=True))
        text = f"{word.capitalize()}: {listing(parts, most=MOST_ARMS)}."
    st.caption(text + " More will follow, so these may be off by one." * design.more_to_come)
    if design.strata:
        st.expander("Arm sizes in each stratum").dataframe(strata_table(design), hide_index=True)
