"""How many assignments a design accepts, and how small a p-value that allows."""

import math
from typing import NamedTuple

import numpy as np

from .enumeration import log_assignments, log_roundings
from .model import Model
from .threshold import real_share


class Census(NamedTuple):
    acceptable: float  # inf beyond 1e308
    exact: bool
    smallest_p: float


def _log_acceptable(model: Model, draws: int, repeats: int) -> tuple[float, bool]:
    """The log of the count, and whether it is exact."""
    problem = model.problem if model.method.balances else model.problem._replace(limit=math.inf)
    share, pairs = real_share(problem), draws * (draws - 1) / 2
    if share.exact:
        return math.log(share.hits), True
    if share.value is not None:
        return log_assignments(problem) + math.log(share.value), False
    if repeats >= 10:  # the birthday problem, backwards
        return math.log(pairs / repeats), False
    nominal = min(model.acceptance or 1.0, 5 / share.tried)
    return max(log_assignments(problem) + math.log(nominal), math.log(pairs / 10)), False


def take_census(model: Model, draws: int, repeats: int) -> Census:
    """Among `draws` draws of the design, `repeats` pairs were the same assignment."""
    log_count, exact = _log_acceptable(model, draws, repeats)
    # A test keeps the observed stratum counts, and an assignment ties with its mirror image.
    mirrored = bool(np.all(2 * model.structure.floors == model.structure.sizes))
    smallest_p = min(1.0, (1 + mirrored) * math.exp(log_roundings(model.problem) - log_count))
    count = math.exp(log_count) if log_count < 709 else math.inf
    return Census(float(round(count)) if exact else count, exact, smallest_p)
