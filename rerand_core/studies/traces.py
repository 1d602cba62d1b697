"""Chains followed at a watchable pace, thinned for drawing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ..design import Allocation, Chain, Design, Progress, Step, allocation_of, heartbeat_stride, warm_up
from ..errors import InputError, ThresholdNotReached
from ..samplers import CompleteRandomization, Method
from .comparison import head_to_head

_EVERY_STEP_UNTIL = 150  # after which the kept steps grow further apart, in proportion
_POINTS_PER_ADVANCE = 400
_STALL_WORK = 2_500_000


class Trace:
    """A chain and the points kept of it. Every point is a real step, and the last is always kept."""

    def __init__(self, design: Design, seed: int) -> None:
        warm_up(type(design.method))
        self.design, self.seed, self._chain = design, seed, Chain(design.model, seed)
        self.iterations: list[int] = []
        self.distances: list[float] = []
        self.soft_distances: list[float | None] = []
        self.failure: ThresholdNotReached | None = None
        self.last: Step
        self._step(1)

    @property
    def ended(self) -> bool:
        return self.last.accepted or self.failure is not None

    @property
    def stalled(self) -> bool:
        """Failed, or so slow that a test's thousands of draws would drag."""
        work = self.last.iteration * self.design.method.iteration_cost(self.design.model.problem)
        return self.failure is not None or (work > _STALL_WORK and self.last.iteration > 400)

    def allocation(self) -> Allocation:
        """Of a chain that has been accepted."""
        return allocation_of(self.design, self._chain)

    def _step(self, steps: int) -> None:
        try:
            self._chain.advance(steps)
        except ThresholdNotReached as error:
            self.failure = error
        self.last = self._chain.step()
        self.iterations.append(self.last.iteration)
        self.distances.append(self.last.distance)
        self.soft_distances.append(self.last.soft_distance)

    def advance(self, steps: int) -> None:
        """Take up to `steps` steps, but never more than a fraction of a second's worth."""
        steps = min(steps, 2 * heartbeat_stride(self.design.method, self.design.model.problem))
        for _ in range(_POINTS_PER_ADVANCE):
            if steps <= 0 or self.ended:
                return
            stride = min(steps, max(1, self.last.iteration // _EVERY_STEP_UNTIL))
            self._step(stride)
            steps -= stride


class Cost(NamedTuple):
    """A method's seconds before its first iteration, and for each one."""

    start: float
    iteration: float

    def until(self, iterations: int) -> float:
        return self.start + iterations * self.iteration


@dataclass
class Pace:
    """A shared clock, in iterations. It speeds up as it goes, so that long chains end in seconds too."""

    position: float = 1.0

    def tick(self, seconds: float, steps_per_second: float) -> None:
        self.position += seconds * steps_per_second * max(1.0, self.position / 8)

    def pull(self, traces: Sequence[Trace], costs: Sequence[Cost] | None = None) -> None:
        """Bring each chain up to the clock. With `costs` it counts compute time, in units of the earliest step."""
        costs = costs or [Cost(0, 1)] * len(traces)
        unit = min(cost.until(1) for cost in costs)
        now = min(self.position, 1e15) * unit
        for trace, cost in zip(traces, costs, strict=True):
            due = math.floor((now - cost.start) / cost.iteration)
            trace.advance(due - trace.last.iteration)
            if not trace.ended and trace.last.iteration < due:
                # The clock waits for chains that the computer cannot push as fast.
                self.position = min(self.position, cost.until(trace.last.iteration) / unit)


def start_race(
    design: Design, methods: Sequence[Method], seed: int, progress: Progress | None = None
) -> tuple[list[Trace], list[Cost]]:
    """A chain for each method, and its costs. They are measured in batches: one step would time the interpreter."""
    if not methods:
        raise InputError("Choose at least one method.")
    traces = [Trace(design.with_method(method), seed) for method in methods]
    timed = [CompleteRandomization(), *methods]
    *_, (shuffling, *results) = head_to_head(design, timed, draws=512, allowance=0.3, progress=progress)
    costs = []
    for trace, result in zip(traces, results, strict=True):
        chains = max(1, len(result.distances))
        # A swap method's random start is not among its iterations, and costs as much as many of them.
        start = min(shuffling.seconds / shuffling.iterations, 0.8 * result.seconds / chains)
        start = start if trace.iterations[0] == 0 else 0.0
        costs.append(Cost(start, (result.seconds - start * chains) / result.iterations))
    return traces, costs


def race_table(traces: Sequence[Trace], costs: Sequence[Cost]) -> pd.DataFrame:
    rows = [
        (trace.design.method.short_label, iteration, cost.until(iteration), distance)
        for trace, cost in zip(traces, costs, strict=True)
        for iteration, distance in zip(trace.iterations, trace.distances, strict=True)
    ]
    return pd.DataFrame(rows, columns=["method", "iteration", "seconds", "distance"])
