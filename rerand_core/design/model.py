"""What a `Design` holds once its settings are checked. Inner code takes this, or the parts of it that it needs."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Arms, Floats, Mask
from ..covariates import Covariates
from ..errors import ThresholdNotReached
from ..samplers import AnyProblem, CompleteRandomization, Method
from .acceptance.criterion import Criterion
from .acceptance.floor import Floor, highest_floor
from .inputs import Declaration
from .units.alignment import align
from .units.structure import Structure
from .units.weak_strata import WeakStrata
from .waves.waves import Waves


@dataclass(frozen=True, eq=False)
class Model:
    frame: pd.DataFrame  # the columns that have a role, by row
    index: pd.Index  # of the data as given
    declared: Declaration
    structure: Structure
    covariates: Covariates  # by unit
    criterion: Criterion
    problem: AnyProblem  # allocating everyone at once, even if the trial has waves
    method: Method
    threshold: float
    acceptance: float | None
    waves: Waves | None = None
    weak_strata: tuple[WeakStrata, ...] = ()

    @property
    def n_waves(self) -> int:
        return self.waves.count if self.waves else 1

    @property
    def enrolled_ids(self) -> list[str] | None:
        """Each row's ID as it stood when its arm was drawn."""
        return self.structure.ids

    @property
    def in_error(self) -> Mask:
        """The rows that were allocated in error. They leave every statistic, but not the replay."""
        return np.zeros(len(self.frame), bool)

    @property
    def withdrawn(self) -> Mask:
        """The rows of those who withdrew. They still count, as allocated."""
        return np.zeros(len(self.frame), bool)

    @property
    def fixed_counts(self) -> bool:
        """Whether each stratum's arms hold their shares, but for rounding. Otherwise the counts are drawn too."""
        return self.waves is None

    @property
    def degrees(self) -> int:
        return (self.structure.n_arms - 1) * self.criterion.rank

    @property
    def chance_mean(self) -> float:
        """The mean of M under complete randomization."""
        return (self.structure.n_arms - 1) * float(self.criterion.variances.sum())

    def distances(self, z: Arms) -> Floats:
        """M of one assignment of units, or of each in a block."""
        return self.problem.distances(z)

    def aligned(self, values: Any, label: str) -> Any:
        """A Series or DataFrame in the order of the rows. `label` names it in a refusal."""
        return align(values, self.index, self.declared.id_column, self.structure.ids, label)

    def unit_assignment(self, assignment: ArrayLike) -> Arms:
        return self.structure.unit_assignment(self.aligned(assignment, "The assignment"))

    @property
    def search(self) -> tuple[Method, AnyProblem]:
        """What one draw runs: over everyone, or over the last wave with the earlier arms fixed."""
        return (
            self.waves.last.search(self.method, self.waves.fixed[None]) if self.waves else (self.method, self.problem)
        )

    def by_row(self, drawn: Arms) -> Arms:
        """Every row's arm, for a block of what `search` drew."""
        units = self.structure.unit_of_row
        if self.waves:
            return self.waves.by_row(drawn, self.structure.first_row[units])
        return drawn if np.array_equal(units, np.arange(len(units))) else drawn.take(units, axis=1)

    def with_method(self, method: Method) -> "Model":
        method.require_arms(self.structure.n_arms)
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
        floor = self.floor if self.method.balances and not self.waves else None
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


def weak_strata(model: Model) -> tuple[WeakStrata, ...]:
    return model.weak_strata
