"""Chains followed at a watchable pace, thinned for drawing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from ..design import Allocation, Chain, Design, Step, allocation_of, heartbeat_stride, warm_up
from ..errors import InputError, ThresholdNotReached
from ..runtime import Progress
from ..samplers import TIE, CompleteRandomization, Method, Problem, acceptance_limit
from .comparison import head_to_head
from .measurement import method_name

_EVERY_STEP_UNTIL = 150  # after which the kept steps grow further apart, in proportion
_POINTS_PER_ADVANCE = 400
_STALL_WORK, _STALL_ITERATIONS = 2_500_000, 100


def compile_for(design: Design) -> None:
    method, problem = design.model.search
    warm_up(type(method), arms=not isinstance(problem, Problem))


def settings_text(design: Design) -> dict[str, str]:
    """What can be tuned while a chain runs, by its symbol: {"δ": "0.5", …}."""
    method = design.method
    values = {
        spec.label.partition("(")[2].rstrip(")") or spec.label: getattr(method, name)
        for name, spec in method.tunings().items()
    }
    texts = {symbol: "automatic" if value is None else f"{value:g}" for symbol, value in values.items()}
    return texts | ({"a": f"{design.threshold:.3g}"} if method.balances else {})


class Change(NamedTuple):
    """A chain was steered. `iteration` is the first under the new settings."""

    iteration: int
    before: Design
    after: Design

    @property
    def label(self) -> str:
        old, new = settings_text(self.before), settings_text(self.after)
        return ", ".join(f"{symbol} {old[symbol]} → {new[symbol]}" for symbol in new if old[symbol] != new[symbol])


class Trace:
    """A chain and the points kept of it. Each distance is one that the chain had; the lowest and the last are kept."""

    def __init__(self, design: Design, seed: int) -> None:
        compile_for(design)
        self.design, self.seed, self._chain = design, seed, Chain(design.model, seed)
        self.iterations: list[int] = []
        self.distances: list[float] = []
        self.soft_distances: list[float | None] = []
        self.restarts: list[int] = []  # of several between two kept points, the last
        self.changes: list[Change] = []
        self.lowest = math.inf
        self.failure: ThresholdNotReached | None = None
        self.last: Step
        self._step(1)

    @property
    def ended(self) -> bool:
        return self.last.accepted or self.failure is not None

    @property
    def met_threshold(self) -> bool:
        """A wave is accepted without that if it is small, or if its budget is spent."""
        return self.last.distance <= acceptance_limit(self.design.threshold) < math.inf

    @property
    def steered(self) -> bool:
        return bool(self.changes)

    @property
    def stalled(self) -> bool:
        """Failed, or so slow under its present settings that a test's thousands of draws would drag."""
        spent = self.last.iteration - (self.changes[-1].iteration - 1 if self.changes else 0)
        work = spent * self.design.method.iteration_cost(self.design.model.problem)
        return self.failure is not None or (work > _STALL_WORK and spent > _STALL_ITERATIONS)

    @property
    def searched(self) -> tuple[Step, tuple[str, ...]]:
        """The last step and its groups' names as the method sees them: slots, if the design has those."""
        if (slots := self.design.model.slots) is None:
            return self.last, self.design.arm_names
        names = tuple(f"Slot {number}" for number in range(1, slots.count + 1))
        return replace(self.last, assignment=self._chain.drawn), names

    def allocation(self) -> Allocation:
        """Of a chain that has been accepted."""
        if self.steered:
            raise InputError("A steered run cannot be drawn again from its seed, so it gives no allocation.")
        return allocation_of(self.design, self._chain)

    def steer(self, design: Design) -> bool:
        """Go on with another tuning or threshold. False if this chain cannot."""
        if self.ended or not self._chain.steer(design.model):
            return False
        before, upcoming = self.design, self.last.iteration + 1
        if self.changes and self.changes[-1].iteration == upcoming:
            before = self.changes.pop().before
        self.changes.append(Change(upcoming, before, design))
        self.design = design
        return True

    def _keep(self, iteration: int, distance: float, soft_distance: float | None) -> None:
        self.iterations.append(iteration)
        self.distances.append(distance)
        self.soft_distances.append(soft_distance)
        self.lowest = min(self.lowest, distance)

    def _step(self, steps: int) -> None:
        try:
            self._chain.advance(steps)
        except ThresholdNotReached as error:
            self.failure = error
        self.last, best = self._chain.step(), self._chain.best
        now, previous = self.last.iteration, self.iterations[-1] if self.iterations else self.last.iteration
        if now - previous > 1 and best < min(self.lowest, self.last.distance) * (1 - TIE):
            # The chain passed a new lowest point between two kept steps. They are close, so it is drawn midway.
            self._keep((previous + now) // 2, best, None)
        self._keep(now, self.last.distance, self.last.soft_distance)
        if not self.ended and now - self._chain.age > previous:
            self.restarts.append(now - self._chain.age)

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
    calm_at: float = 0.0  # where it last ran at its slowest, so that a change can be watched

    def tick(self, seconds: float, steps_per_second: float) -> None:
        self.position += seconds * steps_per_second * max(1.0, (self.position - self.calm_at) / 8)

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
        (method_name(trace.design.method, trace.design), iteration, cost.until(iteration), distance)
        for trace, cost in zip(traces, costs, strict=True)
        for iteration, distance in zip(trace.iterations, trace.distances, strict=True)
    ]
    return pd.DataFrame(rows, columns=["method", "iteration", "seconds", "distance"])
