"""A trial in waves: what is fixed so far, and drawing all of it again."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Arms, Ints
from ...runtime import Heartbeat, single_threaded_blas
from ...samplers import ACCEPTED, Chains, new_chains
from ..batches import Draws, Summary, run_chains
from ..results import Wave
from .register import Register
from .rules import Stage, Terms, WaveRule


@dataclass(frozen=True, eq=False)
class Waves:
    register: Register  # as it stood when the last wave was drawn
    rule: WaveRule
    terms: Terms
    opening: Stage
    last: Stage
    drawn: tuple[Wave, ...]  # the earlier waves
    fixed: Arms  # the arms of their rows, or the slots
    slot_arms: Arms | None = None  # the arm of each slot, once the first wave has drawn it

    @property
    def fixed_arms(self) -> Arms:
        return self.fixed if self.slot_arms is None else self.slot_arms[self.fixed]

    @cached_property
    def stages(self) -> list[Stage]:
        """Each on the data as they stood then. Built only for a replay: adding a wave must not cost them all."""
        if not self.drawn:
            return [self.opening]
        with single_threaded_blas():
            between = [self.rule.stage(self.register.at(wave), self.terms) for wave in range(2, len(self.drawn) + 1)]
        return [self.opening, *between, self.last]

    @cached_property
    def any_searched(self) -> bool:
        """Whether any wave had a threshold. A wave of one or two cannot, so those need not be built."""
        large = np.flatnonzero(np.diff(self.register.ends, prepend=0) > 2) + 1
        return any(self.rule.stage(self.register.at(wave), self.terms).has_threshold for wave in large.tolist())

    def by_row(self, fresh: Arms) -> Arms:
        """Everyone's arms, or slots, given those of the last wave's units."""
        rows = np.zeros((len(fresh), len(self.register.frame)), np.int8)
        rows[:, : len(self.fixed)], rows[:, self.last.fresh_rows] = self.fixed, fresh
        return rows.take(self.register.unit_row, axis=1)


@dataclass(frozen=True, kw_only=True)
class WaveDraws(Draws[Summary]):
    """Whole trials: every wave in turn, counts included."""

    stages: list[Stage]
    rows: int
    first_row: Ints  # of each unit

    @property
    def size(self) -> int:
        return max(1, min(500, 2**20 // max(self.rows, 1)))

    def chains(self, rng: np.random.Generator, count: int, heartbeat: Heartbeat) -> Chains:
        by_row, chains = np.zeros((count, self.rows), np.int8), new_chains(count, 0, 0)
        with single_threaded_blas():
            for stage in self.stages:
                if len(stage.fresh_rows) and len(by_row):
                    method, problem = stage.search(self.method, by_row)
                    chains = run_chains(method, problem, rng, len(by_row), heartbeat, forgiving=self.forgiving)
                    by_row[:, stage.fresh_rows] = chains.assignments
                    if (chains.status != ACCEPTED).any():  # only an ordinary first wave can fail
                        by_row = by_row[chains.status == ACCEPTED]
        return chains._replace(assignments=by_row.take(self.first_row, axis=1))
