"""What the open trial keeps of this page: a plan fixed beforehand, the outcomes, the answers and each analysis."""

from typing import Any

import streamlit as st

from pages.ui.session.state import Setting
from pages.ui.session.trial import attach, locked_trial
from pages.ui.widgets.downloads import download
from pages.ui.widgets.reading import Upload
from pages.ui.widgets.text import bullets, literal, show_facts
from rerand_core import RerandError
from rerand_core.records import Kind
from rerand_core.reports import count_of, moment
from rerand_core.reports.results import AnalysedTrial, AnalysisPlan

from .answers import scope_of
from .case import Case


def keep(kind: Kind, details: dict[str, Any], content: bytes = b"") -> bool:
    """A store that cannot be written is said so, and does not stop the analysis."""
    try:
        attach(kind, details, content)
    except RerandError as error:
        st.error(f"The {kind} could not be kept with the trial. {literal(error)}", icon=":material/error:")
        return False
    return True


def _keep_if_changed(signature: object, kind: Kind, details: dict[str, Any], content: bytes = b"") -> bool:
    """Only when this tab's has changed, so that two tabs on one trial do not take turns to write theirs."""
    last: Setting[object] = Setting(f"kept-{kind}{scope_of(locked_trial())}", None)
    if signature == last.value or not keep(kind, details, content):
        return False
    last.set(signature)
    return True


def keep_outcomes(upload: Upload) -> None:
    _keep_if_changed(upload.token, "outcomes", {"file": upload.name}, upload.content)


def keep_answers(case: Case) -> None:
    if case.is_open_trial and case.chosen:
        _keep_if_changed(repr(case.answers.given), "answers", case.answers.given)


def keep_analysis(case: Case, trial: AnalysedTrial, report: bytes) -> None:
    """Once: the same choices and seed on the same data are the same analysis."""
    if not case.is_open_trial or any(map(trial.repeats, case.earlier)):
        return
    if _keep_if_changed(trial, "analysis", trial.details, report):
        st.rerun()  # the page's heading names the trial's stage


def show_planning(case: Case, plan: AnalysisPlan) -> None:
    """Before any outcome has arrived."""
    fixed = case.fixed
    changes = fixed.departures(plan) if fixed else []
    if faults := [f'"{name}": {each.fault}' for name, each in plan.outcomes.items() if each.fault]:
        st.error(f"**These choices cannot be fixed**\n{bullets(faults)}")
    elif plan.outcomes and (changes or not fixed):
        help = "Keep these choices with the trial, with today's date. They can be replaced until outcomes arrive."
        pressed = st.button("Fix these choices", type="primary", icon=":material/lock:", help=help)
        if pressed and keep("plan", plan.to_json() | {"summary": ", ".join(plan.outcomes)}):
            st.rerun()
    if fixed:
        st.success(f"{fixed.history_text()} The report will say where an analysis departs from them.")
        if changes:
            st.warning(f"**Not yet fixed**\n{bullets(changes)}")
    elif not plan.outcomes:
        st.info(
            "**First give the outcome file.** No outcomes yet? Name them under “Planned outcomes”, and fix the "
            "choices of analysis beforehand. The report will say when, and where an analysis departs from them."
        )
        return
    show_facts({literal(name): text for name, text in (fixed.plan if fixed else plan).facts(case.design).items()})


def show_standing(case: Case, plan: AnalysisPlan) -> None:
    """Whether the choices are those that were fixed."""
    if case.fixed is None:
        return
    if departures := case.fixed.departures(plan):
        st.warning(f"**This departs from the choices fixed on {case.fixed.fixed[-1]}**\n{bullets(departures)}")
    else:
        st.caption(f":material/lock: These are the choices that were fixed on {case.fixed.fixed[-1]}.")


def show_kept_analyses(case: Case) -> None:
    """The latest first. Nothing is computed again."""
    if not case.earlier:
        return
    st.markdown(f"**Kept with this trial: {count_of(len(case.earlier), 'analysis', 'analyses')}**")
    labels = {
        place: f"{place + 1}. {moment(each.created)}: {each.details.get('summary', '')}"
        for place, each in reversed(list(enumerate(case.earlier)))
    }
    place = len(labels) - 1
    if len(labels) > 1:
        setting = Setting(f"kept-analysis-{case.earlier[-1].key}", place)
        help = "Every analysis is kept, with its seed and its report."
        place = st.selectbox("Analysis", labels, format_func=labels.__getitem__, help=help, **setting.tie())
    else:
        st.caption(literal(labels[place]))
    chosen = case.earlier[place]
    st.markdown(bullets(chosen.details.get("findings", [])))
    name = case.file_name(f"analysis-{place + 1}-report.html")
    download("Download its report", name, chosen.content, "The report as it was made then.")
