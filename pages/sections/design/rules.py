"""Controls for the rule by which people who join over time get their arms."""

import streamlit as st

import rerand_core as rc
from pages.ui.session import newcomers
from pages.ui.session.plan import chosen_covariates
from pages.ui.session.state import Switchable
from pages.ui.widgets.text import literal


def _slider(label: str, stops: tuple[float, ...], switchable: Switchable[float], style: str, help: str) -> None:
    setting = switchable.setting
    options = sorted({*stops, setting.default})
    st.select_slider(label, options, format_func=style.format, help=help, **setting.tie(slider=True))


def _coin_controls() -> None:
    help = "How hard the coin leans. More gives better balance, and arms that are easier to guess."
    _slider("Strength", (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0), newcomers.STRENGTH, "{:g}", help)
    help = "This share of each draw is a fair one, so that no arm is ever certain."
    _slider("Share left to chance", (0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0), newcomers.CHANCE, "{:.0%}", help)


def _minimization_controls() -> None:
    help = "How often a newcomer gets the arm that the rule prefers. At 100%, most arms can be foreseen."
    _slider("Chance of the preferred arm", (0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 1.0), newcomers.PREFERRED, "{:.0%}", help)
    help = "The values that part the groups. One at a cut point goes to the group above. Suggested: the data's thirds."
    for name in newcomers.to_cut(chosen_covariates()):
        tie = newcomers.cuts_setting(name).tie()
        st.text_input(f"Cut points of {literal(name)}", placeholder="Such as 50, 65", help=help, **tie)


def _block_controls() -> None:
    help = "Equally likely sizes, each a multiple of the ratio's sum. Empty: two and three times it, so 4 and 6 at 1:1."
    st.text_input("Block sizes", placeholder="Automatic", help=help, **newcomers.BLOCK_SIZES.tie())


_CONTROLS = {
    rc.BalancingCoin.key: _coin_controls,
    rc.Minimization.key: _minimization_controls,
    rc.PermutedBlocks.key: _block_controls,
}


def rule_controls() -> None:
    rules, tie = newcomers.RULES, newcomers.RULE.setting.tie()
    about = "\n".join(f"- **{rule.label}**: {rule.summary}" for rule in rules.values())
    with st.container(gap="xxsmall"):
        key = st.selectbox("Rule for newcomers", rules, format_func=lambda key: rules[key].label, help=about, **tie)
        st.caption(rules[key].summary)
    if key in _CONTROLS:
        _CONTROLS[key]()


def show_recommended_rule() -> None:
    coin = rc.BalancingCoin
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.caption(
            "**Recommended: the balancing coin.** It balances numbers without cutting them into groups, and no arm is "
            "ever certain. Take minimization or blocks if the protocol names them.",
            width="stretch",
        )
        if newcomers.RULE.value != coin.key:
            st.button("Use it", on_click=newcomers.RULE.switch, args=[coin.key], help="Switch to the balancing coin.")
