import streamlit as st

from pages.sections.learn import playback
from pages.sections.learn.lessons import LESSONS
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.state import Setting
from pages.ui.widgets.layout import next_step, open_page

NAMES = [f"{place}. {lesson.title}" for place, lesson in enumerate(LESSONS, start=1)]
CHOICE = Setting("lesson", NAMES[0])

open_page("Learn", "Six short lessons, on simulated data. The address bar holds your settings: copy it to share them.")
name = st.pills(
    "Lesson",
    NAMES,
    default=CHOICE.default,
    required=True,
    key=CHOICE.key,
    bind="query-params",
    label_visibility="collapsed",
    wrap=True,
)
place = NAMES.index(name or CHOICE.default)
lesson = LESSONS[place]
playback.stop_others(lesson.counter)

st.subheader(lesson.question, anchor=False)
st.markdown(lesson.opening)
with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
    values = lesson.controls()
    position = playback.counter_input(lesson.counter) if lesson.counter else 0
    if lesson.counter:
        play_slot = st.container(width=95)


def show(position: int) -> None:
    figure, reading = film.frame(position)
    st.markdown(reading)
    chart(figure, "lesson", lesson.question, f"{lesson.question} Simulated data. {reading.replace('*', '')}")


with st.container():
    film = jobs.require("lesson", (place, values), lambda _: lesson.scene(*values), "Computing")
    playback.screen(lesson.counter, position, film.last, show)
if lesson.counter:
    with play_slot:
        playback.play_button(lesson.counter, position, film.last)
left, right = st.columns(2)
left.info(f"**Try this.** {lesson.try_this}", icon=":material/touch_app:")
right.success(f"**Takeaway.** {lesson.takeaway}", icon=":material/lightbulb:")
with st.container(horizontal=True):
    st.expander("Formulas").markdown(lesson.formulas)
    if place + 1 < len(LESSONS):
        st.button(
            "Next lesson",
            type="primary",
            on_click=CHOICE.set,
            args=[NAMES[place + 1]],
            help=LESSONS[place + 1].question,
        )
    else:
        next_step("data", "Now design a trial")
