"""A trial's results in words and as tables of text, for the report and the page alike."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...analysis import STATISTICS, Analysis, Effect, Inference, OutcomeResult
from ...errors import quoted
from ..numbers import number, p_statement, p_text

ALTERNATIVES = {"two-sided": "Two-sided", "greater": "Treated higher", "less": "Treated lower"}


def interval_text(result: Inference, digits: int = 4) -> str:
    return " to ".join(number(end, digits) for end in result.interval)


def interval_name(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}% interval"


def _rounded(value: float, spread: float) -> str:
    """To the decimal place of the third digit of `spread`, so that numbers which belong together line up."""
    if not (math.isfinite(value) and 1e-5 < spread < 1e12):
        return number(value)
    decimals = max(0, 2 - math.floor(math.log10(spread)))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def _percent(share: float) -> str:
    """One decimal, or more where that would hide a small share."""
    return number(100 * share, 1) if 1e-12 < abs(share) < 0.0005 else _rounded(100 * share, 10)


def _difference(value: float, finding: OutcomeResult, contrast: str) -> str:
    if finding.yes_no:
        return ("+" if value > 1e-12 else "") + _percent(value)
    effect = finding.effects[contrast]
    return _rounded(value, effect.high - effect.low)


def effect_texts(result: Analysis, outcome: str, contrast: str) -> tuple[str, str]:
    """The estimate and its interval: in percentage points for a yes/no outcome, otherwise in its own units."""
    finding = result.by_outcome[outcome]
    effect = finding.effects[contrast]
    estimate, low, high = (_difference(x, finding, contrast) for x in (effect.estimate, effect.low, effect.high))
    return estimate + " points" * finding.yes_no, f"{low} to {high}"


def _arm_texts(result: Analysis, outcome: str) -> list[str]:
    arms = result.arms[result.arms["outcome"] == outcome]
    if result.by_outcome[outcome].yes_no:
        return [
            f"{round(n * risk):,} of {n:,} ({_percent(risk)}%)" for n, risk in zip(arms["n"], arms["mean"], strict=True)
        ]
    spread = float(arms["sd"].max())
    return [f"{_rounded(mean, spread)} (SD {_rounded(sd, spread)})" for mean, sd in arms[["mean", "sd"]].to_numpy()]


def arms_table(result: Analysis, filled: Mapping[str, Sequence[int]]) -> pd.DataFrame:
    """A row for each outcome and arm. `filled` counts, by outcome and arm, the gaps that were given a value."""
    arms, kinds = result.arms, {finding.yes_no for finding in result.by_outcome.values()}
    gaps = [count for name in result.by_outcome for count in filled.get(name, [0] * arms["arm"].nunique())]
    table = pd.DataFrame(
        {
            "Outcome": arms["outcome"],
            "Arm": arms["arm"],
            "Result" if len(kinds) > 1 else "Events" if True in kinds else "Mean": [
                text for name in result.by_outcome for text in _arm_texts(result, name)
            ],
            "Analysed": arms["n"].map("{:,}".format),
            "Missing": [
                f"{gap:,} (filled in)" if gap else f"{left:,}" for gap, left in zip(gaps, arms["missing"], strict=True)
            ],
        }
    )
    return table if len(result.by_outcome) > 1 else table.drop(columns="Outcome")


def effects_table(result: Analysis) -> pd.DataFrame:
    """A row for each comparison, without a column that would say the same in every row."""
    rows = [
        (outcome, contrast, *effect_texts(result, outcome, contrast), p_text(p_value), p_text(p_adjusted))
        for outcome, contrast, *_, p_value, p_adjusted in result.effects.itertuples(index=False)
    ]
    columns = ["Outcome", "Comparison", "Estimate", interval_name(result.alpha), "p-value", "Adjusted p"]
    table = pd.DataFrame(rows, columns=columns)
    same = [name for name in columns[:2] if table[name].nunique() == 1]
    return table.drop(columns=["Outcome", "Adjusted p"] if len(table) == 1 else same)


def headline(result: Analysis, outcome: str, contrast: str) -> str:
    """The comparison in the reader's terms, such as "52 of 408 (12.7%) against 51 of 406 (12.6%): +0.2 …"."""
    finding = result.by_outcome[outcome]
    effect, unit = finding.effects[contrast], " percentage points" * finding.yes_no
    estimate, weights = _difference(effect.estimate, finding, contrast), effect.weights
    adjusted = "adjusted for the covariates" if finding.adjusted and not effect.few_events else ""
    if np.count_nonzero(weights) > 2:
        kind = "A difference of differences" if weights.clip(0).sum() > 1.5 else "Averaged over the other factors"
        return f"{kind}: {estimate}{unit}{adjusted and ', '}{adjusted}."
    texts, means = _arm_texts(result, outcome), result.arms["mean"][result.arms["outcome"] == outcome]
    sides = f"{texts[int(weights.argmax())]} against {texts[int(weights.argmin())]}"
    plain = _difference(float(weights @ means.to_numpy()), finding, contrast)
    sentence = f"{sides}: {plain}{unit}" if finding.yes_no else f"A mean of {sides}: a difference of {plain}"
    if estimate == plain:
        return f"{sentence}."
    return f"{sentence}, or {estimate} when {adjusted or 'the strata or clusters are allowed for'}."


def adjustment_text(result: Analysis) -> str:
    names = [name for name, finding in result.by_outcome.items() if finding.adjusted]
    if not names:
        return "Not adjusted for the covariates."
    which = "" if len(names) == len(result.by_outcome) else f": {quoted(names, most=99)}"
    plain = any(effect.few_events for name in names for effect in result.by_outcome[name].effects.values())
    return f"Adjusted for the covariates{which}." + " Where an arm has few events, only the p-value is." * plain


def conclusion(result: Analysis, outcome: str, contrast: str) -> str:
    row = result.effects.set_index(["outcome", "contrast"]).loc[(outcome, contrast)]
    p_value, p_adjusted, several = float(row["p_value"]), float(row["p_adjusted"]), len(result.effects) > 1
    chance = f"{100 * p_value:.0f}%" if p_value >= 0.0995 else f"{number(100 * p_value, 2)}%"
    allowing = f". Allowing for all {len(result.effects):,} comparisons, {p_statement(p_adjusted)}" * several
    verdict = "evidence of an effect" if p_adjusted <= result.alpha else "chance cannot be ruled out"
    cause = "chance" if result.by_outcome[outcome].effects[contrast].p_raised else "this design"
    return (
        f"If there were no effect, {cause} would give a result this far from zero {chance} of the time{allowing}: "
        f"{verdict} at the {100 * result.alpha:g}% level."
    )


def overall_text(result: Analysis) -> str:
    """Empty for two arms, whose one comparison is that test."""
    if result.arms["arm"].nunique() == 2:
        return ""
    several = len(result.overall) > 1
    parts = (p_statement(p) + f" for {name}" * several for name, p in result.overall.itertuples(index=False))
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
