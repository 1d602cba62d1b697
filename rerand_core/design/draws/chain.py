"""A single chain that can be advanced at any pace: the one behind `draw` and `watch`."""

import numpy as np

from ...arrays import Ints
from ...runtime import Progress, single_threaded_blas
from ...samplers import ACCEPTED, SPENT, new_chains
from ..batches import budget_error, heartbeat_stride
from ..model import Model
from ..results import Step
from ..streams import Purpose, resolve_seed, stream


class Chain:
    def __init__(self, model: Model, seed: int | None) -> None:
        model = model.as_drawn
        model.require_reachable()
        self.model, self.seed, self.seed_given = model, resolve_seed(seed), seed is not None
        self._method, self._problem = model.search
        # Each wave has a stream of its own, so that a seed used twice repeats no random numbers.
        self._rng = stream(self.seed, Purpose.ALLOCATION, model.n_waves - 1)
        self.slot_arms = model.slot_arms(stream(self.seed, Purpose.SLOTS), 1)
        self._state = new_chains(1, self._problem.n, self._method.budget(self._problem))
        self._search = self._method.start(self._problem, self._state, self._rng)

    def steer(self, model: Model) -> bool:
        """Go on under another tuning or threshold. False if this search cannot. No seed gives a steered chain."""
        method, problem = model.search
        alike = type(method) is type(self._method) and type(problem) is type(self._problem)
        if not (alike and self._search.state and problem.w.shape == self._problem.w.shape) or self._state.cursor[0]:
            return False
        self._state = self._state._replace(budget=max(method.budget(problem), self.iteration + 1))
        search = method.start(problem, self._state, self._rng)
        search.take_over(self._search)
        if search.retuned and method != self._method:
            search.retuned()
        self.model, self._method, self._problem, self._search = model, method, problem, search
        return True

    @property
    def age(self) -> int:
        """Iterations since the last fresh start; all of them for a method that makes none."""
        return self._search.age() if self._search.age else self.iteration

    @property
    def best(self) -> float:
        return float(self._state.best[0])

    @property
    def accepted(self) -> bool:
        return bool(self._state.status[0] == ACCEPTED)

    @property
    def iteration(self) -> int:
        return int(self._state.iterations[0])

    @property
    def distance(self) -> float:
        """The M that is set against the threshold: the slots', if there are any."""
        return self.arms_distance if np.isnan(self._state.distances[0]) else float(self._state.distances[0])

    @property
    def arms_distance(self) -> float:
        if self.slot_arms is None and not np.isnan(self._state.distances[0]):
            return float(self._state.distances[0])
        return float(self.model.distances(self.assignment[self.model.structure.first_row].astype(np.int8)))

    @property
    def kept_share(self) -> float | None:
        return None if np.isnan(self._state.kept[0]) else float(self._state.kept[0])

    @property
    def drawn(self) -> Ints:
        """Each row's arm, or its slot if there are slots."""
        return self.model.by_row(self._state.assignments)[0].astype(np.int64)

    @property
    def assignment(self) -> Ints:
        return self.drawn if self.slot_arms is None else self.slot_arms[0, self.drawn].astype(np.int64)

    def advance(self, steps: int = 1) -> None:
        """Take up to `steps` steps. Raises `ThresholdNotReached` once the budget is spent."""
        with single_threaded_blas():
            self._search.advance(steps)
        if self._state.status[0] == SPENT:
            raise self.model.explained(budget_error(self._method, self._problem, self._state))

    def finish(self, progress: Progress | None = None) -> "Chain":
        stride = heartbeat_stride(self._method, self._problem)
        while not self.accepted:
            if progress is not None:
                progress(0, 1)
            self.advance(stride)
        if progress is not None:
            progress(1, 1)
        return self

    def step(self) -> Step:
        scores, soft_distance = self._search.scores, self._search.soft_distance
        return Step(
            iteration=self.iteration,
            distance=self.distance,
            assignment=self.assignment,
            accepted=self.accepted,
            soft_distance=soft_distance() if soft_distance else None,
            scores=scores()[self.model.structure.unit_of_row] if scores and self.model.n_waves == 1 else None,
        )
