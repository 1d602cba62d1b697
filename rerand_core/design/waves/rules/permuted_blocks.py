"""Permuted blocks of random sizes, within strata.

No pending block is stored, since it could leak. The next chance follows from the stratum's sequence so far, by
weighing every block that the sequence allows.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....arrays import Arms, Floats, Ints
from ....checks import whole_number
from ....errors import InputError, listing
from ....runtime import kernel, subroutine
from ...acceptance.enumeration import log_arrangements
from ...units.arms import ArmPlan, ratio_text
from ..register import Register
from .in_turn import Chances, NewcomerRule

_LARGEST_BLOCK = 200


@subroutine
def _mark_endings(sequence: Arms, rows: Ints, ratio: Ints, longest: int, held: Ints, ending: Floats) -> int:
    """Going back, `ending[m]` becomes 1 if the arms are even after m rounds, and else 0. This uses up `held`.

    Returns a round after which a block surely ended, since what came before it no longer matters. Some block ends
    within any `longest` rounds, so that is the only even round among so many.
    """
    length, place, evens, earliest = ratio.sum(), len(rows), 0, 0
    for done in range(len(ending) - 1, -1, -1):
        while place > done * length:
            place -= 1
            held[sequence[rows[place]]] -= 1
        even = True
        for arm in range(len(ratio)):
            even &= held[arm] == done * ratio[arm]
        ending[done] = even
        # `evens` counts the even rounds among the `longest` that begin with this one.
        if even:
            evens, earliest = evens + 1, done
        if done + longest < len(ending):
            evens -= ending[done + longest] > 0
        if done + longest <= len(ending) and evens == 1:
            return earliest
    return 0


@subroutine
def _weigh_endings(first: int, rounds: Ints, odds: Floats, ending: Floats) -> None:
    """Going on from `first`, `ending[m]` becomes proportional to the chance of m rounds and then a block's end."""
    for done in range(first + 1, len(ending)):
        weight = 0.0
        for size in range(len(rounds)):
            if done - rounds[size] >= first:
                weight += ending[done - rounds[size]] * odds[size]
        ending[done] *= weight
        if 0 < ending[done] < 1e-100:  # only ratios matter, and a long sequence would underflow
            for recent in range(max(first, done - rounds.max()), done + 1):
                ending[recent] *= 1e100


@kernel
def _next_chances(by_row: Arms, rows: Ints, ratio: Ints, rounds: Ints, odds: Floats, chances: Floats) -> None:
    """A round gives each arm its part of the ratio. `odds` holds the chance of any one whole block of each size."""
    length = ratio.sum()
    ending, held = np.empty(len(rows) // length + 1), np.empty(len(ratio), np.int64)
    for chain in range(len(by_row)):
        held[:] = 0
        for row in rows:
            held[by_row[chain, row]] += 1
        first = _mark_endings(by_row[chain], rows, ratio, rounds.max(), held.copy(), ending)
        _weigh_endings(first, rounds, odds, ending)
        for size in rounds:
            for start in range(max(first, len(ending) - size), len(ending)):
                # The chance that a block of this size, begun after `start` rounds, opens as the sequence ends.
                weight, places = ending[start], size * length
                for arm in range(len(ratio)):
                    for taken in range(max(0, held[arm] - start * ratio[arm])):
                        weight *= max(0, size * ratio[arm] - taken) / max(places, 1)
                        places -= 1
                for arm in range(len(ratio)):
                    chances[chain, arm] += weight * ((start + size) * ratio[arm] - held[arm]) / max(places, 1)


def _chances(rows: Ints, ratio: Ints, rounds: Ints, odds: Floats, by_row: Arms) -> Floats:
    chances = np.zeros((len(by_row), len(ratio)))
    _next_chances(by_row, rows, ratio, rounds, odds, chances)
    return chances / np.maximum(chances.sum(axis=1, keepdims=True), 1e-300)


@dataclass(frozen=True, kw_only=True)
class PermutedBlocks(NewcomerRule):
    """Fill each stratum in shuffled blocks, each of which holds the arms in their ratio. Covariates play no part.

    Someone who was allocated in error has used their place in the block.

    Parameters
    ----------
    sizes : tuple of int, optional
        The blocks' sizes, which are equally likely. Each is a multiple of the sum of the ratio.
        Default: two and three times that sum, so 4 and 6 at 1:1.

    Examples
    --------
    >>> import pandas as pd
    >>> from rerand_core import Design
    >>> people = pd.DataFrame({"id": range(8)})
    >>> trial = Design(people, id_column="id", newcomers=PermutedBlocks(sizes=(4,))).draw(seed=1)
    >>> trial.assignment.reshape(2, 4).sum(axis=1).tolist()
    [2, 2]
    """

    key = "permuted_blocks"
    label = "Permuted blocks"
    summary = "Keeps the arms' sizes even within each stratum. It does not balance covariates."
    source = ""
    needs_slots = False

    sizes: Sequence[int] | None = None

    def __post_init__(self) -> None:
        if self.sizes is not None:
            given = self.sizes if isinstance(self.sizes, Iterable) else [self.sizes]
            sizes = tuple(sorted({whole_number(size, "A block's size", 2, _LARGEST_BLOCK) for size in given}))
            if not sizes:
                raise InputError("Give at least one size of block, as in sizes=(4, 6).")
            vars(self).update(sizes=sizes)

    def _sizes(self, arms: ArmPlan) -> Sequence[int]:
        length = sum(arms.lowest_terms)
        return self.sizes or (2 * length, 3 * length)

    def check(self, register: Register) -> None:
        length, ratio = sum(register.arms.lowest_terms), ratio_text(register.arms.ratio)
        if max(self._sizes(register.arms)) > _LARGEST_BLOCK or length > _LARGEST_BLOCK:
            raise InputError(f"At {ratio}, blocks would hold over {_LARGEST_BLOCK} places. Use a simpler ratio.")
        if unfit := [size for size in self._sizes(register.arms) if size % length]:
            raise InputError(
                f"A block of {listing(unfit)} cannot hold the arms at {ratio}. "
                f"Use multiples of {length}, such as {2 * length} and {3 * length}."
            )

    def chances(self, register: Register, groups: int, first: int) -> Sequence[Chances]:
        ratio, queue = np.array(register.arms.lowest_terms), register.queue
        rounds = np.array(self._sizes(register.arms)) // ratio.sum()
        odds = np.array([math.exp(-log_arrangements(size * ratio)) for size in rounds]) / len(rounds)
        strata = list(zip(*map(register.labels, register.declared.strata), strict=True)) or [()] * len(register.frame)
        members: dict[tuple[str, ...], list[int]] = {}
        positions = []  # of each unit within its stratum
        for row in queue.tolist():
            positions.append(len(members.setdefault(strata[row], [])))
            members[strata[row]].append(row)
        rows = {stratum: np.array(members[stratum], np.int64) for stratum in {strata[row] for row in queue[first:]}}
        return [
            partial(_chances, rows[strata[row]][:position], ratio, rounds, odds)
            for row, position in zip(queue[first:], positions[first:], strict=True)
        ]

    def described(self, register: Register) -> str:
        sizes = self._sizes(register.arms)
        size = f"size {sizes[0]}" if len(sizes) == 1 else f"randomly varying sizes {listing(sizes, most=99)}"
        where = " within each stratum" if register.declared.strata else ""
        return (
            f"Randomization was restricted by permuted blocks of {size}{where}. No list was made in advance: each "
            "allocation was drawn at enrolment, with the probabilities that such blocks give."
        )
