"""What a `Design` holds once its settings are checked. Inner code takes this, or the parts of it that it needs."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Arms, Floats, Mask
from ..covariates import Covariates
from ..errors import ExactChancesUnavailable, ThresholdNotReached
from ..samplers import AnyProblem, Brain, CompleteRandomization, Method
from .acceptance.criterion import Criterion
from .acceptance.floor import Floor, highest_floor
from .acceptance.threshold import ChanceLaw
from .inputs import Declaration, in_slots, problem_at_once
from .units.alignment import align
from .units.slots import Slots
from .units.structure import Structure
from .units.weak_strata import WeakStrata
from .waves.amendments import WITHDRAWAL, Amendment, having_status
from .waves.register import Register
from .waves.rules import Terms, WaveRule
from .waves.waves import Waves

_SPARE_BUDGET = 30  # times the expected number of tries, so that a search all but never runs out
_FASTER = "BRAIN reaches the slots' threshold. Use it, or go on without exact chances."


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    register: Register
    index: pd.Index  # of the data as given
    structure: Structure  # with a place for every row, as it was allocated
    covariates: Covariates  # by unit
    criterion: Criterion
    problem: AnyProblem  # allocating everyone at once, even if the trial has waves; over the slots, if it has those
    method: Method
    rule: WaveRule
    terms: Terms
    threshold: float  # of the last wave
    loosened: bool = False  # the slots' threshold was out of reach
    waves: Waves | None = None
    weak_strata: tuple[WeakStrata, ...] = ()
    drawn: "Model | None" = None  # as it was at the last draw, if it has been amended since

    @property
    def as_drawn(self) -> "Model":
        """What draws and replays use: a wave is drawn on the data as they stood."""
        return self.drawn or self

    @property
    def frame(self) -> pd.DataFrame:
        """The columns that have a role, by row, with every correction made."""
        return self.register.frame

    @property
    def declared(self) -> Declaration:
        return self.register.declared

    @property
    def amendments(self) -> tuple[Amendment, ...]:
        return self.register.amendments

    @property
    def acceptance(self) -> float | None:
        return self.terms.acceptance

    @property
    def slots(self) -> Slots | None:
        return self.terms.slots

    @property
    def n_waves(self) -> int:
        return len(self.register.ends)

    @property
    def enrolled_ids(self) -> list[str] | None:
        return self.register.enrolled_ids if self.amendments else self.structure.ids

    @property
    def in_error(self) -> Mask:
        """The rows that were allocated in error. They leave every statistic, but not the replay."""
        return self.register.in_error

    @property
    def counted_units(self) -> Mask:
        """The units that have someone who was not allocated in error."""
        return np.bincount(self.structure.unit_of_row, ~self.in_error, self.structure.n_units) > 0

    @property
    def withdrawn(self) -> Mask:
        """The rows of those who withdrew. They still count, as allocated."""
        return having_status(WITHDRAWAL, self.amendments, len(self.frame))

    @property
    def fixed_counts(self) -> bool:
        """Whether each stratum's arms hold their shares, but for rounding. Otherwise the counts are drawn too."""
        return self.waves is None and self.slots is None

    @cached_property
    def arms_problem(self) -> AnyProblem:
        """`problem` over the arms themselves, without a threshold."""
        return problem_at_once(self.structure, self.criterion)

    @property
    def degrees(self) -> int:
        return (self.structure.n_arms - 1) * self.criterion.rank

    @property
    def chance_mean(self) -> float:
        """The mean of M under complete randomization."""
        return (self.structure.n_arms - 1) * float(self.criterion.variances.sum())

    def distances(self, z: Arms) -> Floats:
        """M of one assignment of units, or of each in a block."""
        return self.arms_problem.distances(z)

    def aligned(self, values: Any, label: str) -> Any:
        """A Series or DataFrame in the order of the rows. `label` names it in a refusal."""
        return align(values, self.index, self.declared.id_column, self.structure.ids, label)

    def unit_assignment(self, assignment: ArrayLike) -> Arms:
        return self.structure.unit_assignment(self.aligned(assignment, "The assignment"))

    @property
    def search(self) -> tuple[Method, AnyProblem]:
        """What one draw runs: over everyone, or over the last wave with the earlier arms fixed."""
        if self.waves:
            return self.waves.last.search(self.method, self.waves.fixed[None])
        return self.method, self.as_drawn.problem

    def by_row(self, drawn: Arms) -> Arms:
        """Every row's arm, or slot, for a block of what `search` drew."""
        if self.waves:
            return self.waves.by_row(drawn)
        units = self.as_drawn.structure.unit_of_row
        return drawn if np.array_equal(units, np.arange(len(units))) else drawn.take(units, axis=1)

    def slot_arms(self, rng: np.random.Generator, draws: int) -> Arms | None:
        """Draws × slots: the arm of each slot. The first wave draws it, and later ones keep it."""
        if self.waves and self.waves.slot_arms is not None:
            return np.tile(self.waves.slot_arms, (draws, 1))
        return self.slots.draw_arms(rng, draws) if self.slots else None

    def with_method(self, method: Method) -> "Model":
        method.require_arms(self.problem.n_arms)
        other = copy.copy(self)  # keeps what is cached
        vars(other).update(method=method, drawn=self.drawn and self.drawn.with_method(method))
        return other

    def with_arm_names(self, names: tuple[str, ...]) -> "Model":
        arms = replace(self.structure.arms, names=names)
        return replace(
            self,
            structure=replace(self.structure, arms=arms),
            register=replace(self.register, arms=arms),
            drawn=self.drawn and self.drawn.with_arm_names(names),
        )

    def by_chance(self) -> "Model":
        """The same units, strata and arms under complete randomization."""
        return self.with_method(CompleteRandomization())

    @cached_property
    def floor(self) -> Floor | None:
        structure, criterion = in_slots(self.structure, self.criterion, self.slots)
        return highest_floor(self.covariates, structure, criterion.w)

    def require_fast_enough(self) -> None:
        """Slots need so strict a threshold that a method which waits for luck may never finish a test."""
        if not self.slots or self.waves or not (self.method.uniform and self.method.balances):
            return
        tries = 1 / ChanceLaw.of(self.criterion.variances, self.slots.count).acceptance(self.threshold)
        if _SPARE_BUDGET * tries > self.method.budget(self.problem):
            raise ExactChancesUnavailable(
                f"{self.method.label} is too slow for exact chances here: about one assignment in {tries:.0e} would "
                f"pass. {_FASTER}",
                method=Brain(),
            )

    def require_reachable(self) -> None:
        self.require_fast_enough()
        floor = self.floor if self.method.balances and not self.waves else None
        if floor is not None and floor.distance * (1 - 1e-7) > self.problem.limit:
            raise ThresholdNotReached(
                f"No assignment can reach the threshold {self.threshold:.4g}: {self._floor_sentence(floor)}. "
                "Raise the acceptance probability, merge rare categories, or leave this column out.",
                column=floor.column,
            )

    def explained(self, error: ThresholdNotReached) -> ThresholdNotReached:
        """Add the likely cause of a failed search, where one column takes much of the threshold."""
        if self.slots and self.acceptance and not isinstance(self.method, Brain):
            return ThresholdNotReached(f"{error} {_FASTER}", error.best_distance)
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
