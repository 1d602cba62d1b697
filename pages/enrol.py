import streamlit as st

from pages.sections.enrol.bedside import show_bedside
from pages.sections.enrol.choice import show_choice
from pages.ui.session.trial import locked_trial
from pages.ui.widgets.layout import open_page

open_page("Enrol", "Type one person in, confirm, and see their arm.", bedside=True)
with st.container(width=760):
    if trial := locked_trial():
        show_bedside(trial)
    else:
        show_choice()
    st.caption(
        ":material/visibility_off: This view shows no other arm and no total. That keeps honest people from seeing "
        "too much. It is no access control: anyone at this computer can open the lists."
    )
    st.page_link("pages/start.py", label="Leave the bedside view", icon=":material/logout:")
