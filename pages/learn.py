from pathlib import Path

import streamlit as st

from pages.sections.learn import navigation, playback
from pages.sections.learn.controls import linked
from pages.sections.learn.game import show_game
from pages.sections.learn.lessons import LESSONS
from pages.sections.learn.view import note_arrival, show_lesson
from pages.ui.widgets.layout import open_page

open_page("Learn", "A game and seven short lessons, on simulated data. Copy the address to share your settings.")
st.html(Path(__file__).parent / "sections" / "learn" / "style.css")
with st.container(horizontal=True, vertical_alignment="center"):
    name = navigation.choose_lesson()
    help = (
        "Each lesson asks for a prediction before it shows its takeaway. Switch this off to lecture straight through."
    )
    predict_first = st.toggle("Predict first", True, **linked("predict", help))
note_arrival(name)
playback.stop_others(LESSONS[name].counter if name in LESSONS else None)
if name == navigation.GAME:
    show_game()
else:
    show_lesson(name, predict_first)
