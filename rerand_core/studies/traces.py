"""Chains followed at a watchable pace, thinned for drawing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..design import Allocation, Design, Step
from ..design.chain import Chain
from ..design.drawing import heartbeat_stride
from ..design.parallel import Progress
from ..design.warm_up import warm_up
from ..errors import ThresholdNotReached
from ..samplers import Method
from .comparison import head_to_head

_EVERY_STEP_UNTIL = 150  # after which the kept steps grow further apart, in proportion
_POINTS_PER_ADVANCE = 400
_STALL_WORK = 2_500_000


class Trace:
    """A chain and the points kept of it. Every point is a real step, and the last is always kept."""

    def __init__(self, design: Design, seed: int) -> None:
        warm_up(type(design.method))
        self.design, self.seed, self._chain = design, seed, Chain(design, seed)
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
        work = self.last.iteration * self.design.method.iteration_cost(self.design._problem)
        return self.failure is not None or (work > _STALL_WORK and self.last.iteration > 400)

    def allocation(self) -> Allocation:
        """Of a chain that has been accepted."""
        return self._chain.finish()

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
        steps = min(steps, 2 * heartbeat_stride(self.design.method, self.design._problem))
        for _ in range(_POINTS_PER_ADVANCE):
            if steps <= 0 or self.ended:
                return
            stride = min(steps, max(1, self.last.iteration // _EVERY_STEP_UNTIL))
            self._step(stride)
            steps -= stride


@dataclass
class Pace:
    """A shared clock, in iterations. It speeds up as it goes, so that long chains end in seconds too."""

    position: float = 1.0

    def tick(self, seconds: float, steps_per_second: float) -> None:
        self.position += seconds * steps_per_second * max(1.0, self.position / 8)

    def pull(self, traces: Sequence[Trace], rates: Sequence[float] | None = None) -> None:
        """Bring each chain up to the clock; `rates` are their iterations per tick of it."""
        behind = []
        for trace, rate in zip(traces, rates or [1.0] * len(traces), strict=True):
            due = math.floor(min(self.position * rate, 1e15))
            trace.advance(due - trace.last.iteration)
            if not trace.ended and trace.last.iteration < due:
                behind.append(trace.last.iteration / rate)
        # The clock waits for chains that the computer cannot push as fast.
        self.position = min([self.position, *behind])


def seconds_per_iteration(design: Design, methods: Sequence[Method], progress: Progress | None = None) -> list[float]:
    """Measured in batches, since timing a single step would time the interpreter."""
    *_, results = head_to_head(design, methods, draws=64, allowance=0.3, progress=progress)
    return [result.seconds_per_iteration for result in results]


def race_table(traces: Sequence[Trace], costs: Sequence[float]) -> pd.DataFrame:
    rows = [
        (trace.design.method.short_label, iteration, iteration * cost, distance)
        for trace, cost in zip(traces, costs, strict=True)
        for iteration, distance in zip(trace.iterations, trace.distances, strict=True)
    ]
    return pd.DataFrame(rows, columns=["method", "iteration", "seconds", "distance"])
