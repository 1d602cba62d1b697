"""P-values that span several contrasts: the overall test, and the adjustment for many comparisons."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ..estimators.statistics import EXTRA
from .comparison import Comparison


def overall_p_value(comparisons: Sequence[Comparison]) -> float:
    """For "no arm differs", from the comparisons of one response. With two arms, the one contrast is that test."""
    first = comparisons[0]
    if len(first.response.arm_sizes) == 2:
        return first.p_value
    as_large = first.reference.sums[:, EXTRA] >= first.observed[EXTRA] * (1 - 1e-6) - 1e-6
    return first.reference.share(int(as_large.sum()))


def step_down(sizes: Floats, observed: Sequence[float], exact: bool) -> Floats:
    """Westfall and Young's adjusted p-values, from the size of each test's statistic (draws × tests)."""
    order, extra = np.argsort(observed, kind="stable"), 0 if exact else 1
    largest_so_far = np.maximum.accumulate(sizes[:, order], axis=1)
    p_values = (extra + (largest_so_far >= np.take(observed, order)).sum(axis=0)) / (extra + len(sizes))
    return np.maximum.accumulate(p_values[::-1])[::-1][np.argsort(order)]


def adjusted_p_values(comparisons: Sequence[Comparison], p_values: Sequence[float]) -> Floats:
    """Over the draws in which every statistic is defined. `p_values` are those reported for the comparisons."""
    usable = np.all([each.defined for each in comparisons], axis=0)
    sizes, observed = np.empty((int(usable.sum()), len(comparisons))), []
    for place, (each, p_value) in enumerate(zip(comparisons, p_values, strict=True)):
        sizes[:, place] = np.abs(each.reference.statistics(each.estimate))[usable[each.defined]]
        size = each.reference.least_as_extreme(each.estimate)
        # A p-value that was raised for few events says how extreme the result counts.
        if p_value > each.test.p_value and len(sizes):
            size = min(size, float(np.quantile(sizes[:, place], 1 - p_value, method="lower")))
        observed.append(size)
    return np.maximum(step_down(sizes, observed, comparisons[0].test.exact), p_values)
