"""The choices of an analysis. Each appears only when the trial has a use for it, or the visitor has asked for it."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session.state import remembered
from pages.ui.widgets.text import literal
from rerand_core.analysis import CONTRASTS, STATISTICS, UNITS_A_TERM, Choices, named_as_time_to_event
from rerand_core.analysis.outcomes import needs_cut
from rerand_core.limits import MAX_DRAWS
from rerand_core.reports.results import (
    ADJUSTMENTS,
    ALTERNATIVES,
    AVERAGES,
    AnalysisPlan,
    OutcomePlan,
    SingleTest,
    margin_meaning,
)
from rerand_core.tables import column_kind

from .case import Case, Outcome

TIMES = "A time to an event"
_MARGIN, _SUBGROUPS, _FURTHER = "A non-inferiority margin", "Subgroups", "More columns to adjust for"
_FILL, _SINGLE = "A value for missing outcomes", "A protocol's own test"
_MARGIN_UNITS = {"number": "in its own units", "yes/no": "in percentage points", "time to event": "as a hazard ratio"}


def _likely_kind(name: str) -> str:
    return "time to event" if named_as_time_to_event(name) else "number"


def _start(case: Case) -> AnalysisPlan:
    """What the controls start from."""
    return case.fixed.plan if case.fixed else AnalysisPlan(outcomes={}, choices=Choices(missing="exclude"))


def chosen_extras(case: Case, practice: bool) -> list[str]:
    """One control stands for all that a simple analysis does not need."""
    plan = _start(case)
    planned = {
        TIMES: False,
        _MARGIN: any(each.margin is not None for each in plan.outcomes.values()),
        _SUBGROUPS: plan.subgroups,
        _FURTHER: plan.adjust_for,
        _FILL: any(each.fill is not None for each in plan.outcomes.values()),
        _SINGLE: plan.single_test,
    }
    offered = {
        TIMES: case.table is not None and not practice,
        _FURTHER: not practice,
        _FILL: case.table is None,
        _SINGLE: len(case.arm_names) == 2,
    }
    extras = [extra for extra in planned if offered.get(extra, True)]
    help = "Each brings its own controls. A column that looks like a time to an event is asked about in any case."
    setting = case.options.tie("extras", [extra for extra in extras if planned[extra]], extras)
    return st.multiselect(
        "Add to the analysis", extras, placeholder="Margin, subgroups…", select_all=False, help=help, **setting
    )


def _number(case: Case, label: str, default: float | None, help: str, placeholder: str = "None") -> float | None:
    setting = case.options.about(label, default).tie("number", default)
    return st.number_input(literal(label), value=None, format="%g", placeholder=placeholder, help=help, **setting)


def _margin(case: Case, name: str, kind: str, planned: float | None) -> float | None:
    unit = 100 if kind == "yes/no" else 1
    help = "The worst difference that would still be acceptable. Negative if lower is worse, and positive if higher is."
    if kind == "time to event":
        help = "The worst hazard ratio that would still be acceptable, such as 1.3. Under 1 if the event is a good one."
    default = None if planned is None else round(unit * planned, 10)
    if (typed := _number(case, f"Margin for “{name}”, {_MARGIN_UNITS[kind]}", default, help)) is None:
        return None
    margin = typed / unit
    st.caption(literal(OutcomePlan(kind, margin).fault or margin_meaning(name, kind, margin)))
    return margin


def _outcome_plan(case: Case, name: str, kind: str, extras: list[str], outcome: Outcome | None) -> OutcomePlan:
    planned = _start(case).outcomes.get(name)
    if planned is None or planned.kind != kind:
        planned = OutcomePlan(kind)
    margin = _margin(case, outcome.label if outcome else name, kind, planned.margin) if _MARGIN in extras else None
    if kind == "time to event":
        help = (
            "The restricted mean is the average time without the event, up to this time. Fix it in the protocol. "
            "Otherwise it is the last time at which every arm has ten people at risk, or a fifth of a small arm."
        )
        return OutcomePlan(kind, margin, _number(case, f"Horizon for “{name}”", planned.horizon, help, "Automatic"))
    if outcome is not None:
        # Without gaps there was nothing to choose, and so nothing departs from the plan.
        complete = outcome.fill is None and not outcome.values[~case.design.model.in_error].hasnans
        return OutcomePlan(kind, margin, fill=planned.fill if complete else outcome.fill)
    help = "Everyone without this outcome will get it. For a yes/no outcome, 1 is the event and 0 is none."
    fill = _number(case, f"Value for a missing “{name}”", planned.fill, help, "Leave out") if _FILL in extras else None
    return OutcomePlan(kind, margin, fill=fill)


def _usable_columns(case: Case) -> dict[str, pd.Series]:
    """Numbers and categories: the baseline's, then those that came with the outcomes."""
    columns = dict(case.baseline.items())
    if case.table is not None:
        columns |= {name: column for name, column in case.table.items() if name not in columns}
    usable = {str(name): each for name, each in columns.items() if column_kind(each) in ("number", "category")}
    return {name: column for name, column in usable.items() if column.nunique() != 1 or case.table is None}


def _columns(case: Case, label: str, names: list[str], planned: list[str], help: str) -> list[str]:
    """Before the outcomes arrive, a column that will come with them can be typed."""
    if case.table is None:
        setting = case.options.setting(label, planned)
        names = list(dict.fromkeys([*names, *planned]))
        return st.multiselect(label, names, accept_new_options=True, select_all=False, help=help, **setting.tie())
    return st.multiselect(label, names, select_all=False, help=help, **case.options.tie(label, planned, names))


def _baseline_choices(case: Case, plan: AnalysisPlan, extras: list[str], taken: set[str]) -> AnalysisPlan:
    """An outcome's own baseline value often has the outcome's name, so `taken` bars only the outcome file's columns."""
    start, columns = _start(case), remembered("usable-columns", case.signature, lambda: _usable_columns(case))
    names = [name for name in columns if name in case.baseline or name not in taken]
    if _SUBGROUPS in extras:
        help = "Only what was known before allocation. They are marked as exploratory, unless fixed beforehand."
        cuts: dict[str, float | None] = {}
        for name in _columns(case, "Subgroups by", names, list(start.subgroups), help):
            cuts[name] = start.subgroups.get(name)
            if name not in columns or needs_cut(columns[name]):
                help = "A number makes two subgroups: up to and including this value, and over it."
                cuts[name] = _number(case, f"Split “{name}” at", cuts[name], help, "Its median")
        plan = replace(plan, subgroups=cuts)
    if _FURTHER in extras:
        help = "Baseline columns that were not balanced. The outcome's own baseline value often narrows the interval."
        others = [name for name in names if name not in (*case.design.covariates, *case.design.strata)]
        plan = replace(plan, adjust_for=tuple(_columns(case, "Also adjust for", others, list(start.adjust_for), help)))
    return plan


def _single_test(case: Case) -> SingleTest:
    start = _start(case).single_test or SingleTest(next(iter(STATISTICS)), "two-sided")
    help = "For a protocol that names its own statistic, or one side. Not for a time to an event.\n" + "\n".join(
        f"- **{each.label}**: {each.summary}" for each in STATISTICS.values()
    )
    setting = case.options.tie("statistic", start.statistic)
    statistic = st.selectbox(
        "Statistic", STATISTICS, format_func=lambda key: STATISTICS[key].label, help=help, **setting
    )
    help, setting = "Choose one side only if the protocol did.", case.options.tie("alternative", start.alternative)
    return SingleTest(
        statistic, st.selectbox("Alternative", ALTERNATIVES, format_func=ALTERNATIVES.__getitem__, help=help, **setting)
    )


def _choices(case: Case) -> Choices:
    choices, design, tie = _start(case).choices, case.design, case.options.tie
    if len(case.arm_names) > 2:
        kinds = ["factorial", "control", "pairs"] if isinstance(design.arms, rc.Factorial) else ["control", "pairs"]
        help = "Fix this in the protocol. The results also give p-values that allow for the number of comparisons."
        setting = tie(f"contrasts-{kinds[0]}", choices.contrasts or kinds[0])
        choices = replace(
            choices, contrasts=st.selectbox("Compare", kinds, format_func=CONTRASTS.__getitem__, help=help, **setting)
        )
    if design.clusters:
        help = "Count each cluster once, or by its number of people with outcomes. Fix this in the protocol."
        setting = tie("average", choices.cluster_weights)
        average = st.radio(
            "Average over", AVERAGES, format_func=AVERAGES.__getitem__, horizontal=True, help=help, **setting
        )
        choices = replace(choices, cluster_weights=average)
    with st.expander("More settings"):
        help = (
            "Regression on the balanced covariates, in each arm, usually narrows the interval. Large enough means "
            f"{UNITS_A_TERM} outcomes in every arm for each term of the regression."
        )
        setting = tie("adjust", choices.adjust)
        adjust = st.selectbox(
            "Adjust for the covariates", ADJUSTMENTS, format_func=ADJUSTMENTS.__getitem__, help=help, **setting
        )
        help = "The test's level; the interval covers with chance 1 − α."
        alpha = st.number_input(
            "Level (α)", 0.0001, 0.5, step=0.01, format="%g", help=help, **tie("alpha", choices.alpha)
        )
        help = "The same seed gives the same p-value."
        seed = st.number_input("Seed of the test", 0, 10**15, help=help, **tie("test-seed", choices.seed))
        help = "Replays of the design. More give a more precise p-value."
        draws = st.number_input(
            "Reference draws", 19, MAX_DRAWS, step=1_000, help=help, **tie("test-draws", choices.draws)
        )
    return replace(choices, adjust=adjust, alpha=alpha, seed=seed, draws=draws)


def chosen_plan(
    case: Case, extras: list[str], kinds: Mapping[str, str], outcomes: Mapping[str, Outcome]
) -> AnalysisPlan:
    """`kinds` has the kind of each outcome by its name, and `outcomes` those that have arrived."""
    plans = {name: _outcome_plan(case, name, kind, extras, outcomes.get(name)) for name, kind in kinds.items()}
    plan = AnalysisPlan(outcomes=plans, choices=_start(case).choices)
    if _SUBGROUPS in extras or _FURTHER in extras:
        taken = {*case.chosen, *(source for outcome in outcomes.values() for source in outcome.sources)}
        plan = _baseline_choices(case, plan, extras, taken)
    single_test = _single_test(case) if _SINGLE in extras else None
    return replace(plan, single_test=single_test, choices=_choices(case))


def planned_outcomes(case: Case) -> dict[str, str]:
    """Before the outcomes arrive: the name and the kind of each."""
    planned = _start(case).outcomes
    names = st.multiselect(
        "Planned outcomes",
        list(planned),
        accept_new_options=True,
        select_all=False,
        placeholder="Type a name",
        help="To fix the analysis beforehand, name its outcomes. When their file comes, you say which column is which.",
        **case.options.tie("planned-outcomes", list(planned)),
    )
    help = "A scale in words counts as a number."
    return {
        name: st.selectbox(
            f"Kind of “{literal(name)}”",
            _MARGIN_UNITS,
            format_func=str.capitalize,
            help=help,
            **case.options.tie(f"kind-{name}", planned[name].kind if name in planned else _likely_kind(name)),
        )
        for name in names
    }
