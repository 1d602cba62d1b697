"""Equal slots, which give everyone exactly the ratio's chance of each arm (after Kuznetsova and Tymofyeyev, 2012).

Balancing unequal arms moves unusual people toward one of them. So equal slots are balanced instead, and are then given
to the arms at random: at 1:2, one slot is control and two are treated.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Arms, Ints
from ...errors import ExactChancesUnavailable
from .arms import MOST_ARMS, ArmPlan, ratio_text
from .structure import Structure


@dataclass(frozen=True)
class Slots:
    ratio: tuple[int, ...]  # how many each arm has

    @property
    def count(self) -> int:
        return sum(self.ratio)

    def structure(self, of_arms: Structure) -> Structure:
        """The same units and strata, with the slots as equal arms."""
        return replace(of_arms, arms=ArmPlan(tuple(f"Slot {k + 1}" for k in range(self.count)), (1,) * self.count))

    def arm_counts(self, sizes: Ints) -> tuple[Ints, Ints]:
        """The least and the most that each arm can get of groups of these sizes. Slots differ by one at most."""
        each, spare = np.divmod(sizes[..., None], self.count)
        ratio = np.array(self.ratio)
        return each * ratio + np.maximum(0, spare - (self.count - ratio)), each * ratio + np.minimum(spare, ratio)

    def draw_arms(self, rng: np.random.Generator, draws: int) -> Arms:
        """Draws × slots: the arm that each slot is given to."""
        arms = np.repeat(np.arange(len(self.ratio), dtype=np.int8), self.ratio)
        return rng.permuted(np.tile(arms, (draws, 1)), axis=1)

    def merged(self, slots: Arms, rng: np.random.Generator) -> Arms:
        """The arms of a block of draws, each of which gives its slots to the arms afresh."""
        return np.take_along_axis(self.draw_arms(rng, len(slots)), slots, axis=1)


def _nearest_ratio(arms: ArmPlan, most: int) -> tuple[int, ...]:
    """Among ratios of up to `most` slots, the one whose shares are closest. The simpler wins a tie."""
    ratio, candidates = np.ones(len(arms.ratio), np.int64), []
    while ratio.sum() <= most:
        candidates.append(ratio.copy())
        ratio[np.argmax(arms.shares * (ratio.sum() + 1) - ratio)] += 1
    best = min(candidates, key=lambda parts: round(float(np.abs(parts / parts.sum() - arms.shares).max()), 9))
    return tuple(best.tolist())


def slots_for(structure: Structure) -> Slots | None:
    """None for equal arms, which are their own slots."""
    arms, slots = structure.arms, Slots(structure.arms.lowest_terms)
    if slots.count == len(arms.ratio):
        return None
    most, cause = MOST_ARMS, f"the limit is {MOST_ARMS}"
    if not structure.in_waves and structure.n_units < most:
        most, cause = structure.n_units, f"there are only {structure.n_units} {structure.unit_word}"
    if slots.count > most:
        nearest = _nearest_ratio(arms, most)
        raise ExactChancesUnavailable(
            f"Exact chances at {ratio_text(arms.ratio)} need {slots.count:,} equal slots, and {cause}. "
            f"Use the nearest ratio that fits, {ratio_text(nearest)}, or go on without exact chances.",
            ratio=nearest,
        )
    return slots
