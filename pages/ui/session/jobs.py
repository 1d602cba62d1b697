"""Work on a background thread: it shows progress, can be stopped, and goes on when the page changes."""

import logging
import threading
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

import streamlit as st

from rerand_core import RerandError
from rerand_core.design import compiling
from rerand_core.runtime import Progress

from ..widgets.text import show_error
from .state import kept

Result = TypeVar("Result")
Work = Callable[[Progress], Result | Iterator[Result]]

_PATIENCE_SECONDS = 0.5  # quicker work never shows a progress bar


class _Stopped(Exception):
    pass


class Job(Generic[Result]):
    """If the work returns an iterator, `result` is its latest item. The work must not touch Streamlit."""

    def __init__(self, name: str, signature: object, work: Work[Result]) -> None:
        self.name, self.signature, self.work = name, signature, work
        self.result: Result | None = None
        self.error: Exception | None = None
        self.fraction, self.stopped = 0.0, False
        self._stop, self._ended = threading.Event(), threading.Event()
        threading.Thread(target=self._run, name=f"rerand-{name}", daemon=True).start()

    @property
    def running(self) -> bool:
        return not self._ended.is_set()

    def stop(self) -> None:
        self._stop.set()

    def wait(self) -> None:
        self._ended.wait(_PATIENCE_SECONDS)

    def _progress(self, done: int, total: int) -> None:
        self.fraction = min(1.0, done / total)
        if self._stop.is_set():
            raise _Stopped

    def _run(self) -> None:
        try:
            outcome = self.work(self._progress)
            for self.result in outcome if isinstance(outcome, Iterator) else [outcome]:
                pass
        except _Stopped:
            self.stopped = True
        except RerandError as error:
            self.error = error
        except MemoryError:
            self.error = RerandError("This needs more memory than the computer has. Use fewer draws, rows or columns.")
        except Exception as error:
            logging.getLogger("rerand").exception("The job %s failed", self.name)
            self.error = RerandError(
                f"Rerand met a fault of its own ({type(error).__name__}); the terminal that runs it has the details. "
                "Your data and settings are intact."
            )
        finally:
            self._ended.set()


def _jobs() -> dict[str, Job[Any]]:
    return kept("jobs", dict)


def find(name: str) -> Job[Any] | None:
    return _jobs().get(name)


def forget(name: str) -> None:
    if job := _jobs().pop(name, None):
        job.stop()


def start(name: str, signature: object, work: Work[Result]) -> Job[Result]:
    """`signature` stands for the settings, so that a page can tell whether the result is current."""
    forget(name)
    job = _jobs()[name] = Job(name, signature, work)
    job.wait()
    return job


def ensure(name: str, signature: object, work: Work[Result]) -> Job[Result]:
    """The job for these settings, started if need be."""
    job = find(name)
    return job if job is not None and job.signature == signature else start(name, signature, work)


def follow(job: Job[Result], label: str, show: Callable[[Result], None] | None = None, *, retry: bool = False) -> None:
    """Show progress, then the outcome. `show` draws the result, partial or whole."""
    was_running = job.running

    @st.fragment(run_every=0.4 if was_running else None)
    def panel() -> None:
        if was_running and not job.running:
            st.rerun()
        if job.running or job.stopped or job.error or show:
            with st.container(horizontal=True, vertical_alignment="center"):
                _status(job, label, retry)
        if show and job.result is not None:
            show(job.result)

    panel()


def _status(job: Job[Any], label: str, retry: bool) -> None:
    if job.running:
        st.progress(job.fraction, f"{label}… Compiling, on first use only." if compiling() else f"{label}…")
        st.button("Stop", key=f"stop-{job.name}", on_click=job.stop, icon=":material/stop:", help="Give up this work.")
    elif job.error:
        show_error(job.error)
    elif job.stopped:
        st.info(f"{label}: stopped." + (" The results so far are kept." if job.result is not None else ""))
        if retry and st.button("Start again", key=f"retry-{job.name}", help="Run this work from the beginning."):
            start(job.name, job.signature, job.work)
            st.rerun()


def result_of(name: str, signature: object, work: Work[Result], label: str) -> Result | None:
    """The result if it is ready. Otherwise None, with the progress or the error shown in its place."""
    job = ensure(name, signature, work)
    if job.running or job.result is None:
        follow(job, label, retry=True)
        return None
    return job.result


def require(name: str, signature: object, work: Work[Result], label: str) -> Result:
    """Like `result_of`, for work that the rest of the page cannot do without."""
    result = result_of(name, signature, work, label)
    if result is None:
        st.stop()
    return result


def current(name: str, signature: object) -> Job[Any] | None:
    """A job that the visitor started, with a warning if the settings have changed since."""
    job = find(name)
    if job is not None and job.signature != signature:
        st.warning("These results are from earlier settings. Run again to update them.", icon=":material/history:")
    return job
