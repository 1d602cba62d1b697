"""The job that draws for real, for the lock and for a further wave alike."""

from collections.abc import Callable

import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.plan import Plan
from pages.ui.session.trial import DRAWING, this_tab
from pages.ui.widgets.text import show_error
from rerand_core.records import Store, Trial
from rerand_core.runtime import Progress


def start_drawing(
    signature: object, draw: Callable[[Progress], Trial], store: Store | None, plan: Plan | None = None
) -> None:
    held = this_tab()
    jobs.start(DRAWING, signature, lambda progress: held.commit(store, draw(progress), plan))
    st.rerun()


def show_failure(signature: object) -> Exception | None:
    """Say why the last draw with these settings came to nothing, if it did."""
    job = jobs.find(DRAWING)
    if job is None or job.signature != signature:
        return None
    if job.error:
        show_error(job.error)
    elif job.stopped:
        st.info("The draw was stopped, and nobody was allocated.")
    return job.error
