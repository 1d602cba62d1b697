"""A lesson on the page: first a prediction, then the picture that builds up, and last the takeaway."""

from dataclasses import dataclass

import streamlit as st

from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.state import kept

from . import navigation, playback
from .lessons import LESSONS, Lesson


@dataclass
class Visit:
    """How far a visitor has come in one lesson. Nothing that has been shown is hidden again."""

    pictured: bool = False
    asking: bool = True
    predicted: str | None = None
    concluded: bool = False


def _visit(name: str) -> Visit:
    return kept("lesson-visits", dict[str, Visit]).setdefault(name, Visit())


def note_arrival(name: str) -> None:
    """A link with settings was made to show a picture, so it shows it at once. The takeaway still waits."""
    if "lesson-visits" not in st.session_state:
        _visit(name).pictured = not set(st.query_params) <= {"lesson", "predict"}


def _answer(visit: Visit, lesson: Lesson, choice: str | None) -> None:
    if choice and not visit.pictured:
        playback.start(lesson.counter, lesson.counter.first)
    visit.asking, visit.predicted = False, choice


def _ask(visit: Visit, lesson: Lesson) -> None:
    with st.container(border=True, key="prediction" if visit.pictured else "prediction-alone"):
        st.markdown(f"**Predict.** {lesson.prediction.question}")
        with st.container(horizontal=True, vertical_alignment="center"):
            for choice in lesson.prediction.choices:
                st.button(choice, on_click=_answer, args=[visit, lesson, choice], width="stretch")
            help = "Go on without a prediction. To skip them all, switch off Predict first."
            st.button("Skip", type="tertiary", on_click=_answer, args=[visit, lesson, None], help=help)


def _picture(name: str, lesson: Lesson) -> None:
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        values = lesson.controls()
        position = playback.counter_input(lesson.counter)
        play_slot = st.container(width=95)

    def show(position: int) -> None:
        figure, reading = film.frame(position)
        st.container(key="lesson-reading").markdown(reading)
        chart(figure, "lesson", lesson.question, f"{lesson.question} Simulated data. {reading.replace('*', '')}")

    with st.container():
        film = jobs.require("lesson", (name, values), lambda _: lesson.scene(*values), "Computing")
        playback.screen(lesson.counter, position, film.last, show)
    with play_slot:
        playback.play_button(lesson.counter, position, film.last)


def _conclusion(visit: Visit, lesson: Lesson) -> None:
    left, right = st.container(key="lesson-notes").columns([2, 3])
    left.info(f"**Try this.** {lesson.try_this}")
    if visit.concluded:
        right.success(f"**Takeaway.** {lesson.takeaway}")
    else:
        right.warning(f"**You predicted:** {visit.predicted}. Watch the picture build up, or press Pause.")


def _verdict(predicted: str, right: str) -> str:
    if predicted == right:
        return f":green[:material/check_circle:] You predicted **{predicted.lower()}**, and you were right."
    return f"You predicted {predicted.lower()}. The answer is **{right.lower()}**."


def show_lesson(name: str, predict_first: bool) -> None:
    lesson, visit = LESSONS[name], _visit(name)
    asking = visit.asking and predict_first
    if not asking:
        visit.pictured = True
        visit.concluded |= not (visit.predicted and playback.is_playing(lesson.counter))

    navigation.heading(lesson.question, "asking" if visit.asking else "answered")
    st.container(key="lesson-opening" if visit.pictured else "lesson-opening-alone").markdown(lesson.opening)
    if visit.pictured:
        _picture(name, lesson)
    if asking:
        _ask(visit, lesson)
    else:
        _conclusion(visit, lesson)
    with st.container(horizontal=True, vertical_alignment="center", key="lesson-foot"):
        if visit.pictured:
            terms = st.popover("Terms and formulas", help="What the words mean, and how the figures are made.")
            terms.markdown(f"{lesson.opening}\n\n{lesson.formulas}")
        if visit.concluded and visit.predicted:
            st.markdown(_verdict(visit.predicted, lesson.prediction.right))
        else:
            st.space("stretch")
        navigation.next_button(name, primary=not asking)
