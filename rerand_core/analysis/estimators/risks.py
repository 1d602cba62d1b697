"""Differences in risk when events are few, where a standard error cannot be trusted."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...arrays import Arms, Floats

_MOST_SCORE = 30.0


class RiskDifference(NamedTuple):
    estimate: float
    std_error: float
    low: float
    high: float
    p_value: float  # the alpha at which the interval ends at 0


def risk_difference(events: Floats, weights: Floats, z: Arms, contrast: Floats, alpha: float) -> RiskDifference:
    """Newcombe's interval, which joins the arms' Wilson intervals. Weights reduce an arm to its effective size."""
    compared = contrast != 0
    totals, held, squares = (
        np.bincount(z, each, len(contrast))[compared] for each in (weights, weights * events, weights**2)
    )
    risks, n, contrast = held / totals, totals**2 / squares, contrast[compared]
    estimate, spreads = float(contrast @ risks), np.maximum(risks * (1 - risks), 0)

    def ends(score: float) -> tuple[float, float]:
        reach = score**2 / n
        centres, halves = (risks + reach / 2) / (1 + reach), np.sqrt(reach * spreads + reach**2 / 4) / (1 + reach)
        moves = contrast * np.array([centres - halves - risks, centres + halves - risks])
        return estimate - float(np.linalg.norm(moves.min(axis=0))), estimate + float(np.linalg.norm(moves.max(axis=0)))

    def clearance(score: float) -> float:
        low, high = ends(score)
        return max(low, -high)

    score = _MOST_SCORE if clearance(_MOST_SCORE) > 0 else float(brentq(clearance, 0, _MOST_SCORE))
    return RiskDifference(
        estimate,
        math.sqrt(contrast**2 @ (spreads / np.maximum(n - 1, 1))),
        *ends(NormalDist().inv_cdf(1 - alpha / 2)),
        math.erfc(score / math.sqrt(2)),
    )
