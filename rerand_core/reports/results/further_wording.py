"""Margins and subgroups, in words and as tables of text."""

import math
from collections.abc import Collection

import pandas as pd

from ...analysis import Analysis
from ..numbers import number, p_statement, p_text
from .ratio_wording import HAZARD_RATIO, ratio_text
from .result_wording import difference_heading, difference_text, interval_name, with_unit, without_repeats


def margin_meaning(outcome: str, kind: str, margin: float) -> str:
    """What a margin asks for, so that a wrong sign is seen before the test."""
    if kind == "time to event":
        side, worse = ("under", "sooner") if margin > 1 else ("over", "later")
        return f"An event that comes {worse} is worse. Non-inferior means a hazard ratio {side} {margin:g}."
    amount = f"{100 * abs(margin):g} percentage points" if kind == "yes/no" else f"{abs(margin):g}"
    worse, change = ("Higher", "raising") if margin > 0 else ("Lower", "lowering")
    return f'{worse} is worse. Non-inferior means {change} "{outcome}" by less than {amount}, if at all.'


def _bound_and_margin(result: Analysis, outcome: str, contrast: str) -> tuple[str, str]:
    outcome_result = result.by_outcome[outcome]
    verdict = outcome_result.verdicts[contrast]
    if verdict.measure == HAZARD_RATIO:
        bound, margin = ratio_text(verdict.bound), verdict.margin
    else:
        bound = difference_text(verdict.bound, outcome_result, contrast)
        margin = 100 * verdict.margin if outcome_result.yes_no else verdict.margin
    # An end that rounds to the margin would hide which side it is on.
    if math.isclose(verdict.bound, verdict.margin, rel_tol=0.02):
        bound = number(verdict.bound * margin / verdict.margin, 5)
    if outcome_result.yes_no:
        return f"{bound} points", f"{number(margin, 6)} points"
    return bound, number(margin, 6)


def verdict_text(result: Analysis, outcome: str, contrast: str) -> str:
    verdict = result.by_outcome[outcome].verdicts[contrast]
    bound, margin = _bound_and_margin(result, outcome, contrast)
    if math.isnan(verdict.bound):
        return f"Non-inferiority is not shown: there is no interval to set against the margin of {margin}."
    opening, side = ("Non-inferior", "within") if verdict.non_inferior else ("Non-inferiority is not shown", "beyond")
    return (
        f"{opening}: at its worse end, the {verdict.measure}'s {interval_name(result.alpha)} reaches {bound}, "
        f"{side} the margin of {margin} (one-sided {p_statement(verdict.p_value)}, tested at {result.alpha / 2:g})."
    )


def margins_table(result: Analysis) -> pd.DataFrame:
    """A row for each comparison that has a margin. Empty if none has."""
    rows = [
        (
            name,
            contrast,
            verdict.measure.capitalize(),
            *_bound_and_margin(result, name, contrast),
            p_text(verdict.p_value),
            "Non-inferior" if verdict.non_inferior else "Not shown",
        )
        for name, outcome_result in result.by_outcome.items()
        for contrast, verdict in outcome_result.verdicts.items()
    ]
    end = f"Worse end of the {interval_name(result.alpha)}"
    p_heading = f"One-sided p (α = {result.alpha / 2:g})"
    table = pd.DataFrame(rows, columns=["Outcome", "Comparison", "Measure", end, "Margin", p_heading, "Verdict"])
    return without_repeats(table) if rows else table


def _subgroups(result: Analysis, outcome: str, contrast: str) -> pd.DataFrame:
    table = result.subgroups
    return table[(table["outcome"] == outcome) & (table["contrast"] == contrast)]


def _standing(by: str, fixed: Collection[str]) -> str:
    return "fixed beforehand" if by in fixed else "exploratory"


def subgroup_headings(result: Analysis, outcome: str, contrast: str, fixed: Collection[str]) -> dict[str, str]:
    """A title for each column of subgroups. `fixed` are those that were named before the outcomes arrived."""
    interactions = _subgroups(result, outcome, contrast).drop_duplicates("by")
    return {
        by: f"{by} ({_standing(by, fixed)}): " + ("no test" if math.isnan(p) else f"interaction {p_statement(p)}")
        for by, p in zip(interactions["by"], interactions["p_interaction"], strict=True)
    }


def subgroups_table(result: Analysis, outcome: str, contrast: str, fixed: Collection[str]) -> pd.DataFrame:
    outcome_result, rows = result.by_outcome[outcome], []
    for by, levels in _subgroups(result, outcome, contrast).groupby("by", sort=False):
        name, interaction = f"{by} ({_standing(str(by), fixed)})", p_text(levels["p_interaction"].iloc[0])
        for level in levels.to_dict("records"):
            estimate, low, high = (
                difference_text(level[end], outcome_result, contrast) for end in ("estimate", "low", "high")
            )
            found = (with_unit(estimate, result, outcome), f"{low} to {high}")
            if math.isnan(level["estimate"]):
                found = ("–", "–")
            rows.append((name, str(level["level"]), f"{level['n']:,}", *found, interaction))
            name = interaction = ""
    columns = [
        "Subgroups by",
        "Level",
        "People",
        difference_heading([outcome_result]),
        interval_name(result.alpha),
        "Interaction p",
    ]
    return pd.DataFrame(rows, columns=columns)


def subgroups_note(result: Analysis, fixed: Collection[str]) -> str:
    note = "The test of interaction says whether the effect differs between the levels; their own intervals do not."
    if set(result.subgroups["by"]) <= set(fixed):
        return note
    return f"{note} Exploratory subgroups were not fixed here before the outcomes arrived, so they can only suggest."
