import streamlit as st

from pages.sections.allocation.amending import show_amending
from pages.sections.allocation.enrolment import show_enrolment
from pages.sections.allocation.lists import ADDING, AMENDING, REPLACING, show_locked, task_setting
from pages.sections.allocation.locking import show_form
from pages.ui.session import jobs
from pages.ui.session.trial import DRAWING, locked_trial
from pages.ui.widgets.layout import open_data_page

open_data_page("Allocation", "Who gets what, and how do I prove it later?")
if (drawing := jobs.find(DRAWING)) and drawing.running:
    jobs.follow(drawing, "Drawing and saving")
    st.stop()
trial = locked_trial()
if trial is None or task_setting(trial).value == REPLACING:
    show_form(trial)
elif task_setting(trial).value == ADDING:
    show_enrolment(trial)
elif task_setting(trial).value == AMENDING:
    show_amending(trial)
else:
    show_locked(trial)
