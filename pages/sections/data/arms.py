"""The control for a trial's arms."""

import streamlit as st

from pages.ui.session import arms
from pages.ui.session.newcomers import RULE, WAVE_BY_WAVE, people_join
from rerand_core.design import MOST_ARMS, default_names

_KINDS = {False: "Separate arms", True: "Factorial"}


def _separate_arms() -> None:
    help = "The first arm is the control: the others are compared with it."
    count = st.number_input("Number of arms", 2, MOST_ARMS, help=help, **arms.ARM_COUNT.tie())
    for arm, default in enumerate(default_names(count)):
        with st.container(horizontal=True, wrap=False):
            help = "As it should appear in the lists and the report."
            st.text_input(f"Name of arm {arm + 1}", placeholder=default, help=help, **arms.name_setting(arm).tie())
            help = "An arm with 2 gets twice the participants of an arm with 1. The numbers of participants serve too."
            tie = arms.ratio_setting(arm).tie()
            st.number_input(f"Ratio of arm {arm + 1}", 0.0, 1e9, step=1.0, format="%g", help=help, width=130, **tie)
    if arms.unequal_arms():
        _ask_exact_chances()


def _ask_exact_chances() -> None:
    if people_join() and RULE.value != WAVE_BY_WAVE.key:
        st.caption("Everyone's chance of each arm is exactly this ratio.")
        return
    help = (
        "Balancing unequal arms would move unusual people toward one of them. Exact chances prevent that, "
        "and the arms' sizes may then be a few off."
    )
    st.checkbox("Give everyone exactly this ratio's chances", help=help, **arms.EXACT_CHANCES.tie())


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
    help = "Name the arms, add more, set their ratio, or cross two or more factors."
    with st.popover("Arms", icon=":material/call_split:", help=help), st.container(width=360):
        help = "A factorial design tries every combination of its factors, such as drug or not with diet or not."
        tie = arms.FACTORIAL.tie()
        if st.radio("Kind", _KINDS, format_func=_KINDS.__getitem__, horizontal=True, help=help, **tie):
            _factors()
        else:
            _separate_arms()
