"""The visitor's locked trial, kept in step with the store and with the page's address."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from rerand_core import InputError
from rerand_core.records import Store, StoreError, Trial

from ..widgets.text import show_error
from . import jobs
from .arms import name_setting
from .datasets import SOURCE, activate, stored_dataset
from .plan import Plan, adopt, current_plan
from .privacy import visitors_store
from .state import Setting, kept

DRAWING = "lock"  # the job that draws and commits
_PARAMETER = "kept"  # "trial" belongs to a lesson
_ADDRESSED: Setting[str | None] = Setting("trial-addressed", None)


@dataclass
class OpenTrial:
    """What is open in this tab. A background draw fills it, so that leaving the page cannot lose the draw."""

    key: str | None = None  # in the store; None for a trial that is not kept
    trial: Trial | None = None
    plan: Plan | None = None  # the settings that stand for the trial; None until they have been adopted
    downloaded: bool = False

    @property
    def at_risk(self) -> bool:
        """Whether this tab holds the only copy of an allocation."""
        return self.trial is not None and self.key is None and not self.downloaded

    def hold(self, key: str | None = None, trial: Trial | None = None, plan: Plan | None = None) -> None:
        """With a key alone, the next page opens that trial. With nothing, the trial is closed."""
        vars(self).update(key=key, trial=trial, plan=plan, downloaded=False)

    def commit(self, store: Store | None, trial: Trial, plan: Plan | None = None) -> None:
        """Keep a draw, and only then let it be seen. If that fails, nobody ever sees the draw."""
        key = self.key if store else None
        if trial.history[-1].follows != (self.trial and self.trial.sha256):
            raise InputError("Another trial was opened or drawn meanwhile, so nothing was allocated.")
        if store and key:
            store.advance(key, trial)
        elif store and self.trial is None:
            key = store.add(trial)
        self.hold(key, trial, plan)


def this_tab() -> OpenTrial:
    return kept("open-trial", lambda: OpenTrial(st.query_params.get(_PARAMETER)))


def locked_trial() -> Trial | None:
    return this_tab().trial


def list_columns(trial: Trial) -> Setting[list[str]]:
    """The further columns that the trial's lists show."""
    return Setting(f"further-{trial.origin}-{trial.provenance.replacements}", [])


def trial_address(page: str = "") -> dict[str, str]:
    """The query that brings a reload back to the trial. A lesson's address is for sharing, so it has none."""
    return {_PARAMETER: key} if (key := this_tab().key) and page != "learn" else {}


def _catch_up(store: Store, key: str) -> bool:
    """Open the trial if it is not yet open, or if another tab or program has moved it on. False until that is done."""
    held = this_tab()
    entry = next((entry for entry in store.entries() if entry.key == key), None)
    if entry is None:
        held.key = None
        raise InputError("This trial is no longer kept on this computer. Its record can be imported on the Start page.")
    if held.trial and held.trial.sha256 == entry.sha256:
        return True
    job = jobs.ensure("open", entry, partial(store.open, key))
    if job.running:
        jobs.follow(job, "Opening the trial")
        return False
    jobs.forget("open")
    if held.trial:
        st.info("This trial was changed in another tab or program. It is shown as it now stands.")
    held.hold(key if job.result else None, job.result)
    if job.error:
        show_error(job.error)
    return True


def _adopt(trial: Trial) -> None:
    source = trial.provenance
    dataset = stored_dataset(
        source.file or trial.name, trial.table.frame, options=source.options, is_sample=trial.sample
    )
    activate(replace(dataset, table=trial.table))
    SOURCE.set("Upload")
    design, names = trial.allocation.design, trial.allocation.arm_names
    adopt(design)
    if names != design.first.arm_names:  # a record may name the arms where its design does not
        for arm, name in enumerate(names):
            name_setting(arm).set(name)


def resume_trial() -> bool:
    """Call on every page, before its widgets. False while the trial is being opened."""
    held, store, drawing = this_tab(), visitors_store(), jobs.find(DRAWING)
    if store is None:
        held.key = None
    elif held.key and not (drawing and drawing.running):
        try:
            if not _catch_up(store, held.key):
                return False
        except (StoreError, InputError) as error:
            show_error(error)
    if held.trial and held.plan is None:
        _adopt(held.trial)
        held.plan = current_plan()
    if held.key != _ADDRESSED.value:
        # Once only: each change adds to the browser's history, and one made on every page would trap its Back button.
        _ADDRESSED.set(held.key)
        if held.key is None:
            st.query_params.pop(_PARAMETER, None)
        elif st.query_params.get(_PARAMETER) != held.key:
            st.query_params[_PARAMETER] = held.key
    return True
