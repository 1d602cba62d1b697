"""The balancing coin: a smooth relative of Atkinson's optimum biased coin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....arrays import Arms, Floats, Ints
from ....checks import positive_number
from ....errors import listing
from ...acceptance.criterion import build_criterion, unit_spreads
from ..register import Register
from .in_turn import Chances, NewcomerRule
from .likeness import crowding
from .rerandomization import rerandomized, searches
from .rule import Stage, Terms

# Both are part of what a seed means. The first weighs the arms' sizes, and the second tempers small strata.
_SIZE_WEIGHT, _STRATUM_PRIOR = 3, 21


def _likeness(register: Register, units: Ints) -> Floats:
    """How like the last of these units each of the others is."""
    structure, covariates, _, _ = register.counted
    count = len(units)
    together = replace(structure, bounds=np.array([0, count]), stratum_names=["all"], in_waves=True)
    criterion = build_criterion(
        replace(covariates, matrix=covariates.matrix[units]), together, register.declared.metric
    )
    likeness = np.full(count - 1, _SIZE_WEIGHT / count)
    if criterion.rank:
        # Under the Mahalanobis metric, this is an orthonormal basis of the centred covariates.
        basis = criterion.w * unit_spreads(together)[:, None] / np.sqrt(criterion.variances.mean())
        likeness += basis[:-1] @ basis[-1]
    if register.declared.strata:
        strata = structure.stratum_of_unit[units]
        same = strata[:-1] == strata[-1]
        likeness += same / (same.sum() + _STRATUM_PRIOR)
    return likeness


@dataclass(frozen=True, kw_only=True)
class BalancingCoin(NewcomerRule):
    """Each newcomer leans toward the arm that has the fewest people like them. Nobody's arm is ever certain.

    A wave that is large enough to search, such as 16 people in two arms, is drawn by the design's method instead.

    Parameters
    ----------
    strength : float
        How hard it leans. More gives better balance, and arms that are easier to guess.
    chance : float
        The share of each draw that is left to a fair die.

    References
    ----------
    Rerand's own rule, after Atkinson (1982), Biometrika 69:61–67.

    Examples
    --------
    >>> import pandas as pd
    >>> from rerand_core import Design
    >>> people = pd.DataFrame({"id": ["a", "b", "c"], "age": [40, 62, 55]})
    >>> trial = Design(people[:2], id_column="id", newcomers=BalancingCoin()).draw(seed=1)
    >>> len(trial.next_wave(people[2:]).draw(seed=2).assignment)
    3
    """

    key = "balancing_coin"
    label = "Balancing coin"
    summary = "Each newcomer leans toward the arm with the fewest people like them. No arm is ever certain."
    source = "Atkinson, 1982"
    uses_method = True

    strength: float = 4.0
    chance: float = 0.2

    def __post_init__(self) -> None:
        vars(self).update(
            strength=positive_number(self.strength, "The coin's strength", 1e6),
            chance=positive_number(self.chance, "The share left to chance", 1),
        )

    def stage(self, register: Register, terms: Terms) -> Stage:
        return rerandomized(register, terms) if searches(register, terms) else super().stage(register, terms)

    def chances(self, register: Register, groups: int, first: int) -> Sequence[Chances]:
        rows = register.counted.rows
        units, first = register.counted_queue(first)
        return [
            partial(self._toss, rows[units[:place]], _likeness(register, units[: place + 1]), groups)
            for place in range(first, len(units))
        ]

    def _toss(self, rows: Ints, likeness: Floats, slots: int, by_row: Arms) -> Floats:
        crowded = crowding(by_row, rows, likeness, slots)
        odds = np.exp(-self.strength * slots * (crowded - crowded.min(axis=1, keepdims=True)))
        return (1 - self.chance) * odds / odds.sum(axis=1, keepdims=True) + self.chance / slots

    def described(self, register: Register) -> str:
        declared = register.declared
        aims = ["the arms' sizes"]
        if declared.covariates:
            aims.append(f"their means of {listing(declared.covariates, most=10_000)}")
        if declared.strata:
            aims.append("their sizes within strata")
        return (
            f"Each newcomer was allocated by a covariate-adaptive biased coin (Rerand's balancing coin, after "
            f"{self.source}; strength {self.strength:g}), which leans toward balance in {'; '.join(aims)}. A share of "
            f"{self.chance:.0%} of every draw was left to chance alone, so that no allocation was certain."
        )
