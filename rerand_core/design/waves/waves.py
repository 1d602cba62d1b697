"""A trial in waves: what is fixed so far, and drawing all of it again."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ...arrays import Arms, Ints
from ...runtime import Heartbeat, single_threaded_blas
from ...samplers import ACCEPTED, Chains
from ..batches import Draws, Summary, run_chains
from ..inputs import Declaration, build_parts
from ..results import Wave
from ..units.arms import ArmPlan
from .stages import Opening, Stage, build_stage


@dataclass(frozen=True, eq=False)
class Waves:
    of_row: Ints  # from 1, in rising order
    fixed: Arms  # the arms of the earlier waves' rows
    drawn: tuple[Wave, ...]  # the earlier waves
    opening: Opening | Stage
    last: Stage
    frame: pd.DataFrame
    declared: Declaration
    arms: ArmPlan
    acceptance: float | None
    threshold: float  # the first wave's

    @property
    def count(self) -> int:
        return int(self.of_row[-1])

    @cached_property
    def stages(self) -> list[Opening | Stage]:
        """Each on the data as they stood then. Built only for a replay: adding a wave must not cost them all."""
        ends, stages = np.cumsum(np.bincount(self.of_row)).tolist(), [self.opening]
        with single_threaded_blas():
            for start, end in pairwise(ends[1:-1]):
                structure, _, criterion = build_parts(self.frame[:end], self.declared, self.arms, None, in_waves=True)
                stages.append(build_stage(structure, criterion, start, self.acceptance, self.threshold))
        return [*stages, self.last] if self.count > 1 else stages

    def by_row(self, fresh: Arms, first_rows: Ints) -> Arms:
        """Everyone's arms, given the last wave's units'. `first_rows` holds the first row of each row's unit."""
        rows = np.zeros((len(fresh), len(self.of_row)), np.int8)
        rows[:, : len(self.fixed)], rows[:, self.last.fresh_rows] = self.fixed, fresh
        return rows.take(first_rows, axis=1)


@dataclass(frozen=True, kw_only=True)
class WaveDraws(Draws[Summary]):
    """Whole trials: every wave in turn, counts included."""

    stages: list[Opening | Stage]
    rows: int
    first_row: Ints  # of each unit

    @property
    def size(self) -> int:
        return max(1, min(500, 2**20 // self.rows))

    def chains(self, rng: np.random.Generator, count: int, heartbeat: Heartbeat) -> Chains:
        by_row = np.zeros((count, self.rows), np.int8)
        with single_threaded_blas():
            for stage in self.stages:
                if len(stage.fresh_rows) and len(by_row):
                    method, problem = stage.search(self.method, by_row)
                    chains = run_chains(method, problem, rng, len(by_row), heartbeat, forgiving=self.forgiving)
                    by_row[:, stage.fresh_rows] = chains.assignments
                    if (chains.status != ACCEPTED).any():  # only an ordinary first wave can fail
                        by_row = by_row[chains.status == ACCEPTED]
        return chains._replace(assignments=by_row.take(self.first_row, axis=1))
