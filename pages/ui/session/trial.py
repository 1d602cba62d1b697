"""The visitor's locked trial, kept in step with the store and with the page's address."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from rerand_core import InputError
from rerand_core.design import default_names
from rerand_core.records import Attachment, Fork, Kind, Store, StoreError, Trial
from rerand_core.runtime import Progress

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
    # Held from a write to the store until this tab has the result, so that a page never sees one without the other.
    writing: threading.Lock = field(default_factory=threading.Lock, repr=False)

    @property
    def at_risk(self) -> bool:
        """Whether this tab holds the only copy of an allocation."""
        return self.trial is not None and self.key is None and not self.downloaded

    def hold(self, key: str | None = None, trial: Trial | None = None, plan: Plan | None = None) -> None:
        """With a key alone, the next page opens that trial. With nothing, the trial is closed."""
        vars(self).update(key=key, trial=trial, plan=plan, downloaded=False)

    def commit(self, store: Store | None, trial: Trial, plan: Plan | None = None) -> None:
        """Keep a draw or an amendment, and only then let it be seen. If that fails, nobody ever sees it."""
        with self.writing:
            key = self.key if store else None
            if trial.history[-1].follows != (self.trial and self.trial.sha256):
                raise InputError("Another trial was opened or changed meanwhile, so nothing was allocated or amended.")
            if self.trial:
                trial = replace(trial, attachments=self.trial.attachments)  # an analysis may have ended meanwhile
            if store and key:
                store.advance(key, trial)
            elif store and self.trial is None:
                key = store.add(trial)
            self.hold(key, trial, plan)

    def attach(
        self, store: Store | None, origin: str, kind: Kind, details: Mapping[str, Any], content: bytes = b""
    ) -> Attachment:
        with self.writing:
            if self.trial is None or self.trial.origin != origin:
                raise InputError("The trial was closed meanwhile, so this was not kept with it.")
            trial = self.trial.attach(kind, details, content)
            attachment = trial.attached(kind)[-1]
            if store and self.key and trial is not self.trial:
                store.attach(self.key, attachment)
            self.trial = trial
            return attachment


def this_tab() -> OpenTrial:
    return kept("open-trial", lambda: OpenTrial(st.query_params.get(_PARAMETER)))


def locked_trial() -> Trial | None:
    return this_tab().trial


def attacher() -> Callable[..., Attachment]:
    """`attach` for the trial that is open now, to be called from a job."""
    held = this_tab()
    return partial(held.attach, visitors_store(), held.trial.origin if held.trial else "")


def attach(kind: Kind, details: Mapping[str, Any], content: bytes = b"") -> Attachment:
    """Keep something with the open trial, in the store if the trial is there."""
    return attacher()(kind, details, content)


def close_trial() -> None:
    """Empty the session, so that the next trial starts from the defaults and none of this one's data stay behind."""
    for name in list(st.session_state.get("jobs", ())):
        jobs.forget(name)
    st.session_state.clear()
    st.query_params.pop(_PARAMETER, None)
    this_tab().hold()


def wave_key(trial: Trial) -> str:
    """For settings that lapse with the trial's next draw, but outlast an amendment."""
    return f"{trial.origin[:12]}-{trial.provenance.replacements}-{trial.allocation.design.n_waves}"


def list_columns(trial: Trial) -> Setting[list[str]]:
    """The further columns that the trial's lists show."""
    return Setting(f"further-{trial.origin}-{trial.provenance.replacements}", [])


def trial_address(page: str = "") -> dict[str, str]:
    """The query that brings a reload back to the trial. A lesson's address is for sharing, so it has none."""
    return {_PARAMETER: key} if (key := this_tab().key) and page != "learn" else {}


def _reopened(store: Store, key: str, own: Trial | None, progress: Progress) -> Trial:
    """The kept trial. Events that only this tab still has, as after a restore, are first put back in the store."""
    trial = store.open(key, progress)
    if own is None or trial.includes(own):
        return trial
    try:
        store.take_in(own)
    except Fork:
        raise InputError(
            "This tab and the store each hold events of this trial that the other lacks, so nobody can be allocated "
            "here. Before you close this tab, download its zip on the Allocation page. Importing that on the Start "
            "page names the people on each side."
        ) from None
    return store.open(key, progress)


def _catch_up(store: Store, key: str) -> bool:
    """Open the trial if it is not yet open, or if another tab or program has moved it on. False until that is done."""
    held = this_tab()
    with held.writing:
        entry, trial = next((entry for entry in store.entries() if entry.key == key), None), held.trial
    if entry is None:
        held.key = None
        raise InputError("This trial is no longer kept on this computer. Its record can be imported on the Start page.")
    if trial and entry.stands_for(trial):
        return True
    job = jobs.ensure("open", entry, partial(_reopened, store, key, trial))
    if job.running:
        jobs.follow(job, "Opening the trial")
        return False
    jobs.forget("open")
    if job.error:
        show_error(job.error)
    if job.result is None:
        if trial is None:  # otherwise this tab's copy may be the only sound one
            held.hold()
    elif trial and job.result.sha256 == trial.sha256:
        held.trial = replace(job.result, allocation=trial.allocation)  # results that rest on it stay current
    else:
        if trial:
            st.toast("This trial was changed in another tab or program. It is shown as it now stands.")
        held.hold(key, job.result)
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
    if design.arms is None and names != default_names(2):  # a record may name the arms where its design does not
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
