"""A single chain that can be advanced at any pace: the one behind `draw` and `watch`."""

import numpy as np

from ..arrays import Ints
from ..samplers import ACCEPTED, SPENT, new_chains
from .drawing import budget_error, heartbeat_stride
from .model import Model
from .parallel import Progress, single_threaded_blas
from .results import Step
from .streams import Purpose, resolve_seed, stream


class Chain:
    def __init__(self, model: Model, seed: int | None) -> None:
        model.require_reachable()
        self.model, self.seed, self.seed_given = model, resolve_seed(seed), seed is not None
        method, problem = model.method, model.problem
        self._state = new_chains(1, problem.n, method.budget(problem))
        self._search = method.search(problem, self._state, stream(self.seed, Purpose.ALLOCATION))

    @property
    def accepted(self) -> bool:
        return bool(self._state.status[0] == ACCEPTED)

    @property
    def iteration(self) -> int:
        return int(self._state.iterations[0])

    @property
    def distance(self) -> float:
        return float(self._state.distances[0])

    @property
    def kept_share(self) -> float | None:
        return None if np.isnan(self._state.kept[0]) else float(self._state.kept[0])

    @property
    def assignment(self) -> Ints:
        return self._by_row(self._state.assignments[0]).astype(np.int64)

    def advance(self, steps: int = 1) -> None:
        """Take up to `steps` steps. Raises `ThresholdNotReached` once the budget is spent."""
        with single_threaded_blas():
            self._search.advance(steps)
        if self._state.status[0] == SPENT:
            model = self.model
            raise model.explained(budget_error(model.method, model.problem, self._state))

    def finish(self, progress: Progress | None = None) -> "Chain":
        stride = heartbeat_stride(self.model.method, self.model.problem)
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
            scores=self._by_row(scores()) if scores else None,
        )

    def _by_row(self, by_unit: np.ndarray) -> np.ndarray:
        return by_unit[self.model.structure.unit_of_row]
