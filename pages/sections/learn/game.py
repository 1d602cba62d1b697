"""The game: two rounds on the board, and then why a split made by hand cannot be tested."""

import streamlit as st

from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.state import Setting, kept
from rerand_core.figures.lessons import replays_figure
from rerand_core.reports import count_of, number, p_statement
from rerand_core.studies.lessons import GAME_GROUPS, GAME_MOVES, GAME_PEOPLE, LGR_TARGET, new_game, replay_both

from . import navigation
from .board.board import board
from .controls import linked

_COVARIATES = {"Two covariates": 2, "Ten covariates": 10}
_ENDING = "The catch"
_ROUNDS = (*_COVARIATES, _ENDING)
_ROUND = Setting("round", _ROUNDS[0])
_OPENING = (
    f"{GAME_PEOPLE} people join a trial. Make its two arms as alike as you can in {GAME_MOVES} moves. Your rivals are "
    f"a typical **shuffle**, and **LGR**, a random search that was told to cut a shuffle's imbalance "
    f"by {1 - LGR_TARGET:.0%}."
)
_RULES = f"""
A **covariate** is anything measured before a trial. Each bar leans toward the **arm** that has more of it, in standard
deviations (SD), and **M** sums up all the bars: 0 is perfect balance. Your best split with even arms counts.

**Shuffle** is the median M of 201 random splits. **LGR** (Langevin-gradient rerandomization) is a random search, here
at its default tuning. In both rounds it is told to stop once M is under {LGR_TARGET:.0%} of a shuffle's mean, and its
score is the median of 21 draws. That is a mild demand with two covariates and a severe one with ten. LGR may take all
the steps it needs, and you have {GAME_MOVES} moves.

**Keyboard:** Tab to the people, choose one with the arrow keys, and press Enter or Space. The people are simulated.
"""


def _best_splits() -> dict[int, tuple[int, ...]]:
    """By group, from the round with two covariates."""
    return kept("game-splits", dict)


@st.fragment
def _round(group: int, covariates: int) -> None:
    game = new_game(group, covariates)
    search = f"LGR got there in about {count_of(game.lgr_steps, 'step')}"
    words = {
        "start": "Click a person to move them across, and shrink the bars.",
        "won": "You beat LGR! Two covariates fit in your head. Now try ten.",
        "lost": f"Out of moves. {search}. Start again, or go on.",
    }
    if covariates > 2:
        words = {
            "start": "The same people, with ten things to balance. Point at someone to read their values.",
            "won": "You beat LGR on ten covariates, which is rare! But there is a catch.",
            "lost": f"Out of moves: mending one bar upsets nine others. {search}, weighing all ten at once.",
        }

    def keep(split: tuple[int, ...]) -> None:
        if covariates == 2:
            _best_splits()[group] = split

    board(game, f"game-{group}-{covariates}", words, keep)


def _ending(group: int) -> None:
    split = _best_splits().get(group)
    yours = "Your best" if split else "The starting split, made by hand,"
    result = jobs.require("lesson", (group, split), lambda _: replay_both(group, split), "Computing")
    test = result.lgr_test
    reading = (
        f"Run the first round's trial, with a true effect of {result.effect}. A test **replays** the way the split "
        f"was made, to see what chance alone would give. LGR's split estimates {number(test.estimate, 2)}, and its "
        f"{test.draws} replays give **{p_statement(test.p_value)}**. {yours} estimates "
        f"{number(result.hand_estimate, 2)}, but the only replay of a choice is the same choice: there is "
        "**nothing to compare it with**."
    )
    st.markdown(reading)
    description = "Chances of treatment and reference draws, for LGR's split and for one made by hand"
    chart(replays_figure(result), "lesson", description, f"Simulated data. {reading.replace('*', '')}")
    st.success(
        "**Takeaway.** A split made by hand cannot be tested by randomization, however well balanced: nobody knows "
        "which others you might have made, or what swayed you. Rerandomization fixes the rule first and lets chance "
        "choose, so it gives both balance and a test.",
        icon=":material/lightbulb:",
    )


def show_game() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        heading = st.container(width="stretch")
        help = "Balance two covariates, then ten, and then see what a split made by hand lacks."
        options = linked(_ROUND.key, help)
        name = st.segmented_control(
            "Round", _ROUNDS, default=_ROUND.default, required=True, label_visibility="collapsed", **options
        )
    place = _ROUNDS.index(name)
    with heading:
        question = "Can your split be tested?" if name == _ENDING else "Can you beat a shuffle, and then LGR?"
        navigation.heading(question, name)
    stage = st.container()
    with st.container(horizontal=True, vertical_alignment="center", key="lesson-foot"):
        st.popover("How it works", help="The rules, and how the rivals are set.").markdown(_RULES)
        help = f"Each number is another {GAME_PEOPLE} simulated people. A link gives everyone the same group."
        st.markdown("Group of people", width="content", help=help)
        options = linked("people", help)
        group = st.number_input(
            "Group of people", 1, GAME_GROUPS, 1, width=130, label_visibility="collapsed", **options
        )
        st.space("stretch")
        if name == _ENDING:
            navigation.next_button(navigation.GAME)
        else:
            following = _ROUNDS[place + 1]
            label = f"Next: {following.lower()}"
            st.button(label, type="primary", on_click=_ROUND.set, args=[following], help="Go to the next round.")
    with stage:
        if name == _ENDING:
            _ending(group)
        else:
            st.markdown(_OPENING)
            jobs.require("lesson", (group, name), lambda _: new_game(group, _COVARIATES[name]), "Dealing the people")
            _round(group, _COVARIATES[name])
