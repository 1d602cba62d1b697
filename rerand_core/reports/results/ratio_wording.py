"""Ratios, and the results of a time to an event, in words and as tables of text."""

import math

import numpy as np
import pandas as pd

from ...analysis import Analysis, Ratio
from ...analysis.outcomes import time_unit
from ..numbers import number, p_statement, p_text
from .result_wording import interval_name, is_interaction, rounded, with_unit, without_repeats

HAZARD_RATIO = "hazard ratio"


def ratio_text(value: float) -> str:
    """Two decimals, as journals have them, unless that would hide the value."""
    return f"{value:.2f}" if 0.095 <= value < 100 else number(value, 2)


def ratio_texts(ratio: Ratio | None) -> tuple[str, str]:
    """The estimate and its interval, or dashes where there are none."""
    if ratio is None:
        return "–", "–"
    interval = "–" if math.isnan(ratio.low) else f"{ratio_text(ratio.low)} to {ratio_text(ratio.high)}"
    return ratio_text(ratio.estimate), interval


def risk_ratios(result: Analysis) -> pd.DataFrame:
    """The rows of `Analysis.ratios` for the yes/no outcomes."""
    return result.ratios[result.ratios["measure"] != HAZARD_RATIO]


def hazard_ratios(result: Analysis, outcome: str) -> pd.DataFrame:
    return result.ratios[result.ratios["outcome"] == outcome]


def ratios_table(result: Analysis) -> pd.DataFrame:
    """The risk and odds ratios of each comparison. Empty without a yes/no outcome."""
    rows = [
        {"Outcome": name, "Comparison": contrast}
        | {
            f"{ratio.measure.capitalize()} ({interval_name(result.alpha)})": "{} ({})".format(*ratio_texts(ratio))
            for ratio in ratios
        }
        for name, outcome_result in result.by_outcome.items()
        if outcome_result.yes_no
        for contrast, ratios in outcome_result.ratios.items()
        if ratios
    ]
    return without_repeats(pd.DataFrame(rows).fillna("–")) if rows else pd.DataFrame()


def hazard_ratio(result: Analysis, outcome: str, contrast: str) -> Ratio | None:
    return next(iter(result.by_outcome[outcome].ratios.get(contrast, ())), None)


def hazard_table(result: Analysis, outcome: str) -> pd.DataFrame:
    survival = result.by_outcome[outcome].survival
    assert survival is not None
    rows = [
        (contrast, *ratio_texts(hazard_ratio(result, outcome, contrast)), p_text(test.p_value))
        for contrast, test in survival.log_rank.items()
    ]
    p_heading = "Log-rank p, taken alone" if len(result.effects) > 1 else "Log-rank p"
    return pd.DataFrame(rows, columns=["Comparison", "Hazard ratio", interval_name(result.alpha), p_heading])


def hazard_note(result: Analysis, outcome: str) -> str:
    """How to read `hazard_table`."""
    note = "Under 1, the event comes later in the arm that is named first."
    if result.by_outcome[outcome].adjusted:
        note += " The log-rank test is adjusted for the covariates. The hazard ratio, curves and medians are not."
    return note


def hazard_sentence(result: Analysis, outcome: str, contrast: str) -> str:
    outcome_result, ratio = result.by_outcome[outcome], hazard_ratio(result, outcome, contrast)
    assert outcome_result.survival is not None
    test = f"log-rank {p_statement(outcome_result.survival.log_rank[contrast].p_value)}"
    if ratio is None or not 0 < ratio.estimate < math.inf:
        return f"There is no finite hazard ratio ({test})."
    (estimate, interval), weights = ratio_texts(ratio), outcome_result.effects[contrast].weights
    details = f"({interval_name(result.alpha)} {interval}; {test})"
    if is_interaction(weights):
        return f"The ratio of the hazard ratios is {estimate} {details}."
    if np.count_nonzero(weights) > 2:
        return f"Averaged over the other factors, the hazard ratio is {estimate} {details}."
    arms = list(outcome_result.survival.curves)
    return (
        f"The hazard ratio is {estimate} {details}: on average over the follow-up, the event's rate with "
        f"{arms[weights.argmax()]} was {estimate} times that with {arms[weights.argmin()]}."
    )


def _median(time: float) -> str:
    return number(time) if math.isfinite(time) else "not reached"


def survival_table(result: Analysis, outcome: str) -> pd.DataFrame:
    """A row for each arm: its events, its median and its restricted mean."""
    survival = result.by_outcome[outcome].survival
    assert survival is not None
    curves, unit = survival.curves.values(), time_unit(outcome)
    median = " ".join(filter(None, ["Median", unit, f"({interval_name(result.alpha)})"]))
    table = pd.DataFrame(
        {
            "Arm": list(survival.curves),
            "Events": [f"{each.events:,} of {each.n:,}" for each in curves],
            median: [
                f"{_median(each.median)} ({_median(each.median_low)} to {_median(each.median_high)})"
                if math.isfinite(each.median_low)
                else "not reached"
                for each in curves
            ],
            f"Restricted mean, to {with_unit(number(survival.horizon), result, outcome)}": [
                rounded(each.restricted_mean, survival.horizon / 10) for each in curves
            ],
        }
    )
    missing = result.arms["missing"][result.arms["outcome"] == outcome]
    return table.assign(Missing=missing.map("{:,}".format).to_numpy()) if missing.any() else table
