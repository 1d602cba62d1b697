"""A single chain that can be advanced at any pace: the one behind `draw` and `watch`."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from ..samplers import ACCEPTED, SPENT, new_chains
from .drawing import budget_error, heartbeat_stride
from .parallel import Progress, single_threaded_blas
from .results import Allocation, Step
from .streams import Purpose, resolve_seed, stream

if TYPE_CHECKING:
    from .design import Design


class Chain:
    def __init__(self, design: "Design", seed: int | None) -> None:
        design._require_reachable()
        self.design, self.seed, self._seed_given = design, resolve_seed(seed), seed is not None
        method, problem = design.method, design._problem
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

    def advance(self, steps: int = 1) -> None:
        """Take up to `steps` steps. Raises `ThresholdNotReached` once the budget is spent."""
        with single_threaded_blas():
            self._search.advance(steps)
        if self._state.status[0] == SPENT:
            design = self.design
            raise design._explained(budget_error(design.method, design._problem, self._state))

    def finish(self, progress: Progress | None = None) -> Allocation:
        stride = heartbeat_stride(self.design.method, self.design._problem)
        while not self.accepted:
            if progress is not None:
                progress(0, 1)
            self.advance(stride)
        if progress is not None:
            progress(1, 1)
        kept = float(self._state.kept[0])
        kept_share = None if np.isnan(kept) else kept
        return Allocation(
            assignment=self._by_row(self._state.assignments[0]).astype(np.int64),
            distance=self.distance,
            iterations=self.iteration,
            seed=self.seed,
            seed_given=self._seed_given,
            design=self.design,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            kept_share=kept_share,
            notes=self.design.method.caveats(kept_share),
        )

    def step(self) -> Step:
        _, scores, soft_distance = self._search
        return Step(
            iteration=self.iteration,
            distance=self.distance,
            assignment=self._by_row(self._state.assignments[0]).astype(np.int64),
            accepted=self.accepted,
            soft_distance=soft_distance() if soft_distance else None,
            scores=self._by_row(scores()) if scores else None,
        )

    def _by_row(self, by_unit: np.ndarray) -> np.ndarray:
        return by_unit[self.design._structure.unit_of_row]
