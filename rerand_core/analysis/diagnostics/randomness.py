"""Is the design still random enough? Judged from repeated draws."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from ...arrays import Arms, Floats, Ints
from ...checks import whole_number
from ...design import Design, Model, Purpose, count_acceptable, model_of, replay, stream
from ...errors import quoted
from ...limits import MAX_DRAWS
from ...runtime import Progress

_MOST_PAIRED_UNITS = 1_000
_FALSE_ALARM = 0.001  # for all units together
_MATERIAL = 0.25  # a unit's chance is a concern when it is off by this share of the arm's, or of the others' if less
_ROOM = 0.01  # a test needs p-values this small to be possible


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomnessCheck:
    """What repeated draws say about a design.

    Attributes
    ----------
    passed, verdict, concerns
        Whether nothing is of concern; that in a sentence; and each concern with its advice.
    chances, chance_bounds, units_outside
        Each row's share of draws in treatment (in any arm but the first), the range that simulation error allows, and
        the units outside it for some arm.
    arm_chances, arm_bounds
        The same for each arm: rows × arms, and arms × (low, high).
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
    arm_chances: Floats = field(repr=False)
    arm_bounds: Floats = field(repr=False)


class _Tally(NamedTuple):
    counts: Ints  # units × arms
    together: Floats  # among the watched units
    repeats: int  # pairs of draws that were the same assignment


def _summarize(watched: Ints, keys: Floats, n_arms: int, z: Arms) -> tuple[Ints, np.ndarray, Floats]:
    return np.column_stack([(z == arm).sum(axis=0) for arm in range(n_arms)]), z[:, watched], z @ keys


def _tally(model: Model, watched: Ints, draws: int, seed: int, progress: Progress | None) -> _Tally:
    n, n_arms = model.structure.n_units, model.structure.n_arms
    # Whole numbers this small add up exactly, so equal assignments get equal fingerprints.
    keys = stream(0, Purpose.DIAGNOSTICS).integers(2**52 // max(n * (n_arms - 1), 1), size=n).astype(float)
    summarize = partial(_summarize, watched, keys, n_arms)
    counts, together = np.zeros((n, n_arms), np.int64), np.zeros((len(watched), len(watched)))
    seen: Counter[float] = Counter()
    waiting: list[np.ndarray] = []
    done = 0
    for block_counts, arms, fingerprints in replay(
        model, summarize, draws, seed, purpose=Purpose.DIAGNOSTICS, progress=progress
    ).blocks:
        counts += block_counts
        seen.update(fingerprints.tolist())
        waiting.append(arms)
        done += len(arms)
        if done == draws or sum(map(len, waiting)) >= 500:
            z = np.vstack(waiting)
            for arm in range(n_arms):
                members = (z == arm).astype(np.float32)
                together += members.T @ members
            waiting.clear()
    return _Tally(counts, together / draws, sum(k * (k - 1) // 2 for k in seen.values()))


def _watched_units(w: Floats) -> Ints:
    """All units of a small design; otherwise the most extreme, whose pairs balance ties most tightly."""
    leverage = np.einsum("ij,ij->i", w, w)
    return np.sort(np.argsort(-leverage, kind="stable")[:_MOST_PAIRED_UNITS])


def _flagged_pairs(model: Model, together: Floats, watched: Ints, draws: int, seed: int) -> np.ndarray:
    """Pairs over halfway from chance to always or never: outside 25–75% under two equal arms. The worst come first."""
    structure = model.structure
    usual = float(np.square(structure.shares).sum())
    by_chance: Floats | float = usual
    if len(structure.sizes) > 1 or structure.n_arms > 2 or not model.fixed_counts:
        # What the counts force, or a rule for newcomers, is no fault of the balance criterion.
        by_chance = _tally(model.by_chance(), watched, draws, seed, None).together
    # Among many arms, two units that are always apart say little about each other.
    apart = together < np.minimum(np.minimum(usual, by_chance) / 2, usual - 0.25)
    outside = apart | (together > (1 + np.maximum(usual, by_chance)) / 2)
    beyond_noise = np.abs(together - by_chance) > 6 * math.sqrt(usual * (1 - usual) / draws)
    pairs = np.argwhere(np.triu(outside & beyond_noise, k=1))
    return watched[pairs[np.argsort(-np.abs(together[tuple(pairs.T)] - 0.5), kind="stable")]]


def _few_assignments(model: Model, smallest_p: float) -> str:
    consequence = "can never be significant at 5%" if smallest_p > 0.05 else "has little room to show an effect"
    advice = "Enrol more" if model.n_waves > 1 else "Raise the acceptance probability, use fewer strata, or add"
    return (
        f"So few assignments are acceptable that no p-value can fall below {smallest_p:.2g}: the trial "
        f"{consequence}. {advice} {model.structure.unit_word}."
    )


def _uneven_chances(model: Model, chances: Floats, gaps: Floats) -> str:
    """`gaps` is units × arms, and 0 where a chance is of no concern."""
    structure = model.structure
    unit, arm = (int(place) for place in np.unravel_index(gaps.argmax(), gaps.shape))
    name = "treatment" if structure.n_arms == 2 else f'"{structure.arms.names[arm]}"'
    advice = "Use exact chances or equal arms, or raise the acceptance probability."
    if model.n_waves > 1:
        advice = "At unequal ratios, small waves shift a unit's chance: enrol larger waves."
    if len(set(structure.arms.ratio)) == 1:
        advice = "The units cannot be shared evenly between the arms."
        if model.n_waves > 1:
            advice = "The first wave could not be shared evenly between the arms, and later ones make up for that."
    far = int(gaps.any(axis=1).sum())
    return (
        f"Not everyone has the intended {structure.shares[arm]:.0%} chance of {name}: "
        f"{far:,} of the {structure.unit_word} {'is' if far == 1 else 'are'} far from it, and "
        f'"{structure.unit_name(unit)}" has {chances[unit, arm]:.0%}. The test stays valid, but the estimate may '
        f"be biased. {advice}"
    )


def _tied_pairs(model: Model, pairs: np.ndarray) -> str:
    more = f" (one of {len(pairs):,} such pairs)" if len(pairs) > 1 else ""
    advice = "Raise the acceptance probability, merge rare categories, or tame extreme values."
    if model.n_waves > 1:
        advice = "Keep the earlier arms from those who recruit, and enrol larger waves."
    elif model.waves:
        advice = "Wait for a larger first wave, or raise the acceptance probability."
    return (
        f"{quoted(map(model.structure.unit_name, pairs[0]))} are nearly always together or apart, "
        f"so one's arm gives away the other's{more}. {advice}"
    )


def _verdict(concerned: bool, early: bool, unit_word: str) -> str:
    if concerned:
        return "This design may leave too little to chance."
    if early:
        return f"Nothing is of concern so far, but a test will need the {unit_word} who are still to come."
    return "This design is still random enough."


def randomness_check(
    design: Design, *, draws: int = 2_000, seed: int = 0, progress: Progress | None = None
) -> RandomnessCheck:
    """Draw from a design many times, and say whether it leaves enough to chance.

    Pairs are examined among the 1,000 units with the most extreme covariates. A trial in waves is drawn again from its
    first wave. While more are to come, it is no concern that its assignments are still few.

    Parameters
    ----------
    design : Design
    draws : int
        At least 200.
    seed : int
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    RandomnessCheck

    Examples
    --------
    >>> randomness_check(Design(np.random.default_rng(0).normal(size=(60, 2))), draws=200).passed
    True
    """
    draws = whole_number(draws, "The number of draws", 200, MAX_DRAWS)
    seed = whole_number(seed, "The seed", 0)
    model = model_of(design).as_drawn
    structure, shares, watched = model.structure, model.structure.shares, _watched_units(model.criterion.w)
    counts, together, repeats = _tally(model, watched, draws, seed, progress)

    # Of two arms, one says it all.
    judged = np.arange(structure.n_arms) >= (structure.n_arms == 2)
    confidence = 1 - _FALSE_ALARM / max(structure.n_units * judged.sum(), 1)
    chances, bounds = counts / draws, np.transpose(binom.interval(confidence, draws, shares)) / draws
    outside, gaps = judged & ((chances < bounds[:, 0]) | (chances > bounds[:, 1])), np.abs(chances - shares)
    gaps *= outside & (gaps > _MATERIAL * np.minimum(shares, 1 - shares))
    low, high = (float(end) / draws for end in binom.interval(confidence, draws, shares[1:].sum()))
    pairs, pair_shares = (
        _flagged_pairs(model, together, watched, draws, seed),
        together[np.triu_indices(len(watched), k=1)],
    )
    acceptable, exact, smallest_p = count_acceptable(model, draws, repeats)

    concerns, early = [], smallest_p > _ROOM and design.more_to_come
    if smallest_p > _ROOM and not early:
        concerns.append(_few_assignments(model, smallest_p))
    if gaps.any():
        concerns.append(_uneven_chances(model, chances, gaps))
    if len(pairs):
        concerns.append(_tied_pairs(model, pairs))
    return RandomnessCheck(
        passed=not concerns,
        verdict=_verdict(bool(concerns), early, structure.unit_word),
        concerns=tuple(concerns),
        draws=draws,
        chances=counts[structure.unit_of_row, 1:].sum(axis=1) / draws,
        chance_bounds=(low, high),
        units_outside=int(outside.any(axis=1).sum()),
        pairs_checked=len(pair_shares),
        pairs_flagged=len(pairs),
        together_range=(float(pair_shares.min()), float(pair_shares.max())) if len(pair_shares) else (math.nan,) * 2,
        acceptable=acceptable,
        acceptable_exact=exact,
        smallest_p=smallest_p,
        arm_chances=chances[structure.unit_of_row],
        arm_bounds=bounds,
    )
