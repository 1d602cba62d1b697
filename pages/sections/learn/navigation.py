"""Which lesson is open. The address says so, under the names that released links use."""

import streamlit as st

from pages.ui.widgets.layout import next_step

from .lessons import LESSONS

GAME = "Game"
_LABELS = {GAME: GAME} | {name: f"{name.partition('.')[0]}. {lesson.topic}" for name, lesson in LESSONS.items()}
_PARAMETER = "lesson"
# Earlier releases opened on lesson 1, so its links name its settings but no lesson.
_FIRST_LESSONS_SETTINGS = {"covariates", "trial"}
# When the view changes, the pressed button may be gone and the page scrolled. Reading starts again at the heading.
_TO_THE_TOP = """
export default function ({ data }) {
  const before = window.rerandLearnView;
  window.rerandLearnView = data;
  if (!before || before === data) return;
  document.querySelector("[data-testid=stMain]").scrollTo(0, 0);
  const heading = document.querySelector(".st-key-lesson-heading");
  heading.tabIndex = -1;
  heading.focus({ preventScroll: true });
}
"""


def _open(name: str) -> None:
    st.query_params[_PARAMETER] = name


def _named() -> str:
    """A lesson's number is enough: lesson=5."""
    wanted = st.query_params.get(_PARAMETER, "").partition(".")[0]
    for name in _LABELS:
        if name.partition(".")[0] == wanted:
            return name
    if _FIRST_LESSONS_SETTINGS.isdisjoint(st.query_params):
        return GAME
    _open(first := next(iter(LESSONS)))
    return first


def choose_lesson() -> str:
    name = _named()
    key = f"lesson-menu-{name}"  # a new widget for each lesson, so that the address alone decides
    st.pills(
        "Lesson",
        list(_LABELS),
        default=name,
        format_func=_LABELS.__getitem__,
        required=True,
        key=key,
        on_change=lambda: _open(st.session_state[key]),
        label_visibility="collapsed",
        width="stretch",
        wrap=True,
    )
    return name


def heading(question: str, view: str) -> None:
    """When `view` changes, the page goes back to its top, and the keyboard's focus comes here."""
    with st.container(key="lesson-heading"):
        st.subheader(question, anchor=False)
        st.components.v2.component("rerand_to_the_top", js=_TO_THE_TOP)(key="lesson-top", data=f"{question} {view}")


def next_button(name: str, *, primary: bool = True) -> None:
    names = list(_LABELS)
    if name == names[-1]:
        next_step("data", "Now design a trial")
    else:
        following = names[names.index(name) + 1]
        st.button(
            "Next lesson",
            type="primary" if primary else "secondary",
            on_click=_open,
            args=[following],
            help=LESSONS[following].question,
        )
