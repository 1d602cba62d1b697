"""Questions about later values, each with its answers as buttons."""

from collections.abc import Sequence

import streamlit as st

from rerand_core.tables import Answer, Question

from ..session.state import Setting
from .text import literal

_IN_A_ROW = 3
_AT_A_TIME = 3


def _chosen(key: str) -> Setting[tuple[Answer, ...]]:
    return Setting(f"answers-{key}", ())


def chosen_answers(key: str) -> tuple[Answer, ...]:
    """The answers given so far under this key, to be passed to the check."""
    return _chosen(key).value


def forget_answers(key: str) -> None:
    _chosen(key).set(())


def ask(key: str, questions: Sequence[Question]) -> bool:
    """Show the answers given, which can be undone, and the open questions. True if none is open."""
    chosen = _chosen(key)
    if not chosen.value and not questions:
        return True
    with st.container(gap="xsmall"):
        for answer in chosen.value:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                about = f"{answer.column}: {answer.label}" if answer.column else answer.label
                st.caption(f":material/check: {literal(about)}", help=literal(answer.question), width="stretch")
                rest = tuple(other for other in chosen.value if other != answer)
                help = "Take this answer back."
                st.button("Undo", _button_key("undo", key, answer), help, chosen.set, [rest], type="tertiary")
        for question in list(dict.fromkeys(questions))[:_AT_A_TIME]:
            st.warning(literal(question), icon=":material/help:")
            _answer_buttons(key, question.answers)
        if len(questions) > _AT_A_TIME:
            st.caption(f"{len(questions) - _AT_A_TIME} more after these.")
    return not questions


def _answer_buttons(key: str, answers: tuple[Answer, ...]) -> None:
    chosen = _chosen(key)

    def choose(answer: Answer) -> None:
        chosen.set((*(other for other in chosen.value if other.question != answer.question), answer))

    row = st.container(horizontal=True, gap="xsmall")
    for at, answer in enumerate(answers):
        if at == _IN_A_ROW and len(answers) > at + 1:
            row = row.popover("Others")
        help = "Settle the question this way. You can undo it."
        row.button(literal(answer.label), _button_key("answer", key, answer), help, choose, [answer])


def _button_key(action: str, key: str, answer: Answer) -> str:
    """It holds the answer, so that a second click cannot land on the next question's button."""
    return f"{action}-{key}-{hash(answer):x}"
