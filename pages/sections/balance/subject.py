"""The allocation that the page is about, the locked one first, and those that it is compared with."""

from dataclasses import dataclass

import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset
from pages.ui.session.history import history
from pages.ui.session.plan import Plan, current_plan, design_of, preview_of
from pages.ui.session.trial import this_tab
from rerand_core.figures import Run
from rerand_core.records import Trial
from rerand_core.reports import SAMPLE_MARK
from rerand_core.runtime import Progress

PREVIEW_MARK = "preview, not for use"
_LOCKED, _PREVIEW = "Locked allocation", "Preview"


@dataclass(frozen=True)
class Subject:
    allocation: rc.Allocation
    trial: Trial | None  # None for a preview
    plan: Plan | None  # the settings that gave its design, if they still do
    sample: bool

    @property
    def design(self) -> rc.Design:
        return self.allocation.design

    @property
    def marks(self) -> list[str]:
        """What must be said wherever the result goes."""
        marks = [] if self.trial else [PREVIEW_MARK]
        return [*marks, SAMPLE_MARK] if self.sample else marks

    @property
    def caption(self) -> str:
        """What a table or a saved chart is of."""
        return "; ".join([*([self.trial.name] if self.trial else []), *self.marks])

    def file_name(self, ending: str) -> str:
        if self.trial:
            return self.trial.file_name(ending)
        return f"{'sample-' if self.sample else ''}preview-not-for-use-{ending}"


def chosen_subject(trial: Trial | None) -> Subject:
    """Stops the page until there is one. A trial in waves has no preview: it would give away the next wave's arms."""
    if trial and trial.allocation.design.model.waves:
        return Subject(trial.allocation, trial, None, trial.sample)
    help = "The trial's real arms, or a preview of the settings that are now on the Design page."
    if trial and st.radio("Show", [_LOCKED, _PREVIEW], horizontal=True, help=help) == _LOCKED:
        return Subject(trial.allocation, trial, this_tab().plan, trial.sample)
    plan = current_plan()
    design = design_of(plan) or st.stop()
    return Subject(preview_of(plan, design), None, plan, active_dataset().is_sample)


def compared_runs(subject: Subject) -> list[Run]:
    """The subject, one complete randomization, and whatever else measures the same distance."""
    design, held, others = subject.design, this_tab(), {}
    if subject.trial is None and (plan := subject.plan):
        if held.trial and held.plan and held.plan.criterion == plan.criterion:
            others[_LOCKED] = held.trial.allocation
        others |= {run.label: run.trace.allocation() for run in history().others(plan) if run.trace.last.accepted}

    def runs(progress: Progress) -> list[Run]:
        seed = 0 if subject.trial else subject.allocation.seed + 1
        compared = {
            _LOCKED if subject.trial else "This preview": subject.allocation,
            "Complete randomization": design.at_once()
            .with_method(rc.CompleteRandomization())
            .draw(seed=seed, progress=progress),
        }
        return [
            Run(label, each.design.method, rc.balance_table(design, each.assignment), design.distance(each.assignment))
            for label, each in (compared | others).items()
        ]

    return jobs.require("balance", (subject, held.trial, list(others)), runs, "Comparing the arms")
