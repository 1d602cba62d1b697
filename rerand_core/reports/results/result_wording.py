"""A trial's results in words and as tables of text, for the report and the page alike."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ...analysis import STATISTICS, Analysis, Effect, Inference, OutcomeResult
from ...analysis.outcomes import time_unit
from ...arrays import Floats
from ...errors import quoted
from ..numbers import number, p_statement, p_text

ALTERNATIVES = {"two-sided": "Two-sided", "greater": "Treated higher", "less": "Treated lower"}


def interval_text(result: Inference, digits: int = 4) -> str:
    return " to ".join(number(end, digits) for end in result.interval)


def interval_name(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}% interval"


def rounded(value: float, spread: float) -> str:
    """To the decimal place of the third digit of `spread`, so that numbers which belong together line up."""
    if not (math.isfinite(value) and 1e-5 < spread < 1e12):
        return number(value)
    decimals = max(0, 2 - math.floor(math.log10(spread)))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def _percent(share: float) -> str:
    """One decimal, or more where that would hide a small share."""
    return number(100 * share, 1) if 1e-12 < abs(share) < 0.0005 else rounded(100 * share, 10)


def difference_text(value: float, outcome_result: OutcomeResult, contrast: str) -> str:
    if outcome_result.yes_no:
        return ("+" if value > 1e-12 else "") + _percent(value)
    effect = outcome_result.effects[contrast]
    return rounded(value, effect.high - effect.low)


def with_unit(text: str, result: Analysis, outcome: str) -> str:
    """A difference with its unit, where that is known: percentage points, or the days of a time to an event."""
    outcome_result = result.by_outcome[outcome]
    if outcome_result.survival is not None:
        return f"{text} {time_unit(outcome)}".rstrip()
    return f"{text} points" if outcome_result.yes_no else text


def effect_texts(result: Analysis, outcome: str, contrast: str) -> tuple[str, str]:
    """The estimate and its interval: in percentage points for a yes/no outcome, otherwise in its own units."""
    outcome_result = result.by_outcome[outcome]
    effect = outcome_result.effects[contrast]
    estimate, low, high = (
        difference_text(x, outcome_result, contrast) for x in (effect.estimate, effect.low, effect.high)
    )
    return with_unit(estimate, result, outcome), f"{low} to {high}"


def _arm_texts(result: Analysis, outcome: str) -> list[str]:
    arms = result.arms[result.arms["outcome"] == outcome]
    if result.by_outcome[outcome].yes_no:
        return [
            f"{round(n * risk):,} of {n:,} ({_percent(risk)}%)" for n, risk in zip(arms["n"], arms["mean"], strict=True)
        ]
    spread = float(arms["sd"].max())
    return [f"{rounded(mean, spread)} (SD {rounded(sd, spread)})" for mean, sd in arms[["mean", "sd"]].to_numpy()]


def arms_table(result: Analysis, filled: Mapping[str, Sequence[int]]) -> pd.DataFrame:
    """A row for each arm of each outcome but the times to an event. `filled` counts the gaps that got a value."""
    outcome_results = {
        name: outcome_result for name, outcome_result in result.by_outcome.items() if outcome_result.survival is None
    }
    arms, kinds = (
        result.arms[result.arms["outcome"].isin(outcome_results)],
        {each.yes_no for each in outcome_results.values()},
    )
    gaps = [count for name in outcome_results for count in filled.get(name, [0] * arms["arm"].nunique())]
    table = pd.DataFrame(
        {
            "Outcome": arms["outcome"],
            "Arm": arms["arm"],
            "Result" if len(kinds) > 1 else "Events" if True in kinds else "Mean": [
                text for name in outcome_results for text in _arm_texts(result, name)
            ],
            "Analysed": arms["n"].map("{:,}".format),
            "Missing": [
                f"{gap:,} (filled in)" if gap else f"{left:,}" for gap, left in zip(gaps, arms["missing"], strict=True)
            ],
        }
    )
    return table if len(result.by_outcome) > 1 else table.drop(columns="Outcome")


def without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """Without the outcome or the comparison where that is the same in every row. One row keeps its comparison."""
    same = [name for name in ("Outcome", "Comparison") if table[name].nunique() == 1]
    return table.drop(columns="Outcome" if len(table) == 1 else same)


def difference_heading(outcome_results: Iterable[OutcomeResult]) -> str:
    return "Difference in restricted mean" if all(each.survival for each in outcome_results) else "Difference"


def effects_table(result: Analysis) -> pd.DataFrame:
    """A row for each comparison. With several, the headings say which p-value is which."""
    rows = [
        (row["outcome"], row["contrast"], *effect_texts(result, row["outcome"], row["contrast"]))
        for row in result.effects.to_dict("records")
    ]
    difference = difference_heading(result.by_outcome.values())
    table = pd.DataFrame(rows, columns=["Outcome", "Comparison", difference, interval_name(result.alpha)])
    table["p, taken alone" if len(table) > 1 else "p-value"] = result.effects["p_value"].map(p_text)
    if len(table) > 1:
        table[f"p, allowing for all {len(table):,}"] = result.effects["p_adjusted"].map(p_text)
    return without_repeats(table)


def effects_note(result: Analysis) -> str:
    """How to read `effects_table`."""
    outcome_results, sentences = result.by_outcome.values(), [adjustment_text(result)]
    if any(outcome_result.yes_no for outcome_result in outcome_results):
        sentences.append("Points are percentage points.")
    if any(outcome_result.survival is not None for outcome_result in outcome_results):
        sentences.append("For a time to an event, the difference and its p-values are those of the restricted means.")
    if len(result.effects) > 1:
        sentences.append(
            "Each interval goes with the p-value taken alone. The last column allows for having made "
            f"{len(result.effects):,} comparisons, so it can be larger than the interval suggests."
        )
    return " ".join(sentences)


def is_interaction(weights: Floats) -> bool:
    """Any other contrast sets one mean of arms against another."""
    return bool(weights.clip(0).sum() > 1.5)


def headline(result: Analysis, outcome: str, contrast: str) -> str:
    """The comparison in the reader's terms, such as "52 of 408 (12.7%) against 51 of 406 (12.6%): +0.2 …"."""
    outcome_result = result.by_outcome[outcome]
    effect = outcome_result.effects[contrast]
    estimate, weights = difference_text(effect.estimate, outcome_result, contrast), effect.weights
    adjusted = outcome_result.adjusted and not effect.few_events
    if np.count_nonzero(weights) > 2:
        kind = "A difference of differences" if is_interaction(weights) else "Averaged over the other factors"
        amount = f"{estimate} percentage points" if outcome_result.yes_no else with_unit(estimate, result, outcome)
        return f"{kind}: {amount}, adjusted for the covariates." if adjusted else f"{kind}: {amount}."
    means = result.arms["mean"][result.arms["outcome"] == outcome].to_numpy()
    plain = difference_text(float(weights @ means), outcome_result, contrast)
    sides = weights.argmax(), weights.argmin()
    if outcome_result.survival is not None:
        first, second = (difference_text(means[arm], outcome_result, contrast) for arm in sides)
        horizon = with_unit(number(outcome_result.survival.horizon), result, outcome)
        sentence = (
            f"Up to {horizon}, the mean time without the event "
            f"is {first} against {second}: a difference of {with_unit(plain, result, outcome)}"
        )
    else:
        both = " against ".join(_arm_texts(result, outcome)[arm] for arm in sides)
        sentence = f"A mean of {both}: a difference of {plain}"
        if outcome_result.yes_no:
            sentence = f"{both}: {plain} percentage points"
    if estimate == plain:
        return f"{sentence}."
    allowance = "adjusted for the covariates" if adjusted else "the strata or clusters are allowed for"
    return f"{sentence}, or {estimate} when {allowance}."


def _adjusted_for(outcome_result: OutcomeResult) -> str:
    further = quoted(outcome_result.adjusted_for, most=99)
    if not outcome_result.on_design_covariates:
        return further
    return f"the covariates, and for {further}" if further else "the covariates"


def adjustment_text(result: Analysis) -> str:
    groups: dict[str, list[str]] = {}
    for name, outcome_result in result.by_outcome.items():
        if outcome_result.adjusted:
            groups.setdefault(_adjusted_for(outcome_result), []).append(name)
    if not groups:
        return "Not adjusted for the covariates."
    sentences = [
        f"Adjusted for {terms}."
        if len(names) == len(result.by_outcome)
        else f"Adjusted for {terms}: {quoted(names, most=99)}."
        for terms, names in groups.items()
    ]
    adjusted = (outcome_result for outcome_result in result.by_outcome.values() if outcome_result.adjusted)
    if any(effect.few_events for outcome_result in adjusted for effect in outcome_result.effects.values()):
        sentences.append("Where an arm has few events, only the p-value is.")
    return " ".join(sentences)


def conclusion(result: Analysis, outcome: str, contrast: str) -> str:
    row = result.effects.set_index(["outcome", "contrast"]).loc[(outcome, contrast)]
    p_value, p_adjusted = float(row["p_value"]), float(row["p_adjusted"])
    chance = f"{100 * p_value:.0f}%" if p_value >= 0.0995 else f"{number(100 * p_value, 2)}%"
    cause = "chance" if result.by_outcome[outcome].effects[contrast].p_raised else "this design"
    found = "a result" if result.by_outcome[outcome].survival is None else "a difference in restricted means"
    sentence = f"If there were no effect, {cause} would give {found} this far from zero {chance} of the time"
    if len(result.effects) > 1:
        sentence += f". Allowing for all {len(result.effects):,} comparisons, {p_statement(p_adjusted)}"
    verdict = "evidence of an effect" if p_adjusted <= result.alpha else "chance cannot be ruled out"
    return f"{sentence}: {verdict} at the {100 * result.alpha:g}% level."


def overall_text(result: Analysis) -> str:
    """Empty for two arms, whose one comparison is that test."""
    if result.arms["arm"].nunique() == 2:
        return ""
    parts = []
    for name, outcome_result in result.by_outcome.items():
        test = "" if outcome_result.survival is None else "log-rank "
        which = f" for {name}" if len(result.by_outcome) > 1 else ""
        parts.append(f"{test}{p_statement(outcome_result.overall)}{which}")
    return f"The overall test that no arm differs: {'; '.join(parts)}."


def p_value_detail(effect: Effect) -> str:
    test = effect.test
    if effect.p_raised:
        return "from Newcombe's score interval, because events are few"
    if test.exact:
        return f"exact, over all {test.draws:,} assignments"
    return f"± {number(test.monte_carlo_error, 2)} Monte Carlo error, {test.draws:,} draws"


def single_test_text(outcome: str, test: Inference) -> str:
    """A test that the protocol names, beside the main analysis."""
    return (
        f"{STATISTICS[test.statistic].label} for {outcome} ({ALTERNATIVES[test.alternative].lower()}): "
        f"{number(test.estimate)}, {p_statement(test.p_value)}. {interval_name(test.alpha)} for a constant effect: "
        f"{interval_text(test)}."
    )
