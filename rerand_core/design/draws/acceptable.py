"""How many assignments a design accepts, and how small a p-value that allows."""

import math
from typing import NamedTuple

import numpy as np

from ..acceptance.enumeration import log_assignments, log_roundings
from ..acceptance.threshold import real_share
from ..model import Model


class AcceptableCount(NamedTuple):
    acceptable: float  # inf beyond 1e308
    exact: bool
    smallest_p: float


def _log_acceptable(model: Model, draws: int, repeats: int) -> tuple[float, bool]:
    """The log of the count, and whether it is exact."""
    problem = model.problem if model.method.balances else model.problem.with_limit(math.inf)
    pairs = draws * (draws - 1) / 2
    if not model.fixed_counts:
        if model.waves:
            choices = sum(stage.log_choices for stage in model.waves.stages if len(stage.fresh_rows))
        else:
            choices = log_assignments(model.arms_problem)
            if model.method.balances:
                choices += math.log(model.acceptance or 1)
        return math.log(pairs / repeats) if repeats >= 10 else max(choices, math.log(pairs / 10)), False
    share = real_share(problem)
    if share.exact:
        return math.log(share.hits), True
    if share.value is not None:
        return log_assignments(problem) + math.log(share.value), False
    if repeats >= 10:  # the birthday problem, backwards
        return math.log(pairs / repeats), False
    nominal = min(model.acceptance or 1.0, 5 / share.tried)
    return max(log_assignments(problem) + math.log(nominal), math.log(pairs / 10)), False


def count_acceptable(model: Model, draws: int, repeats: int) -> AcceptableCount:
    """Among `draws` draws of the design, `repeats` pairs were the same assignment."""
    model = model.as_drawn
    log_count, exact = _log_acceptable(model, draws, repeats)
    # A test of one wave keeps the observed stratum counts. An assignment ties with the one that exchanges two arms.
    structure = model.structure
    if not model.fixed_counts:
        mirrored, roundings = len(set(structure.arms.ratio)) < structure.n_arms, 0.0
    else:
        least, most = structure.planned_counts
        mirrored = np.array_equal(least, most) and np.unique(least, axis=1).shape[1] < structure.n_arms
        roundings = log_roundings(model.problem)
    smallest_p = min(1.0, (1 + mirrored) * math.exp(roundings - log_count))
    count = math.exp(log_count) if log_count < 709 else math.inf
    return AcceptableCount(float(round(count)) if exact else count, exact, smallest_p)
