"""A trial's results in words and as tables of text, for the report and the page alike."""

import math

import pandas as pd

from ..analysis import STATISTICS, Analysis, Inference
from .numbers import number, p_statement, p_text

ALTERNATIVES = {"two-sided": "Two-sided", "greater": "Treated higher", "less": "Treated lower"}


def interval_text(result: Inference, digits: int = 4) -> str:
    return " to ".join(number(end, digits) for end in result.interval)


def interval_name(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}% interval"


def _percent(share: float) -> str:
    """One decimal, or more where that would hide a small share."""
    if not math.isfinite(share) or 0 < abs(share) < 0.0005:
        return number(100 * share, 1)
    return f"{100 * share + 0.0:.1f}".replace("-", "−")


def _difference(value: float, yes_no: bool) -> str:
    if not yes_no:
        return number(value)
    value = round(value, 12)
    return ("+" if value > 0 else "") + _percent(value)


def effect_texts(result: Analysis, outcome: str, contrast: str) -> tuple[str, str]:
    """The estimate and its interval: in percentage points for a yes/no outcome, otherwise in its own units."""
    finding = result.findings[outcome]
    effect = finding.effects[contrast]
    estimate, low, high = (_difference(value, finding.yes_no) for value in (effect.estimate, effect.low, effect.high))
    return estimate + " points" * finding.yes_no, f"{low} to {high}"


def _arm_text(n: int, mean: float, sd: float, yes_no: bool) -> str:
    if yes_no:
        return f"{round(n * mean):,} of {n:,} ({_percent(mean)}%)"
    return f"{number(mean)} (SD {number(sd, 3)})"


def arms_table(result: Analysis) -> pd.DataFrame:
    """A row for each arm, and for each outcome if there are several."""
    kinds = {finding.yes_no for finding in result.findings.values()}
    heading = "Result" if len(kinds) > 1 else "Events" if True in kinds else "Mean"
    rows = [
        (outcome, arm, _arm_text(n, mean, sd, result.findings[outcome].yes_no), f"{n:,}", f"{missing:,}")
        for outcome, arm, n, missing, mean, sd in result.arms.itertuples(index=False)
    ]
    table = pd.DataFrame(rows, columns=["Outcome", "Arm", heading, "Analysed", "Missing"])
    return table if len(result.findings) > 1 else table.drop(columns="Outcome")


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
    finding, arms = result.findings[outcome], result.arms[result.arms["outcome"] == outcome]
    effect, unit = finding.effects[contrast], " percentage points" * finding.yes_no
    estimate = _difference(effect.estimate, finding.yes_no) + unit
    how = "adjusted for the covariates" if finding.adjusted and not effect.few_events else ""
    if (effect.weights != 0).sum() > 2:
        kind = (
            "A difference of differences" if (effect.weights.clip(0).sum() > 1.5) else "Averaged over the other factors"
        )
        return f"{kind}: {estimate}{how and ', '}{how}."
    compared = [arms.iloc[int(arm)] for arm in (effect.weights.argmax(), effect.weights.argmin())]
    texts = [_arm_text(arm["n"], arm["mean"], arm["sd"], finding.yes_no) for arm in compared]
    plain = _difference(compared[0]["mean"] - compared[1]["mean"], finding.yes_no) + unit
    sides = " against ".join(texts)
    sentence = f"{sides}: {plain}" if finding.yes_no else f"A mean of {sides}: a difference of {plain}"
    if estimate == plain:
        return f"{sentence}."
    return f"{sentence}, or {estimate} when {how or 'the strata or clusters are allowed for'}."


def conclusion(result: Analysis, outcome: str, contrast: str) -> str:
    row = result.effects.set_index(["outcome", "contrast"]).loc[(outcome, contrast)]
    p_value, p_adjusted, several = float(row["p_value"]), float(row["p_adjusted"]), len(result.effects) > 1
    chance = f"{number(100 * p_value, 2 if p_value < 0.0995 else 3)}% of the time"
    allowing = f". Allowing for all {len(result.effects):,} comparisons, {p_statement(p_adjusted)}" * several
    verdict = "evidence of an effect" if p_adjusted <= result.alpha else "chance cannot be ruled out"
    return (
        f"If there were no effect, this design would give a result this far from zero {chance}{allowing}: "
        f"{verdict} at the {100 * result.alpha:g}% level."
    )


def overall_text(result: Analysis) -> str:
    """Empty for two arms, whose one comparison is that test."""
    if result.arms["arm"].nunique() == 2:
        return ""
    several = len(result.overall) > 1
    parts = (p_statement(p) + f" for {name}" * several for name, p in result.overall.itertuples(index=False))
    return f"The overall test that no arm differs: {'; '.join(parts)}."


def p_value_detail(result: Inference) -> str:
    if result.exact:
        return f"exact, over all {result.draws:,} assignments"
    return f"± {number(result.monte_carlo_error, 2)} Monte Carlo error, {result.draws:,} draws"


def single_test_text(outcome: str, test: Inference) -> str:
    """A test that the protocol names, beside the main analysis."""
    return (
        f"{STATISTICS[test.statistic].label} for {outcome} ({ALTERNATIVES[test.alternative].lower()}): "
        f"{number(test.estimate)}, {p_statement(test.p_value)}. {interval_name(test.alpha)} for a constant effect: "
        f"{interval_text(test)}."
    )
