"""A comparison of designs in words."""

import math
from typing import Any

import pandas as pd

from ...design import ratio_text
from ...studies import COMPLETE, CURVED, LINEAR, RERANDOMIZATION, DesignComparison
from ..numbers import count_of
from ..study_wording import SIMULATED, Citation, with_margin
from .forecast_wording import cohort_text

Row = dict[Any, Any]

# The best of several is picked after the fact, so it must lead by more than one pair's margin.
_PICKED = 1.4
_WORTH_NAMING = 0.03


def _name(row: Row) -> str:
    if row["key"] == RERANDOMIZATION:
        return f"rerandomization at {row['acceptance']:g}"
    names = {COMPLETE: "complete randomization", "balancing_coin": "the balancing coin"}
    return names.get(row["key"], str(row["design"]).lower())


def _clearly_below(first: Row, second: Row, figure: str) -> bool:
    noise = _PICKED * math.hypot(first[f"{figure}_margin"], second[f"{figure}_margin"])
    return bool(second[figure] - first[figure] > noise)


def _leader(rows: list[Row], complete: Row, figure: str) -> tuple[str, float]:
    """The most precise design, and the share by which it cuts complete randomization's error, if clearly."""
    best, second, *_ = sorted(rows, key=lambda row: row[figure])
    rival = "" if _clearly_below(best, second, figure) else f" (within noise of {_name(second)})"
    gain = 1 - best[figure] / complete[figure] if _clearly_below(best, complete, figure) else 0.0
    return f"**{_name(best)}**{rival}", round(gain, 2)


def _unadjusted(rows: list[Row], complete: Row) -> str:
    leader, gain = _leader(rows, complete, "error")
    if not gain:
        return "Without adjustment, no design is clearly more precise than complete randomization."
    return f"Without adjustment, {leader} is the most precise, with {gain:.0%} less error than complete randomization."


def _adjusted(rows: list[Row], complete: Row) -> str:
    if math.isnan(complete["adjusted_error"]):
        return "The trial is too small to adjust for so many covariates and strata."
    adjusted = {"error": complete["adjusted_error"], "error_margin": complete["adjusted_error_margin"]}
    alone = "Adjustment alone does not clearly help"
    if _clearly_below(adjusted, complete, "error"):
        alone = f"Adjustment alone cuts the error by {1 - adjusted['error'] / complete['error']:.0%}"
    leader, gain = _leader(rows, complete, "adjusted_error")
    if gain >= _WORTH_NAMING:
        return f"{alone}; with it, {leader} still gains {gain:.0%}."
    return f"{alone}; with it, no design gains {f'more than {gain:.0%}' if gain else 'clearly'}."


def _guessing(result: DesignComparison, rows: list[Row]) -> str:
    if result.wave_size is None:
        return "With everyone allocated at once, nobody can be recruited on a guess."
    low, *_, high = sorted((row for row in rows if row["key"] != COMPLETE), key=lambda row: row["guessed"])
    rates = (
        f"The share of arms guessed runs from {low['guessed']:.0%} for {_name(low)} to {high['guessed']:.0%} for "
        f"{_name(high)}, against {result.cohort.shares.max():.0%} blind."
    )
    if result.wave_size > 1 and any(row["key"] == RERANDOMIZATION for row in rows):
        return f"{rates} Rerandomization makes people wait for a wave of {result.wave_size:,}."
    return rates


def designs_sentence(result: DesignComparison) -> str:
    """What follows from a comparison of designs. A lead within simulation error is not claimed.

    Parameters
    ----------
    result : DesignComparison

    Returns
    -------
    str
        Markdown, with no text from the user's file. Empty until there is something to compare.
    """
    rows = result.table.dropna(subset="error").to_dict("records")
    if len(rows) < 3 or rows[0]["key"] != COMPLETE:
        return ""
    sentences = [_unadjusted(rows, rows[0]), _adjusted(rows, rows[0])]
    if result.outcome == CURVED and result.r_squared:
        sentences.append("Equal means do nothing for a curve: balance the covariates' squares or groups too.")
    return " ".join([*sentences, _guessing(result, rows)])


def designs_table(result: DesignComparison) -> pd.DataFrame:
    """The figures as text, each with half of its 95% simulation interval.

    Parameters
    ----------
    result : DesignComparison

    Returns
    -------
    DataFrame
        One row for each design that could be run, with the columns of `result.table` that hold figures.
    """
    table = result.table.dropna(subset="error").set_index("design")
    percent = (100, 0, "%")
    formats: dict[str, Any] = {"imbalance": percent, "stray": (1, 1), "guessed": (100, 1, "%")}
    formats |= {"error": (1, 3), "adjusted_error": (1, 3), "power": percent, "adjusted_power": percent}
    return pd.DataFrame(
        {
            name: [with_margin(*pair, *form) for pair in zip(table[name], table[f"{name}_margin"], strict=True)]
            for name, form in formats.items()
        },
        index=table.index,
    ).reset_index()


def cite_designs(result: DesignComparison, data: str) -> Citation:
    """All that is needed to run a comparison of designs again.

    Parameters
    ----------
    result : DesignComparison
    data : str
        The name of the data.

    Returns
    -------
    Citation
    """
    cohort, counts = result.cohort, result.table["trials"][result.table["failure"] == ""]
    outcome = f'the outcome "{result.outcome}"'
    if result.r_squared is not None:
        outcome = f"a {'linear' if result.outcome == LINEAR else 'curved'} outcome with R² = {result.r_squared:g}"
    trials = " to ".join(f"{count:,}" for count in sorted({min(counts, default=0), max(counts, default=0)}))
    arrival = "all at once" if result.wave_size is None else "joining in a random order"
    return Citation(
        data=data,
        units=f"{cohort_text(cohort)}; {ratio_text(cohort.ratio)}, {arrival}",
        covariates=count_of(len(cohort.covariates), "covariate"),
        threshold_rule="",
        runs=f"{trials} simulated trials each, of {outcome} and an effect of {result.effect:g} SD",
        seed=result.seed,
        columns="" if data == SIMULATED else ", ".join(cohort.covariates),
    )
