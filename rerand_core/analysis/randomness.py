"""Is the design still random enough? Judged from repeated draws."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from ..arrays import Arms, Floats, Ints
from ..checks import whole_number
from ..design import (
    Design,
    Model,
    Progress,
    Purpose,
    Structure,
    replay,
    stream,
    take_census,
)
from ..errors import quoted
from ..limits import MAX_DRAWS

_MOST_PAIRED_UNITS = 1_000
_FALSE_ALARM = 0.001  # for all units together
_MATERIAL = 0.25  # a unit's chance is a concern when it is off by this share of the smaller arm's


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomnessCheck:
    """What repeated draws say about a design.

    Attributes
    ----------
    passed, verdict, concerns
        Whether nothing is of concern; that in a sentence; and each concern with its advice.
    chances, chance_bounds, units_outside
        Each row's share of draws in treatment, the range that simulation error allows, and the units outside it.
    pairs_checked, pairs_flagged, together_range
        Pairs of units examined, those nearly always together or apart, and the extremes of their shares together.
    acceptable, acceptable_exact, smallest_p
        The number of acceptable assignments (inf beyond 1e308), and the smallest two-sided p-value they allow.
    """

    passed: bool
    verdict: str
    concerns: tuple[str, ...]
    draws: int
    chances: Floats = field(repr=False)
    chance_bounds: tuple[float, float]
    units_outside: int
    pairs_checked: int
    pairs_flagged: int
    together_range: tuple[float, float]
    acceptable: float
    acceptable_exact: bool
    smallest_p: float


class _Tally(NamedTuple):
    chances: Floats
    together: Floats  # among the watched units
    repeats: int  # pairs of draws that were the same assignment


def _summarize(watched: Ints, keys: Floats, z: Arms) -> tuple[Ints, np.ndarray, Floats]:
    return z.sum(axis=0, dtype=np.int64), z[:, watched], z @ keys


def _tally(model: Model, watched: Ints, draws: int, seed: int, progress: Progress | None) -> _Tally:
    n = model.structure.n_units
    # Whole numbers this small add up exactly, so equal assignments get equal fingerprints.
    keys = stream(0, Purpose.DIAGNOSTICS).integers(2**52 // n, size=n).astype(float)
    summarize = partial(_summarize, watched, keys)
    treated, agreement = np.zeros(n), np.zeros((len(watched), len(watched)))
    seen: Counter[float] = Counter()
    waiting: list[np.ndarray] = []
    done = 0
    for counts, arms, fingerprints in replay(
        model, summarize, draws, seed, purpose=Purpose.DIAGNOSTICS, progress=progress
    ).blocks:
        treated += counts
        seen.update(fingerprints.tolist())
        waiting.append(arms)
        done += len(arms)
        if done == draws or sum(map(len, waiting)) >= 500:
            signs = 2 * np.vstack(waiting).astype(np.float32) - 1
            agreement += signs.T @ signs
            waiting.clear()
    return _Tally(treated / draws, (1 + agreement / draws) / 2, sum(k * (k - 1) // 2 for k in seen.values()))


def _watched_units(w: Floats) -> Ints:
    """All units of a small design; otherwise the most extreme, whose pairs balance ties most tightly."""
    leverage = np.einsum("ij,ij->i", w, w)
    return np.sort(np.argsort(-leverage, kind="stable")[:_MOST_PAIRED_UNITS])


def _flagged_pairs(model: Model, together: Floats, watched: Ints, draws: int, seed: int) -> np.ndarray:
    """Pairs over halfway from chance to always or never: outside 25–75% under equal arms."""
    share = model.structure.n_treated / model.structure.n_units
    usual = share**2 + (1 - share) ** 2
    by_chance: Floats | float = usual
    if len(model.structure.sizes) > 1:  # what the strata force is no fault of the balance criterion
        by_chance = _tally(model.by_chance(), watched, draws, seed, None).together
    outside = (together < np.minimum(usual, by_chance) / 2) | (together > (1 + np.maximum(usual, by_chance)) / 2)
    beyond_noise = np.abs(together - by_chance) > 6 * math.sqrt(usual * (1 - usual) / draws)
    return np.argwhere(np.triu(outside & beyond_noise, k=1))


def _concerns(
    structure: Structure, skewed: Ints, chances: Floats, pairs: np.ndarray, smallest_p: float
) -> Iterator[str]:
    if smallest_p > 0.01:
        consequence = "can never be significant at 5%" if smallest_p > 0.05 else "has little room to show an effect"
        yield (
            f"So few assignments are acceptable that no p-value can fall below {smallest_p:.2g}: the trial "
            f"{consequence}. Raise the acceptance probability, use fewer strata, or add {structure.unit_word}."
        )
    if len(skewed):
        worst = skewed[0]
        yield (
            f"Not everyone has the intended {structure.n_treated / structure.n_units:.0%} chance of treatment: "
            f"{len(skewed):,} of the {structure.unit_word} are far from it, and "
            f'"{structure.unit_name(worst)}" has {chances[worst]:.0%}. The test stays valid, but the estimate may '
            "be biased. Use equal arms, transform skewed covariates, or raise the acceptance probability."
        )
    if len(pairs):
        more = f" (one of {len(pairs):,} such pairs)" if len(pairs) > 1 else ""
        yield (
            f"{quoted(map(structure.unit_name, pairs[0]))} are nearly always together or apart, "
            f"so one's arm gives away the other's{more}. "
            "Raise the acceptance probability, merge rare categories, or tame extreme values."
        )


def randomness_check(
    design: Design, *, draws: int = 2_000, seed: int = 0, progress: Progress | None = None
) -> RandomnessCheck:
    """Draw from a design many times, and say whether it leaves enough to chance.

    Pairs are examined among the 1,000 units with the most extreme covariates.
    """
    draws = whole_number(draws, "The number of draws", 200, MAX_DRAWS)
    seed = whole_number(seed, "The seed", 0)
    model = design.model
    structure, share, watched = model.structure, design.n_treated / design.n_units, _watched_units(model.criterion.w)
    chances, together, repeats = _tally(model, watched, draws, seed, progress)

    low, high = (float(end) / draws for end in binom.interval(1 - _FALSE_ALARM / design.n_units, draws, share))
    outside, gaps = (chances < low) | (chances > high), np.abs(chances - share)
    skewed = np.flatnonzero(outside & (gaps > _MATERIAL * min(share, 1 - share)))
    pairs = _flagged_pairs(model, together, watched, draws, seed)
    pairs = pairs[np.argsort(-np.abs(together[tuple(pairs.T)] - 0.5), kind="stable")]
    shares = together[np.triu_indices(len(watched), k=1)]

    acceptable, exact, smallest_p = take_census(model, draws, repeats)
    concerns = tuple(_concerns(structure, skewed[np.argsort(-gaps[skewed])], chances, watched[pairs], smallest_p))
    return RandomnessCheck(
        passed=not concerns,
        verdict="This design may leave too little to chance." if concerns else "This design is still random enough.",
        concerns=concerns,
        draws=draws,
        chances=chances[structure.unit_of_row],
        chance_bounds=(low, high),
        units_outside=int(outside.sum()),
        pairs_checked=len(shares),
        pairs_flagged=len(pairs),
        together_range=(float(shares.min()), float(shares.max())),
        acceptable=acceptable,
        acceptable_exact=exact,
        smallest_p=smallest_p,
    )
