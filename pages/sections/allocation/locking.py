"""The form that locks a trial, or replaces its allocation."""

from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.datasets import awaiting_data
from pages.ui.session.drawing import show_failure, start_drawing
from pages.ui.session.plan import (
    DESIGNED,
    SEED,
    Plan,
    choose_acceptance,
    choose_method,
    current_plan,
    design_of,
    outlook_of,
    randomness_of,
)
from pages.ui.session.privacy import visitors_store
from pages.ui.session.state import Setting
from pages.ui.session.trial import this_tab, trial_address
from pages.ui.widgets.forecast import forecast_of, show_forecast
from pages.ui.widgets.layout import halves, next_step
from pages.ui.widgets.randomness import show_verdict
from pages.ui.widgets.recommendation import show_obstacle, show_recommendation, show_shifted_chances, show_weak_strata
from pages.ui.widgets.summary import design_sentence, who
from pages.ui.widgets.text import literal, show_cautions, show_error, show_facts, show_warnings
from rerand_core.design import allocate, parse_seed, weak_strata
from rerand_core.errors import cautions
from rerand_core.records import LONGEST_NAME, Provenance, Store, StoreError, Trial, new_trial, trial_name
from rerand_core.reports import design_facts
from rerand_core.reports.trial import verdict_of
from rerand_core.runtime import Progress
from rerand_core.studies import Outlook, is_searched, recommended_design

from .lists import task_setting

_ONCE = "Accept the first result: drawing again until it pleases would spoil the analysis."
_FRESH = "Fresh and random"
_SEED_ORIGIN = Setting("seed-origin", _FRESH)


@dataclass(frozen=True)
class Request:
    """The form as it was filled in."""

    plan: Plan
    design: rc.Design
    check: rc.RandomnessCheck | None
    name: str
    seed: str | None
    replacing: Trial | None
    reason: str


def _proposal() -> tuple[Plan, rc.Design, Outlook | None]:
    """What to lock: the visitor's own design, or else the recommended one and its outlook."""
    plan = current_plan()
    design = design_of(plan) or st.stop()
    if DESIGNED.value or not is_searched(design):
        return plan, design, None
    design, view = jobs.require("recommended", plan, partial(recommended_design, design), "Choosing the design")
    return plan.but(method=design.method, acceptance=design.acceptance), design, view


def _take_up(plan: Plan) -> None:
    """Make a recommended design the visitor's own, so that the other pages show it."""
    choose_method(plan.method)
    if plan.acceptance is not None:
        choose_acceptance(plan.acceptance)


def _lock(request: Request, store: Store | None) -> None:
    design, dataset, key = request.design, request.plan.dataset, this_tab().key
    seed = None if request.seed is None else parse_seed(request.seed)
    provenance = Provenance(
        name=request.replacing.name if request.replacing else trial_name(request.name),
        sample=dataset.is_sample,
        file="" if dataset.is_typed else dataset.name,
        options=dataset.later_options,
        verdict=verdict_of(request.check, design) if request.check else None,
    )

    def draw(progress: Progress) -> Trial:
        notes = store.already_allocated(dataset.table.frame, key) if store else []
        allocation = allocate(design, seed, progress)
        return new_trial(
            allocation, provenance, dataset.table, notes=notes, replacing=request.replacing, reason=request.reason
        )

    _take_up(request.plan)
    start_drawing(request.plan, draw, store, request.plan)


def _review(plan: Plan, design: rc.Design, view: Outlook | None) -> rc.RandomnessCheck | None:
    """The design, and all that speaks against locking it."""
    dataset = plan.dataset
    st.subheader("Your design" if DESIGNED.value else "The recommended design", anchor=False)
    if dataset.is_sample:
        st.info(f"**Sample data:** {literal(dataset.name)}. For a real trial, bring your file on the Data page.")
    st.markdown(design_sentence(design))
    if design.more_to_come:
        st.markdown(f"The table's **{who(design)}** will be the first." if design.n_units else "Nobody has joined yet.")
    with st.container():
        if DESIGNED.value:
            show_facts(design_facts(design))
            view = outlook_of(plan, design)
            show_recommendation(plan, view)
        show_obstacle(view)
        show_shifted_chances(design)
        show_weak_strata(design)
    if st.button("See or change the design", icon=":material/tune:", type="tertiary", help="Go to the Design page."):
        _take_up(plan)
        st.switch_page("pages/design.py", query_params=trial_address())
    if design.id_column is None and design.more_to_come:
        st.error("People who join over time need an ID. Choose its column on the Data page.", icon=":material/error:")
    elif design.id_column is None:
        st.info(
            "There is no ID column, so participants are listed by row number, and none can be added later. "
            "Choose one on the Data page if you can."
        )
    shown = [weak.note for weak in weak_strata(design.model)]
    doubts = [note for note in cautions([*dataset.table.notes, *design.notes]) if note not in shown]
    show_cautions(doubts, "Still to check on the Data page")
    if design.more_to_come:
        with st.container():
            if found := forecast_of(plan, design):
                show_forecast(found)
        return None
    if check := randomness_of(plan, design):
        show_verdict(check)
    return check


def _obstacle(design: rc.Design, check: rc.RandomnessCheck | None) -> str | None:
    """What stands in the way of the lock. A failed check can be acknowledged."""
    if design.more_to_come:  # its randomness is checked later, on the Balance page
        return None if design.id_column else "First choose the ID column, on the Data page."
    job = jobs.find("randomness")
    if job and isinstance(job.error, rc.ThresholdNotReached):
        # A test needs thousands of draws too, so this design could never be analysed.
        return "First choose a threshold that can be reached, on the Design page."
    if job and (job.running or job.result is not check):
        return "Wait for the randomness check, or stop it."
    if check and not check.passed:
        help = "The report will record the concerns, and that you accepted them."
        if not st.checkbox("Lock although the randomness check failed", key=f"accept-{id(check)}", help=help):
            return "First change the design, or accept the failed randomness check."
    return None


def _ask_name(plan: Plan, store: Store | None) -> str:
    dataset = plan.dataset
    suggested = (dataset.name if dataset.is_sample else PurePath(dataset.name).stem)[: LONGEST_NAME - 6]
    setting = Setting(f"trial-name-{dataset.origin}", store.free_name(suggested) if store else suggested)
    help = "The trial is listed under this name, and its files carry it."
    return st.text_input("Trial name", max_chars=LONGEST_NAME, help=help, **setting.tie())


def _ask_reason(trial: Trial) -> str:
    st.warning(
        f"This gives everyone in **{literal(trial.name)}** a new arm. Do it only for a mistake in the data or design, "
        "before anyone is treated. The history, the record and the report will show both draws.",
        icon=":material/lock:",
    )
    help = "What was wrong. It goes into the record and the report."
    return st.text_input("Reason for replacing", key=f"reason-{trial.sha256}", max_chars=500, help=help)


def _ask_seed() -> str | None:
    help = "A fresh seed cannot be foreseen. A pre-registered one was written down before the data were seen."
    if st.radio("Seed", (_FRESH, "Pre-registered"), horizontal=True, help=help, **_SEED_ORIGIN.tie()) == _FRESH:
        return None
    help = "A whole number, from the protocol."
    typed = st.text_input("Pre-registered seed", help=help, **Setting("registered-seed", "").tie())
    if typed.strip() == str(SEED.value):
        st.warning("This is also the seed of your previews, which show the same allocation.")
    return typed


def _usable_store(plan: Plan, replacing: Trial | None) -> tuple[Store | None, Exception | None]:
    """The store that the trial will go to, or what is wrong with it. Warns of trials with the same participants."""
    store, key, dataset = visitors_store(), this_tab().key, plan.dataset
    failure = show_failure(plan)
    if store is None or (replacing and key is None):
        return None, None
    try:
        signature = (dataset, key, store.entries())
    except StoreError as error:
        if not isinstance(failure, StoreError):
            show_error(error)
        return None, error
    twins = jobs.result_of(
        "twins", signature, lambda _: store.already_allocated(dataset.table.frame, key), "Looking at the kept trials"
    )
    show_warnings(f"{twin} If this is that trial, open it on the Start page." for twin in (twins or ())[:3])
    return store, failure if isinstance(failure, StoreError) else None


def show_form(replacing: Trial | None) -> None:
    if replacing:
        help = "Go back to the locked allocation."
        st.button("Keep it", on_click=task_setting(replacing).set, args=[None], icon=":material/arrow_back:", help=help)
    elif awaiting_data():
        st.info("There is nobody to allocate yet.")
        next_step("data", "First bring your data")
        return
    with st.container():
        plan, design, view = _proposal()
    left, right = halves(1, 1)
    with left:
        check = _review(plan, design, view)
    with right:
        heading = "Draw it once" if design.n_units else "Fix the design"
        st.subheader("Replace the allocation" if replacing else heading, anchor=False)
        with st.container():
            store, trouble = _usable_store(plan, replacing)
        if replacing:
            name, reason = replacing.name, _ask_reason(replacing)
        else:
            st.markdown(_ONCE if design.n_units else "From then on, each person gets an arm on joining.")
            name, reason = _ask_name(plan, store), ""
        with st.expander("More options", expanded=_SEED_ORIGIN.value != _FRESH):
            seed = _ask_seed()
        request = Request(plan, design, check, name, seed, replacing, reason)
        obstacle = _obstacle(design, check)
        if replacing and not reason.strip():
            obstacle = "First give the reason, and press Enter."
        if trouble and not replacing and st.checkbox("Lock without saving", help="You must then download the files."):
            store = None
        elif trouble and store is None:
            obstacle = "The store of trials cannot be used."
        help = obstacle or "This fixes the design, and the arms of anyone in the table."
        label = "Lock and draw" if design.n_units else "Lock the design"
        if st.button(label, type="primary", icon=":material/lock:", disabled=bool(obstacle), help=help):
            try:
                _lock(request, store)
            except rc.InputError as error:
                show_error(error)
        st.caption(
            f"Locking saves the trial, with every column of its data, on this computer: {literal(store.path)}"
            if store
            else "This trial will not be saved here. Download its files as soon as it is locked."
        )
