"""Differences in risk when events are few, where a standard error cannot be trusted."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats

FEW_EVENTS = 10


class RiskDifference(NamedTuple):
    estimate: float
    std_error: float
    low: float
    high: float


def risk_difference(events: Floats, weights: Floats, z: Arms, contrast: Floats, alpha: float) -> RiskDifference:
    """Newcombe's interval, which joins the arms' Wilson intervals. Weights reduce an arm to its effective size."""
    totals = np.bincount(z, weights)
    risks, n = np.bincount(z, weights * events) / totals, totals**2 / np.bincount(z, weights**2)
    spreads, reach = np.maximum(risks * (1 - risks), 0), NormalDist().inv_cdf(1 - alpha / 2) ** 2 / n
    centres, halves = (risks + reach / 2) / (1 + reach), np.sqrt(reach * spreads + reach**2 / 4) / (1 + reach)
    moves = contrast * np.array([centres - halves - risks, centres + halves - risks])
    estimate = float(contrast @ risks)
    return RiskDifference(
        estimate,
        math.sqrt(contrast**2 @ (spreads / np.maximum(n - 1, 1))),
        estimate - float(np.linalg.norm(moves.min(axis=0))),
        estimate + float(np.linalg.norm(moves.max(axis=0))),
    )
