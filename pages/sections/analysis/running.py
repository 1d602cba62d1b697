"""The analysis itself, as work for a job."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pages.ui.session.state import kept
from rerand_core.analysis import ReferenceDraws, TimeToEvent, analyse_with, randomization_tests
from rerand_core.reports.results import AnalysedTrial, AnalysisPlan
from rerand_core.runtime import Progress

from .case import Case, Outcome


def reference_draws() -> ReferenceDraws:
    """The visitor's one set, which serves every analysis of a design for as long as the seed stays."""
    return kept("reference-draws", ReferenceDraws)


def analysed(
    case: Case,
    outcomes: Mapping[str, Outcome],
    plan: AnalysisPlan,
    baseline: Mapping[str, pd.DataFrame],
    notes: Sequence[str],
    reference: ReferenceDraws,
    progress: Progress,
) -> AnalysedTrial:
    design, assignment, choices = case.design, case.assignment, plan.choices
    plans = {outcome.label: plan.outcomes[name] for name, outcome in outcomes.items()}
    # As arrays, for they are already in the order of the design's rows.
    plain = {each.label: each.values.to_numpy() for each in outcomes.values() if each.events is None}
    given = {
        each.label: plain[each.label]
        if each.events is None
        else TimeToEvent(each.values.to_numpy(), each.events.to_numpy(), horizon=plans[each.label].horizon)
        for each in outcomes.values()
    }
    result = analyse_with(
        design,
        assignment,
        given,
        choices,
        case.arm_names,
        progress=progress,
        adjust_for=baseline.get("adjust_for"),
        margin={label: each.margin for label, each in plans.items() if each.margin is not None} or None,
        subgroups=baseline.get("subgroups"),
        uncensored={each.label for each in outcomes.values() if each.uncensored},
        reference=reference,
    )
    trial = AnalysedTrial(
        design=design,
        assignment=assignment,
        allocation=case.allocation,
        result=result,
        name=case.name,
        mark=case.mark,
        provenance=case.provenance,
        assumptions=tuple(notes),
        filled={each.label: each.filled for each in outcomes.values() if each.filled},
        plan=plan,
        fixed=case.fixed,
        earlier=case.earlier,
    )
    if plan.single_test is None or not plain:
        return trial
    shared = {name: getattr(choices, name) for name in ("draws", "seed", "alpha", "missing")}
    tests = randomization_tests(
        design, assignment, plain, progress=progress, reference=reference, **plan.single_test._asdict(), **shared
    )
    return replace(trial, single_tests=tests)
