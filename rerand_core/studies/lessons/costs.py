"""The lesson on what balance costs. Its trial is small enough to list every assignment, so every figure is exact."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...design import Design, all_assignments
from ..simulation import paper_setting

COST_COVARIATES, MOST_HALVINGS = 3, 12


class Costs(NamedTuple):
    """One entry for each threshold. The first accepts everything, and each of the others half as much as the last."""

    remaining: Ints  # acceptable assignments
    thresholds: Floats
    removed: Floats  # the share of the covariate differences' variance
    guessed: Floats  # the share of arms that someone who sees them one by one guesses right

    @property
    def smallest_p(self) -> Floats:
        """Two-sided: an assignment ties with its mirror image."""
        return 2 / self.remaining


def _guessed(codes: Ints, people: int) -> float:
    """`codes` holds each assignment as bits. The best guess is the commoner arm among those that fit so far."""
    right = 0
    for seen in range(1, people + 1):
        counts = np.bincount(codes >> (people - seen), minlength=2**seen)
        right += np.maximum(counts[::2], counts[1::2]).sum()
    return right / (people * len(codes))


def cost_design(people: int) -> Design:
    return Design(paper_setting(people, COST_COVARIATES).frame)


@lru_cache(maxsize=4)
def balance_costs(people: int) -> Costs:
    """For 16, 18 or 20 people: fewer cannot be halved so often, and more cannot be listed quickly."""
    bits = 1 << np.arange(people)[::-1]
    blocks = [(z @ bits, distances) for z, distances in all_assignments(cost_design(people).model.problem)]
    codes, distances = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    order = np.argsort(distances, kind="stable")
    codes, distances = codes[order], distances[order]
    # Mirror images have the same M, so they pass or fail in pairs.
    pairs = len(codes) // 2
    remaining = 2 * (pairs >> np.arange(MOST_HALVINGS + 1))
    return Costs(
        remaining=remaining,
        thresholds=distances[remaining - 1],
        removed=np.array([1 - distances[:count].mean() / distances.mean() for count in remaining]),
        guessed=np.array([_guessed(codes[:count], people) for count in remaining]),
    )
