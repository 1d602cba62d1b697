"""Many allocations of one cohort under one design, and the balance that they give."""

from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats
from ...design import Design, Purpose, arrivals, draw_in_waves, replay, stream
from ...runtime import Progress, single_threaded_blas
from .cohort import Cohort, standardized
from .guessing import guess_rates


class Trials(NamedTuple):
    assignments: Arms  # trials × units, in their order of arrival
    guessed: Floats  # by trial, the share of arms that someone who knows the earlier ones would name


def by_die(cohort: Cohort, count: int, seed: int) -> Trials:
    """Each unit's arm by a throw of its own. The best guess is always the largest arm."""
    z = stream(seed, Purpose.SIMULATION).choice(len(cohort.shares), (count, cohort.size), p=cohort.shares)
    return Trials(z.astype(np.int8), np.full(count, cohort.shares.max()))


def simulate_trials(
    cohort: Cohort, design: Design, count: int, seed: int, wave_size: int, progress: Progress | None
) -> Trials:
    """`design` is on the cohort's table. `wave_size` serves one that is rerandomized in waves."""
    if design.newcomers:
        by_row, guessed = arrivals(design, count, seed, progress)
        return Trials(by_row[:, cohort.first_rows], guessed)
    model, ends = design.model, None
    units = model.structure.unit_of_row[cohort.first_rows]
    if design.more_to_come:
        ends = [*range(wave_size, cohort.size, wave_size), cohort.size]
        row_ends = tuple(np.searchsorted(cohort.unit_of_row, ends).tolist())
        z = draw_in_waves(model, row_ends, count, seed, progress)[:, cohort.first_rows]
    else:
        z = np.vstack(list(replay(model, np.asarray, count, seed, purpose=Purpose.POOL, progress=progress).blocks))
        z = z[:, units]
    held = (model.structure.stratum_of_unit[:, None] == np.arange(len(model.structure.sizes))).astype(float)
    if design.method.balances:
        held = np.column_stack([held, model.criterion.w[:, : design.rank]])
    with single_threaded_blas():
        return Trials(z, guess_rates(z, model.structure.shares, held[units], ends))


def balance_of(cohort: Cohort, trials: Trials) -> dict[str, Floats]:
    """By trial. Every design is measured alike, whatever its own metric and strata.

    `distance` is the Mahalanobis M at the arms' actual sizes. `difference` is the largest gap between two arms' means
    of any covariate, in SDs. `stray` is how many units the arm that is furthest from its planned size is off by.
    """
    z, columns = trials.assignments, standardized(cohort.encoded.matrix)
    distance, stray = np.zeros(len(z)), np.zeros(len(z))
    lowest, highest = np.zeros((2, len(z), columns.shape[1]))  # the arms' means lie around 0
    for arm, share in enumerate(cohort.shares):
        members = (z == arm).astype(float)
        sizes = members.sum(axis=1)
        distance += (cohort.size - 1) * np.square(members @ cohort.basis).sum(axis=1) / np.maximum(sizes, 1)
        means = members @ columns / np.maximum(sizes, 1)[:, None]
        lowest, highest = np.minimum(lowest, means), np.maximum(highest, means)
        stray = np.maximum(stray, np.abs(sizes - share * cohort.size))
    difference = (highest - lowest).max(axis=1, initial=0)
    return {"distance": distance, "difference": difference, "stray": stray, "guessed": trials.guessed}
