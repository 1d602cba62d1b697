"""Drive a method's chains to their end, in fixed blocks. Works on units in their internal order."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..arrays import Arms
from ..errors import ThresholdNotReached
from ..runtime import Heartbeat, Progress, run_in_order, single_threaded_blas
from ..samplers import ACCEPTED, SPENT, AnyProblem, Chains, Method, new_chains
from .streams import Purpose, stream

Summary = TypeVar("Summary")

_WORK_BETWEEN_HEARTBEATS = 50_000_000
_HOPELESS_AFTER = 20


def block_size(method: Method, n: int) -> int:
    """Chains in a block. Part of what a seed means, so it never depends on the machine."""
    return max(1, min(method.most_in_block, 2**18 // max(n, 1)))


def heartbeat_stride(method: Method, problem: AnyProblem) -> int:
    """Steps that take a few hundredths of a second."""
    return max(1, _WORK_BETWEEN_HEARTBEATS // method.iteration_cost(problem))


def budget_error(method: Method, problem: AnyProblem, chains: Chains) -> ThresholdNotReached:
    best = float(chains.best[chains.status == SPENT].min())
    return ThresholdNotReached(
        f"{method.label} used its budget of {chains.budget:,} {method.iteration_name} without reaching the "
        f"threshold {problem.limit:.4g}; the best distance was {best:.4g}. Raise the acceptance probability, "
        "balance fewer covariates, try another method, or raise the iteration budget (max_iterations).",
        best,
    )


def run_chains(
    method: Method,
    problem: AnyProblem,
    rng: np.random.Generator,
    count: int,
    heartbeat: Heartbeat,
    *,
    forgiving: bool = False,
) -> Chains:
    """Run `count` chains. A spent budget raises, unless `forgiving` and other chains do succeed."""
    chains = new_chains(count, problem.n, method.budget(problem))
    search = method.start(problem, chains, rng)
    stride = heartbeat_stride(method, problem)
    with single_threaded_blas():
        while chains.cursor[0] < count:
            heartbeat()
            search.advance(stride)
            spent = np.count_nonzero(chains.status == SPENT)
            hopeless = spent >= _HOPELESS_AFTER and spent == chains.cursor[0]
            if spent and (hopeless or not forgiving):
                raise budget_error(method, problem, chains)
    return chains


@dataclass(frozen=True)
class Draws(Generic[Summary]):
    """A recipe for many draws. Each block is reduced by `summarize` on the worker that drew it."""

    method: Method
    problem: AnyProblem
    seed: int
    purpose: Purpose
    summarize: Callable[[Chains], Summary]
    forgiving: bool = False
    merge: Callable[[Arms, np.random.Generator], Arms] | None = None  # from what was drawn to arms

    @property
    def size(self) -> int:
        return block_size(self.method, self.problem.n)

    def chains(self, rng: np.random.Generator, count: int, heartbeat: Heartbeat) -> Chains:
        chains = run_chains(self.method, self.problem, rng, count, heartbeat, forgiving=self.forgiving)
        return chains._replace(assignments=chains.assignments[chains.status == ACCEPTED]) if self.forgiving else chains

    def _block(self, item: tuple[int, int], heartbeat: Heartbeat) -> tuple[int, Summary]:
        index, count = item
        rng = stream(self.seed, self.purpose, index)
        chains = self.chains(rng, count, heartbeat)
        if self.merge:
            chains = chains._replace(assignments=self.merge(chains.assignments, rng))
        return count, self.summarize(chains)

    def blocks(
        self, draws: int, progress: Progress | None = None, executor: Executor | None = None
    ) -> Iterator[Summary]:
        size, done = self.size, 0
        items = enumerate(min(size, draws - start) for start in range(0, draws, size))

        def report() -> None:
            if progress is not None:
                progress(done, draws)

        if draws <= size and executor is None:  # one block is not worth handing to a thread
            results = (self._block(item, report) for item in items)
        else:
            results = run_in_order(self._block, items, report, executor)
        with closing(results):
            for count, summary in results:
                done += count
                yield summary
        report()


def whole_block(chains: Chains) -> Chains:
    return chains


def distances_only(chains: Chains) -> np.ndarray:
    return chains.distances
