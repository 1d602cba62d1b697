"""The job that changes a trial for real: the lock, a further wave or an amendment."""

from collections.abc import Callable

import streamlit as st

from rerand_core.records import Store, Trial
from rerand_core.runtime import Progress

from ..widgets.text import show_error
from . import jobs
from .plan import Plan
from .privacy import visitors_store
from .trial import DRAWING, this_tab


def keeping_store() -> Store | None:
    """The store that holds the open trial, if one does."""
    return visitors_store() if this_tab().key else None


def start_drawing(
    signature: object, draw: Callable[[Progress], Trial], store: Store | None, plan: Plan | None = None
) -> None:
    held = this_tab()

    def work(progress: Progress) -> Trial:
        held.commit(store, trial := draw(progress), plan)
        return trial

    jobs.start(DRAWING, signature, work)
    st.rerun()


def show_failure(signature: object) -> Exception | None:
    """Say why the last job with these settings came to nothing, if it did."""
    job = jobs.find(DRAWING)
    if job is None or job.signature != signature:
        return None
    if job.error:
        show_error(job.error)
    elif job.stopped:
        st.info("This was stopped, and nobody was allocated or amended.")
    return job.error
