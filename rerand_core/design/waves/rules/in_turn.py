"""Rules that allocate one person at a time: each newcomer's chances follow from the arms of those before."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ....arrays import Arms, Floats, Ints
from ....samplers import ACCEPTED, AnyProblem, ArmsProblem, Chains, Method
from ....samplers.method import Search
from ..register import Register
from .rule import Stage, Terms, WaveRule

Chances = Callable[[Arms], Floats]
"""From each chain's arms so far (chains × rows) to a newcomer's chance of each arm, or slot (chains × arms)."""


@dataclass(frozen=True, kw_only=True)
class NewcomerRule(WaveRule):
    uses_method: ClassVar[bool] = False  # for large waves

    @abstractmethod
    def chances(self, register: Register, groups: int, first: int) -> Sequence[Chances]:
        """One for each unit in `register.queue[first:]`, over `groups` slots or arms. They must be picklable."""

    @abstractmethod
    def described(self, register: Register) -> str:
        """How it restricts the randomization, for a report's methods."""

    def in_turn(self, register: Register, terms: Terms, start: int) -> "InTurn":
        """Every unit from the row `start` on."""
        first = int(np.count_nonzero(register.queue < start))
        groups = terms.slots.count if terms.slots else len(register.arms.ratio)
        return InTurn(register.queue[first:], self.chances(register, groups, first), groups, len(register.frame))

    def stage(self, register: Register, terms: Terms) -> Stage:
        return self.in_turn(register, terms, register.start)


@dataclass(frozen=True, eq=False)
class InTurn:
    fresh_rows: Ints
    chances: Sequence[Chances]
    groups: int
    rows: int
    has_threshold: bool = False

    @property
    def log_choices(self) -> float:
        return len(self.fresh_rows) * math.log(self.groups) / 2

    def allocate(self, place: int, by_row: Arms, rng: np.random.Generator) -> Floats:
        """Draw one newcomer's arm in every chain. Returns the chances that it was drawn with."""
        chances = self.chances[place](by_row)
        bounds = chances.cumsum(axis=1)
        # Scaled by the total, so that rounding can never pick an arm that has no chance.
        passed = bounds[:, :-1] <= rng.random((len(by_row), 1)) * bounds[:, -1:]
        by_row[:, self.fresh_rows[place]] = passed.sum(axis=1)
        return chances

    @cached_property
    def _problem(self) -> ArmsProblem:
        """There is nothing to search for, so this only gives the chains their size."""
        n, weights = len(self.fresh_rows), np.full(self.groups, 1 / self.groups)
        return ArmsProblem(
            w=np.zeros((n, 1)),
            means=np.zeros((1, 1)),
            bounds=np.array([0, n]),
            weights=weights,
            quotas=np.full((1, 1, self.groups), n),
            whole=self.groups,
            offsets=np.zeros((1, self.groups, 1)),
            limits=np.array([math.inf]),
            top_variance=1.0,
            settles=True,
        )

    def search(self, method: Method, by_row: Arms) -> tuple[Method, AnyProblem]:
        return _Turns(stage=self, earlier=by_row), self._problem

    def refusal(self, by_row: Arms) -> str | None:
        for row, chances in zip(self.fresh_rows, self.chances, strict=True):
            if not chances(by_row[None].copy())[0, by_row[row]]:
                return f"its rule gave row {row + 1} no chance of that arm"
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class _Turns(Method):
    """Runs an `InTurn` as a method, so that a draw, a pool and a replay need no other path. A step is one newcomer."""

    key = "in_turn"
    label = short_label = summary = "One at a time"
    iteration_name = "newcomers"
    source = ""

    stage: InTurn
    earlier: Arms  # one case for each chain, or one for all

    def __post_init__(self) -> None:
        """It has no tuning to check."""

    def search(self, problem: AnyProblem, chains: Chains, rng: np.random.Generator) -> Search:
        stage, known = self.stage, min(self.stage.rows, self.earlier.shape[1])
        by_row = np.zeros((len(chains.status), stage.rows), np.int8)
        by_row[:, :known] = self.earlier[:, :known]
        chains.distances[:] = np.nan  # the rule does not measure M

        def advance(steps: int) -> None:
            done = int(chains.iterations[0])
            for place in range(done, min(done + steps, problem.n)):
                stage.allocate(place, by_row, rng)
                chains.iterations[:] = place + 1
            if chains.iterations[0] == problem.n:
                chains.assignments[:] = by_row[:, stage.fresh_rows]
                chains.status[:], chains.cursor[0] = ACCEPTED, len(by_row)

        return Search(advance)

    search_arms = search

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 100_000 + len(self.earlier) * self.stage.rows
