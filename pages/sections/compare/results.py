"""A study's result travels with its citation, so that neither the page nor a download can mislabel it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.plan import choose_acceptance
from pages.ui.session.state import Setting
from pages.ui.widgets.downloads import download_table
from pages.ui.widgets.text import literal, show_warnings
from rerand_core.reports import Citation, runs_text
from rerand_core.runtime import Progress
from rerand_core.studies import RUNNING, Obstacle, out_of_reach

from .setup import SIMULATED_ACCEPTANCE, Subject

STUDY = Setting("study", "Designs")
RUN_AGAIN = Setting("compare-run-again", False)
LEGEND = (
    "Bars are 95% intervals. A cross marks a method that ran out of budget or time; "
    "a missing point, one that finished no draw."
)


class CitedResult(NamedTuple):
    citation: Citation
    result: Any

    def chart(self, figure: go.Figure, key: str, description: str) -> None:
        chart(figure, key, description, self.citation.text)

    def download(self, name: str, table: pd.DataFrame) -> None:
        download_table("Download CSV", f"{name}.csv", self.citation.beside(with_stops(table)), growing=is_running())


class Study(NamedTuple):
    signature: object
    work: jobs.Work[CitedResult]
    show: Callable[[CitedResult], None]


class _Blocked(NamedTuple):
    obstacle: Obstacle
    simulated: bool


def job_name() -> str:
    """Of the study on show. Each has its own job, so that its results outlast a look at another."""
    return f"compare-{STUDY.value}"


def is_running() -> bool:
    return (job := jobs.find(job_name())) is not None and job.running


def with_stops(table: pd.DataFrame) -> pd.DataFrame:
    """A method that was running when the visitor pressed Stop is so no longer."""
    job = jobs.find(job_name())
    if job and job.stopped and "status" in table:
        return table.assign(status=table["status"].replace(RUNNING, "stopped"))
    return table


def show_table(table: pd.DataFrame) -> None:
    """A table of text, which wraps where a grid would be cut off."""
    cells = table.map(lambda cell: literal(cell).replace("± ", "±\u00a0"))
    st.table(cells, hide_index=True, border="horizontal")


def effort_text(effort: dict[str, Any]) -> tuple[str, int]:
    return runs_text(effort["draws"], effort["allowance"]), effort["seed"]


def on_subject(
    subject: Subject, runs: str, seed: int, run: Callable[[rc.Design, Progress], Iterable[Any]]
) -> Callable[[Progress], Iterator[CitedResult]]:
    """The work of a study on one design. An unreachable threshold is no fault of the methods, so none is run."""

    def work(progress: Progress) -> Iterator[CitedResult]:
        design = subject.design(progress)
        citation = subject.cite(design, runs, seed)
        if obstacle := out_of_reach(design, lambda *_: progress(0, 1)):
            yield CitedResult(citation._replace(runs="none"), _Blocked(obstacle, subject.plan is None))
        else:
            yield from (CitedResult(citation, result) for result in run(design, progress))

    return work


def _loosen(acceptance: float, simulated: bool) -> None:
    (SIMULATED_ACCEPTANCE.set if simulated else choose_acceptance)(acceptance)
    RUN_AGAIN.set(True)


def show_cited(show: Callable[[CitedResult], None], cited: CitedResult) -> None:
    st.caption(literal(cited.citation.text))
    if not isinstance(cited.result, _Blocked):
        show(cited)
        return
    (note, remedy), simulated = cited.result
    show_warnings([note])
    if isinstance(remedy, float):
        help = "Trial searches reached it quickly." + ("" if simulated else " This changes the Design page too.")
        if st.button(f"Use acceptance {remedy:g}", on_click=_loosen, args=[remedy, simulated], help=help):
            st.rerun()  # the whole page, and not only the result's fragment
