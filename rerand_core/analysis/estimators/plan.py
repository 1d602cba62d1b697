"""What all the outcomes of one analysis share: the assignment, the contrasts, and how units and strata are weighed."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Arms, Floats
from ...covariates import Covariates
from ...design import Design, Model, model_of
from ...errors import Caution, InputError, quoted
from ..choices import Choices
from .baseline import Baseline, baseline_columns, further_covariates, holding
from .contrasts import named_contrasts

_MOST_MISPLACED = 0.03


def has_own_ratios(model: Model, z: Arms) -> bool:
    """Whether the strata's shares differ by more than rounding. Counts that are not fixed drift, but by chance."""
    if not model.fixed_counts or len(model.structure.sizes) == 1:
        return False
    counts, (least, most) = model.structure.arm_counts(z), model.structure.planned_counts
    return bool(((counts < least) | (counts > most)).any())


def _misplaced_weight(model: Model) -> float:
    """Roughly, the share of the people's weight that goes to the wrong clusters when arms are compared in strata.

    A cluster counts against the others of its arm and stratum. Alone there, it counts the same whatever its size.
    """
    structure = model.structure
    sizes, strata = structure.rows_per_unit, structure.stratum_of_unit
    count, people = structure.sizes[strata], np.bincount(strata, sizes)[strata]
    companions = np.maximum(count * structure.shares.min() - 1, 0)
    pull = sizes / (sizes + companions * (people - sizes) / np.maximum(count - 1, 1))
    return float(np.abs(people * pull / np.bincount(strata, pull)[strata] - sizes).sum() / (2 * sizes.sum()))


class Plan:
    """`z` is the real assignment of units, and `strata` holds the stratum in which each unit is compared."""

    def __init__(
        self,
        design: Design,
        assignment: ArrayLike,
        choices: Choices,
        arm_names: Sequence[str] = (),
        adjust_for: Baseline | None = None,
    ) -> None:
        self.model = model = model_of(design)
        structure, factorial = model.structure, model.structure.arms.factorial
        self.z, self.choices, self.arm_names = model.unit_assignment(assignment), choices, arm_names or design.arm_names
        kind = choices.contrasts or ("control" if factorial is None else "factorial")
        self.contrasts = named_contrasts(kind, self.arm_names, None if factorial is None else factorial.factors)

        self.clustered = structure.cluster_names is not None
        self.own_ratios = has_own_ratios(model, self.z)
        self.by_people = self.clustered and choices.cluster_weights == "size"
        self.strata, self.within_strata = structure.stratum_of_unit, len(structure.sizes) > 1
        self._uneven = self.by_people and self.within_strata and _misplaced_weight(model) > _MOST_MISPLACED
        columns = baseline_columns(model, self.z, adjust_for, "adjust_for")
        self.further: Covariates | None = further_covariates(model, columns) if len(columns.columns) else None
        self.may_adjust = True
        # Strata with ratios of their own would confound the arms if they were pooled.
        if self._uneven and not self.own_ratios:
            self.strata, self.within_strata = np.zeros_like(self.strata), False
            self.may_adjust = False
        self.strata_by_size = self.own_ratios or (self.by_people and self.within_strata)

    def refuse_to_adjust_for(self, outcome: str, by_row: Floats) -> None:
        if self.further and (same := holding(self.further, self.model.structure.unit_means(by_row))):
            raise InputError(
                f'{quoted(same)} in adjust_for holds the outcome "{outcome}" itself. Adjust only for what was known '
                "before the allocation, such as the outcome's baseline value."
            )

    def in_error_notes(self) -> list[str]:
        note = (
            f"Rows left out as allocated in error: {self.model.in_error.sum():,}. Every reference draw still replays "
            "them. This assumes that the arm had no bearing on who was marked so."
        )
        return [note] if self.model.in_error.any() else []

    def notes(self) -> Iterator[str]:
        yield from self.in_error_notes()
        if self.further:
            yield from self.further.notes
        if self.own_ratios:
            yield Caution(
                "The strata were split in ratios of their own, which Rerand's own allocations never are. If that was "
                "not the plan, check the strata. The reference draws keep those ratios, and strata count by their size."
            )
        if self.by_people:
            yield "The effect is the average over people: each cluster counts by its people with outcomes."
        elif self.clustered:
            yield "The effect is the average over clusters: each counts once. The arms' own figures are over people."
        if self._uneven and self.within_strata:
            yield Caution(
                "The strata hold few clusters, of unequal sizes, so large clusters count for less than their people. "
                "If the effect varies with a cluster's size, the estimate and its interval can miss the average over "
                "people. The average over clusters has no such bias."
            )
        elif self._uneven:
            yield (
                "The strata hold few clusters, of unequal sizes, so the arms are compared over all strata together, "
                "without adjustment. Otherwise large clusters would count for less than their people. The test "
                "still replays the strata."
            )
