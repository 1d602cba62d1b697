"""How far a simulated figure may be from the truth. A margin is half of a 95% interval."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from ..arrays import Floats

NORMAL_95 = 1.96


def margin_of_mean(values: Floats) -> float:
    return NORMAL_95 * float(np.std(values, ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan


class Simulated(NamedTuple):
    """A simulated figure, with half of its 95% interval."""

    value: float
    margin: float

    @classmethod
    def mean_of(cls, values: Floats) -> "Simulated":
        return cls(float(np.mean(values)), margin_of_mean(values))


def margin_of_sd(values: Floats) -> float:
    """By the delta method, so it does not assume normal values."""
    sd = float(np.std(values))
    return margin_of_mean(np.square(values - values.mean())) / (2 * sd) if sd else math.nan


def share_interval(hits: int, runs: int) -> tuple[float, float]:
    """Wilson's, which stays honest near 0 and 1."""
    low, high = binomtest(hits, runs).proportion_ci(method="wilson")
    return float(low), float(high)


def median_interval(values: Floats) -> tuple[float, float]:
    """Between two order statistics, so it holds for any law."""
    reach = NORMAL_95 / 2 / math.sqrt(len(values))
    low, high = np.quantile(values, np.clip([0.5 - reach, 0.5 + reach], 0, 1), method="inverted_cdf")
    return float(low), float(high)
