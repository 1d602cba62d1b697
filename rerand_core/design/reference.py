"""The one question that analysis asks of a design: blocks of assignments, drawn as the real one was."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..arrays import Arms
from ..errors import InputError, listing
from ..samplers import Chains, Problem
from .drawing import Draws
from .enumeration import all_assignments, enumerable, log_assignments
from .model import Model
from .parallel import Progress
from .streams import Purpose

Summary = TypeVar("Summary")


class Replay(NamedTuple, Generic[Summary]):
    blocks: Iterator[Summary]
    exact: bool  # the blocks list every possible assignment once, and all are equally likely


def replay(
    model: Model,
    summarize: Callable[[Arms], Summary],
    draws: int,
    seed: int,
    *,
    observed: Arms | None = None,
    any_counts: bool = False,
    purpose: Purpose = Purpose.REFERENCE,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Replay[Summary]:
    """Draw from the design. `summarize` reduces each block (draws × units) on the worker that drew it.

    With `observed`, these are a test's reference draws: an assignment that the design could not have produced is
    refused, its stratum counts are kept, a small uniform design is enumerated, and failed searches are left out.
    `any_counts` admits strata that were split in ratios of their own, as in some trials allocated elsewhere.
    """
    if observed is None:
        model.require_reachable()
    problem = model.problem if observed is None else _reference_problem(model, observed, any_counts)
    if observed is not None and model.method.uniform and enumerable(problem):
        limit = problem.limit * (1 + 2e-12) if model.method.balances else math.inf
        return Replay(map(summarize, _enumerated(problem, limit, progress)), exact=True)
    # The real allocation was a search that succeeded, so the successful searches are its peers.
    recipe = Draws(model.method, problem, seed, purpose, partial(_of_assignments, summarize), observed is not None)
    return Replay(recipe.blocks(draws, progress, executor), exact=False)


def _of_assignments(summarize: Callable[[Arms], Summary], chains: Chains) -> Summary:
    return summarize(chains.assignments)


def _enumerated(problem: Problem, limit: float, progress: Progress | None) -> Iterator[Arms]:
    done, total = 0, round(math.exp(log_assignments(problem)))
    for assignments, distances in all_assignments(problem):
        yield assignments[distances <= limit]
        done += len(distances)
        if progress is not None:
            progress(done, total)


def _reference_problem(model: Model, z: Arms, any_counts: bool) -> Problem:
    """The design with the observed stratum counts. Refuses an assignment it could not have produced."""
    structure = model.structure
    counts, refusal = structure.counts(z), "This design could not have produced the assignment"
    if counts.sum() != structure.n_treated:
        raise InputError(
            f"{refusal}: it treats {structure.n_treated:,} {structure.unit_word}, and the assignment treats "
            f"{counts.sum():,}. Check the number treated (n_treated) and which arm is coded 1."
        )
    extra = counts - structure.floors
    if not any_counts and len(wrong := np.flatnonzero((extra < 0) | (extra > (structure.remainders > 0)))):
        found = (f'"{structure.stratum_names[s]}" treats {counts[s]} of {structure.sizes[s]}' for s in wrong)
        raise InputError(
            f"{refusal}: each stratum treats its share, rounded down or up, but {listing(found)}. Check the strata."
        )
    distance = float(np.square(z @ model.problem.w).sum())
    if model.method.balances and distance > model.problem.limit * (1 + 1e-12):
        raise InputError(
            f"{refusal}: its distance is {distance:.4g}, above the threshold {model.threshold:.4g}. Check the "
            "covariates and the acceptance probability; a trial that was not rerandomized needs complete randomization."
        )
    return model.problem.with_counts(counts)
