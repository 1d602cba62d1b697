"""Rerand's entry point. Streamlit serves pages/ by file name, and each page draws the navigation itself."""

import streamlit as st

st.switch_page("pages/start.py")
