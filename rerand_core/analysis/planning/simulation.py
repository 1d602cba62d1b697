"""Power from data: what a baseline outcome suggests, and whole trials simulated."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Arms, Floats, Ints
from ...design import Design, Purpose, centre_within, replay, stream
from ...errors import InputError
from ...runtime import Progress

_MOST_SIMULATED_UNITS, _MOST_SIMULATED_CELLS = 20_000, 2_000_000


def _varying_part(values: Floats, bounds: Ints) -> Floats:
    """Centred within strata. A column that is constant in each becomes exactly 0, not rounding error."""
    centred = centre_within(centre_within(values, bounds), bounds)
    return centred * (np.abs(centred).max(axis=0) > 1e-13 * np.abs(values).max(axis=0))


class BaselineFit(NamedTuple):
    sd: float  # among people
    r_squared: float  # of the units' means
    icc: float  # 0 without clusters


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
    method = like.method if like is not None and like.method.balances else None
    return Design(x, arms={str(arm): size for arm, size in enumerate(arm_sizes)}, acceptance=acceptance, method=method)


class SimulatedPower(NamedTuple):
    power: float
    error: float
    trials: int


def simulate_power(
    design: Design,
    *,
    effect: float,
    sd: float,
    r_squared: float,
    alpha: float = 0.05,
    seed: int = 0,
    progress: Progress | None = None,
) -> SimulatedPower:
    """The share of simulated trials of this very design in which the randomization test rejects.

    The second arm has the effect, and is compared with the first by the difference in means. `sd` is that of a unit's
    outcome. The trials share one set of reference draws.
    """
    trials, references = max(100, min(2_000, 10_000_000 // design.n_units)), 1_999
    model = design.model
    starts, sizes = model.structure.bounds[:-1], model.structure.sizes

    def draws(count: int, purpose: Purpose, offset: int) -> Iterator[Arms]:
        def report(done: int, _: int) -> None:
            if progress is not None:
                progress(offset + done, trials + references)

        return replay(model, np.asarray, count, seed, purpose=purpose, progress=report).blocks

    def contrasts(z: Arms) -> Floats:
        treated, compared = (np.add.reduceat(arms, starts, axis=1, dtype=np.int64) for arms in (z == 1, z <= 1))
        centred = ((z == 1) - np.repeat(treated / np.maximum(compared, 1), sizes, axis=1)) * (z <= 1)
        return centred / np.maximum(np.square(centred).sum(axis=1, keepdims=True), 1e-12)

    z = np.vstack(list(draws(trials, Purpose.POOL, 0)))
    y = untreated_outcomes(design, r_squared, trials, stream(seed, Purpose.SIMULATION)) + effect / sd * (z == 1)
    observed, as_extreme = np.abs(np.einsum("ij,ij->i", contrasts(z), y)), np.ones(trials)
    for block in draws(references, Purpose.REFERENCE, trials):
        as_extreme += (np.abs(contrasts(block) @ y.T) >= observed - 1e-10).sum(axis=0)
    share = float(np.mean(as_extreme / (references + 1) <= alpha))
    return SimulatedPower(share, math.sqrt(share * (1 - share) / trials), trials)
