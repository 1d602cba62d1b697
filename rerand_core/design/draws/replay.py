"""The one question that analysis asks of a design: blocks of assignments, drawn as the real one was."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...arrays import Arms, Ints
from ...errors import InputError, listing
from ...runtime import Progress
from ...samplers import AnyProblem, Chains
from ..acceptance.enumeration import all_assignments, enumerable, log_assignments
from ..batches import Draws
from ..model import Model
from ..streams import Purpose
from ..waves.waves import WaveDraws, Waves

Summary = TypeVar("Summary")

_REFUSAL = "This design could not have produced the assignment"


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
    A trial in waves is drawn again from its first wave, counts included. So are slots. Each wave is drawn on the data
    as they stood then, whatever has been amended since.
    """
    if drawn := model.drawn:
        # A corrected ID changes the order of the units.
        units = drawn.structure.unit_of_row[model.structure.first_row]
        observed = None if observed is None else observed[np.argsort(units)]
        model, summarize = drawn, partial(_reordered, summarize, units)
    if observed is None:
        model.require_reachable()
    reduced, forgiving = partial(_of_assignments, summarize), observed is not None
    merge = model.slots.merged if model.slots else None
    if waves := model.waves:
        if observed is not None:
            _check_waves(model, waves, observed)
        trial = WaveDraws(
            model.method,
            model.problem,
            seed,
            purpose,
            reduced,
            forgiving,
            merge,
            stages=waves.stages,
            rows=len(model.frame),
            first_row=model.structure.first_row,
        )
        return Replay(trial.blocks(draws, progress, executor), exact=False)
    problem = model.problem if observed is None else _reference_problem(model, observed, any_counts)
    if observed is not None and not merge and model.method.uniform and enumerable(problem):
        limit = problem.limit * (1 + 2e-12) if model.method.balances else math.inf
        return Replay(map(summarize, _enumerated(problem, limit, progress)), exact=True)
    # The real allocation was a search that succeeded, so the successful searches are its peers.
    recipe = Draws(model.method, problem, seed, purpose, reduced, forgiving, merge)
    return Replay(recipe.blocks(draws, progress, executor), exact=False)


def _of_assignments(summarize: Callable[[Arms], Summary], chains: Chains) -> Summary:
    return summarize(chains.assignments)


def _reordered(summarize: Callable[[Arms], Summary], units: Ints, z: Arms) -> Summary:
    return summarize(z.take(units, axis=1))


def _enumerated(problem: AnyProblem, limit: float, progress: Progress | None) -> Iterator[Arms]:
    done, total = 0, round(math.exp(log_assignments(problem)))
    for assignments, distances in all_assignments(problem):
        yield assignments[distances <= limit]
        done += len(distances)
        if progress is not None:
            progress(done, total)


def _sizes(counts: Ints) -> str:
    return listing((f"{count:,}" for count in counts), most=len(counts))


def _check_waves(model: Model, waves: Waves, z: Arms) -> None:
    by_row, advice = z[model.structure.unit_of_row], "Use the allocation of the last wave, which covers everyone."
    if len(moved := np.flatnonzero(by_row[: len(waves.fixed)] != waves.fixed_arms)):
        raise InputError(
            f"{_REFUSAL}: it changes the arms that earlier waves gave to rows {listing(moved + 1)}. {advice}"
        )
    # Arms do not say which slots were drawn, so with slots nothing more can be checked.
    if model.slots is None and (cause := waves.last.refusal(by_row)):
        raise InputError(f"{_REFUSAL}: {cause}. {advice}")


def _check_counts(model: Model, counts: Ints, any_counts: bool) -> None:
    """`counts` is strata × arms."""
    structure, sizes = model.structure, counts.sum(axis=0)
    least, most = structure.planned_counts
    fewest = largest = structure.arm_sizes
    if slots := model.slots:
        least, most = slots.arm_counts(structure.sizes)
        fewest, largest = slots.arm_counts(np.array(structure.n_units))
    if ((sizes < fewest) | (sizes > largest)).any():
        if structure.n_arms == 2:
            raise InputError(
                f"{_REFUSAL}: it treats {structure.n_treated:,} {structure.unit_word}, and the assignment treats "
                f"{sizes[1]:,}. Check the number treated (n_treated) and which arm is coded 1."
            )
        raise InputError(
            f"{_REFUSAL}: its arms hold {_sizes(structure.arm_sizes)} {structure.unit_word}, and the assignment's "
            f"{_sizes(sizes)}. Check the arms' ratio and the order in which they are numbered."
        )
    # Slots are replayed with counts of their own, so they cannot keep a stratum's own ratio.
    if (slots or not any_counts) and len(wrong := np.flatnonzero(((counts < least) | (counts > most)).any(axis=1))):
        found = (
            f'"{structure.stratum_names[s]}" treats {counts[s, 1]} of {structure.sizes[s]}'
            if structure.n_arms == 2
            else f'"{structure.stratum_names[s]}" has arms of {_sizes(counts[s])}'
            for s in wrong
        )
        raise InputError(
            f"{_REFUSAL}: each stratum treats its share, rounded down or up, but {listing(found)}. Check the strata."
        )


def _reference_problem(model: Model, z: Arms, any_counts: bool) -> AnyProblem:
    """The design with the observed stratum counts. Refuses an assignment it could not have produced."""
    counts = model.structure.arm_counts(z)
    _check_counts(model, counts, any_counts)
    distance = float(model.distances(z))
    if model.method.balances and distance > model.problem.limit * (1 + 1e-12):
        raise InputError(
            f"{_REFUSAL}: its distance is {distance:.4g}, above the threshold {model.threshold:.4g}. Check the "
            "covariates and the acceptance probability; a trial that was not rerandomized needs complete randomization."
        )
    return model.problem if model.slots else model.problem.with_counts(counts)
