"""What a `Design` holds once its settings are checked. Inner code takes this, or the parts of it that it needs."""

import copy
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..covariates import Covariates
from ..errors import ThresholdNotReached
from ..samplers import CompleteRandomization, Method, Problem
from .criterion import Criterion
from .floor import Floor, highest_floor
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Model:
    frame: pd.DataFrame  # the columns that have a role, by row
    structure: Structure
    covariates: Covariates  # by unit
    criterion: Criterion
    problem: Problem
    method: Method
    threshold: float
    acceptance: float | None

    def with_method(self, method: Method) -> "Model":
        other = copy.copy(self)  # keeps what is cached
        object.__setattr__(other, "method", method)
        return other

    def by_chance(self) -> "Model":
        """The same units, strata and arms under complete randomization."""
        return self.with_method(CompleteRandomization())

    @cached_property
    def floor(self) -> Floor | None:
        return highest_floor(self.covariates, self.structure, self.criterion.w)

    def require_reachable(self) -> None:
        floor = self.floor if self.method.balances else None
        if floor is not None and floor.distance * (1 - 1e-7) > self.problem.limit:
            raise ThresholdNotReached(
                f"No assignment can reach the threshold {self.threshold:.4g}: {self._floor_sentence(floor)}. "
                "Raise the acceptance probability, merge rare categories, or leave this column out.",
                column=floor.column,
            )

    def explained(self, error: ThresholdNotReached) -> ThresholdNotReached:
        """Add the likely cause of a failed search, where one column takes much of the threshold."""
        floor = self.floor
        if floor is None or floor.distance < self.threshold / 4:
            return error
        return ThresholdNotReached(f"{error} Note that {self._floor_sentence(floor)}.", error.best_distance)

    def _floor_sentence(self, floor: Floor) -> str:
        return (
            f'"{floor.column}" alone forces a distance of at least {floor.distance:.4g}, because its rarer value '
            f"({floor.holders:,} of {self.structure.n_units:,} {self.structure.unit_word}) cannot be shared evenly"
        )
