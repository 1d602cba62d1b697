"""Power from data: what a baseline outcome suggests, and whole trials simulated."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm

from ...arrays import Arms, Floats, Ints
from ...design import Design, Purpose, Settings, centre_within, replay, stream
from ...errors import InputError
from ...runtime import Progress
from .scenario import Scenario

_MOST_SIMULATED_UNITS, _MOST_SIMULATED_CELLS = 20_000, 2_000_000
_FIRST_FEW = 20


def _varying_part(values: Floats, bounds: Ints) -> Floats:
    """Centred within strata. A column that is constant in each becomes exactly 0, not rounding error."""
    centred = centre_within(centre_within(values, bounds), bounds)
    return centred * (np.abs(centred).max(axis=0) > 1e-13 * np.abs(values).max(axis=0))


class BaselineFit(NamedTuple):
    """What a baseline measurement suggests about the outcome."""

    sd: float  # among people
    r_squared: float  # of the units' means
    icc: float  # 0 without clusters


def has_size(design: Design | Settings, enrolled: int) -> bool:
    """A trial that has only its first few people says nothing about its size, and little about its covariates."""
    return enrolled >= (_FIRST_FEW if design.more_to_come else 1)


def people_per_unit(design: Design) -> float:
    """The harmonic mean: clusters count equally, so the small ones set the precision."""
    return float(1 / np.mean(1 / design.model.structure.rows_per_unit))


def _variance_components(variance_of_means: float, by_row: Floats, unit_of_row: Ints) -> tuple[float, float]:
    """Between clusters, and within them."""
    units = pd.Series(by_row).dropna()
    grouped = units.groupby(unit_of_row[units.index])
    if len(units) == grouped.ngroups:
        return 0.0, variance_of_means
    within = float(np.square(units - grouped.transform("mean")).sum() / (len(units) - grouped.ngroups))
    return max(0.0, variance_of_means - within * float((1 / grouped.size()).mean())), within


def baseline_columns(design: Design | Settings, frame: pd.DataFrame) -> list[str]:
    """The columns that could be a baseline measurement: numbers with over two values, which label nobody."""
    labels = (design.id_column, design.clusters, *(design.strata or ()))
    numbers = frame.select_dtypes("number")
    return [name for name in numbers if name not in labels and numbers[name].nunique() > 2]


def baseline_fit(design: Design, outcome: pd.Series) -> BaselineFit:
    """A baseline outcome's spread, and its adjusted R² on the other covariates, within strata."""
    structure, by_row = design.model.structure, outcome.to_numpy(float, na_value=np.nan)
    by_row = np.where(np.isfinite(by_row), by_row, np.nan)
    y = structure.unit_means(by_row)
    kept = np.isfinite(y)
    bounds = np.unique(np.concatenate([[0], np.cumsum(kept)])[structure.bounds])
    freedom = int(kept.sum()) - (len(bounds) - 1)
    if freedom < design.rank + 3 or not (y := _varying_part(y[kept], bounds)).any():
        raise InputError(
            f'"{outcome.name}" has too few distinct values to estimate R² from these covariates. '
            "Choose another column, or type the SD and R²."
        )
    others = np.array([source != outcome.name for source in design.model.covariates.sources], bool)
    x = _varying_part(design.model.covariates.matrix[kept][:, others], bounds)
    x /= np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    slopes, _, rank, _ = np.linalg.lstsq(x, y, rcond=1e-7)
    variance, residual = y @ y / freedom, np.square(y - x @ slopes).sum() / (freedom - rank)
    between, within = _variance_components(float(variance), by_row, structure.unit_of_row)
    r_squared = float(np.clip(1 - residual / variance, 0, 0.99))
    return BaselineFit(math.sqrt(between + within), r_squared, between / (between + within))


def untreated_outcomes(design: Design, r_squared: float, count: int, rng: np.random.Generator) -> Floats:
    """`count` × units outcomes with SD 1, of which a random mix of the covariates explains `r_squared`."""
    w = design.model.criterion.w
    explained = rng.standard_normal((count, w.shape[1])) @ w.T
    spread = np.sqrt(
        np.square(explained).sum(axis=1, keepdims=True) / max(1, len(w) - len(design.model.structure.sizes))
    )
    noise = rng.standard_normal(explained.shape)
    return math.sqrt(r_squared) * explained / np.where(spread > 0, spread, 1) + math.sqrt(1 - r_squared) * noise


def stand_in_design(like: Design | None, arm_sizes: tuple[int, ...], rank: int, acceptance: float) -> Design:
    """A trial that has not enrolled yet: normal covariates, drawn by the method of `like`."""
    n = sum(arm_sizes)
    if n > (most := min(_MOST_SIMULATED_UNITS, _MOST_SIMULATED_CELLS // rank)):
        raise InputError(f"A trial of {n:,} is too large to simulate: the limit is {most:,}. Go by the formula.")
    x = stream(0, Purpose.SIMULATION, 2).standard_normal((n, rank))
    method = like.method if like is not None and like.method.balances and like.method.installed else None
    return Design(x, arms={str(arm): size for arm, size in enumerate(arm_sizes)}, acceptance=acceptance, method=method)


class SimulatedPower(NamedTuple):
    """The share of `trials` that found the effect."""

    power: float
    margin: float  # half of a 95% interval
    trials: int


def _potential_outcomes(design: Design, scenario: Scenario, count: int, seed: int) -> tuple[Floats, Floats]:
    """Trials × units, in the control arm and in the treated one. A cluster's mean is taken as normal."""
    rng = stream(seed, Purpose.SIMULATION)
    if scenario.risks is None or scenario.clustered:
        untreated = untreated_outcomes(design, scenario.r_squared, count, rng)
        return untreated, untreated + scenario.effect / scenario.unit_sd
    # The event happens where a normal score is low. Cutting it loses some of what the covariates explain.
    cuts = norm.ppf(scenario.risks)
    slope = np.average(norm.pdf(cuts), weights=(scenario.n_treated, scenario.n_control))
    if scenario.r_squared > (most := (slope / scenario.unit_sd) ** 2):
        raise InputError(
            f"At these risks, normal covariates explain at most R² = {most:.2f} of a yes/no outcome. Lower R²."
        )
    scores = untreated_outcomes(design, scenario.r_squared / most, count, rng)
    return (scores <= cuts[0]).astype(float), (scores <= cuts[1]).astype(float)


def _differences(z: Arms, bounds: Ints) -> Floats:
    """For each assignment, the weights that give the second arm's difference from the first, within strata."""
    treated, compared = (np.add.reduceat(arms, bounds[:-1], axis=1, dtype=np.int64) for arms in (z == 1, z <= 1))
    centred = ((z == 1) - np.repeat(treated / np.maximum(compared, 1), np.diff(bounds), axis=1)) * (z <= 1)
    return centred / np.maximum(np.square(centred).sum(axis=1, keepdims=True), 1e-12)


def _lin_statistics(z: Arms, x: Floats, y: Floats) -> Floats:
    """Lin's estimate over its HC2 standard error, for one assignment and each row of `y`. `x` is centred."""
    means, variance = [], np.zeros(len(y))
    for arm in (0, 1):
        own, regressors = y[:, z == arm], np.column_stack([np.ones(len(x)), x])[z == arm]
        left, singular, right = np.linalg.svd(regressors, full_matrices=False)
        kept = singular > 1e-9 * singular.max(initial=0)
        basis = left[:, kept]
        weights = basis @ (right[kept, 0] / singular[kept])
        leverages = np.square(basis).sum(axis=1)
        means.append(own @ weights)
        variance += np.square(own - own @ basis @ basis.T) @ (weights**2 / np.maximum(1 - leverages, 1e-9))
    return (means[1] - means[0]) / np.sqrt(np.maximum(variance, 1e-18))


def simulate_power(
    design: Design, scenario: Scenario, *, adjusted: bool = False, seed: int = 0, progress: Progress | None = None
) -> SimulatedPower:
    """The share of simulated trials of this very design in which the randomization test rejects.

    The trials share one set of reference draws, and one set of units that drop out.

    Parameters
    ----------
    design : Design
        It gives the units, the covariates and the arms' sizes. The second arm is compared with the first.
    scenario : Scenario
        It gives the outcome, the effect, the level and the dropout.
    adjusted : bool
        Test Lin's estimate, and not the difference in means.
    seed : int
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    SimulatedPower
    """
    model, n = design.model, design.n_units
    # With a constant effect, the difference and its studentized form agree, and the difference is far quicker.
    studentized = adjusted or scenario.risks is not None
    cells, references = (500_000, 499) if studentized else (10_000_000, 1_999)
    references = max(references, math.ceil(10 / scenario.alpha) - 1)  # or no p-value could get below a small α
    trials, lost = max(100, min(2_000, cells // n)), round(scenario.unit_dropout * n)
    stays = stream(seed, Purpose.SIMULATION, 3).permutation(n) >= lost
    bounds = np.unique(np.concatenate([[0], np.cumsum(stays)])[model.structure.bounds])
    if adjusted and min(design.arm_sizes[:2]) * (1 - scenario.unit_dropout) < design.rank + 3:
        raise InputError(f"An arm is too small to fit {design.rank:,} slopes, so this trial cannot be adjusted.")

    def draws(count: int, purpose: Purpose, offset: int) -> Iterator[Arms]:
        def report(done: int, _: int) -> None:
            if progress is not None:
                progress(offset + done, trials + references)

        blocks = replay(model, np.asarray, count, seed, purpose=purpose, progress=report).blocks
        return (block[:, stays] for block in blocks)

    control, treated = _potential_outcomes(design, scenario, trials, seed)
    z = np.vstack(list(draws(trials, Purpose.POOL, 0)))
    y = np.where(z == 1, treated[:, stays], control[:, stays])
    x = centre_within(model.criterion.w[stays], bounds)[:, : design.rank if adjusted else 0]
    if studentized:
        observed = np.concatenate([_lin_statistics(own, x, outcome[None]) for own, outcome in zip(z, y, strict=True)])
    else:
        observed = np.einsum("ij,ij->i", _differences(z, bounds), y)
    as_extreme = np.ones(trials)
    for block in draws(references, Purpose.REFERENCE, trials):
        drawn = [_lin_statistics(each, x, y) for each in block] if studentized else _differences(block, bounds) @ y.T
        as_extreme += (np.abs(drawn) >= np.abs(observed) - 1e-10).sum(axis=0)
    share = float(np.mean(as_extreme / (references + 1) <= scenario.alpha))
    return SimulatedPower(share, 1.96 * math.sqrt(share * (1 - share) / trials), trials)
