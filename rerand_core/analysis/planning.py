"""Power and sample size (Branson, Li and Ding, 2024), and their check by simulation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..arrays import Arms, Floats, Ints
from ..checks import positive_number, real_number, whole_number
from ..design import Design, Progress, Purpose, centre_within, replay, stream
from ..errors import InputError
from .theory import EstimateLaw, variance_reduction


@dataclass(frozen=True, kw_only=True)
class Power:
    """Power, and the total size that gives `target_power`, with rerandomization and with complete randomization.

    Sizes keep the ratio of the arms and are not rounded. `variance_reduction` is the estimate's.
    """

    power: float
    power_complete: float
    sample_size: float
    sample_size_complete: float
    target_power: float
    variance_reduction: float


class PowerCurve:
    """Two-sided power against the effect, measured in standard errors of complete randomization."""

    def __init__(self, rank: int, acceptance: float, r_squared: float, alpha: float) -> None:
        self._law = EstimateLaw(rank, acceptance, r_squared)
        self._critical = self._law.quantile(1 - alpha / 2)

    def at(self, signal: float) -> float:
        return self._law.cdf(signal - self._critical) + self._law.cdf(-signal - self._critical)

    def signal_for(self, target: float) -> float:
        return float(brentq(lambda signal: self.at(signal) - target, 0, 40))


def power(
    *,
    n_treated: int,
    n_control: int,
    effect: float,
    sd: float,
    rank: int,
    acceptance: float = 0.01,
    r_squared: float,
    alpha: float = 0.05,
    target_power: float = 0.8,
) -> Power:
    """Two-sided power and sample size. The formula is asymptotic, and assumes uniform draws and a constant effect.

    `sd` is the outcome's within an arm, and `r_squared` the share of its variance that the covariates explain.

    Examples
    --------
    >>> result = power(n_treated=50, n_control=50, effect=2, sd=4, rank=10, r_squared=0.3)
    >>> round(result.power_complete, 2), round(result.power, 2)
    (0.71, 0.82)
    """
    n1, n0 = whole_number(n_treated, "n_treated", 1), whole_number(n_control, "n_control", 1)
    signal = abs(real_number(effect, "The effect")) / (positive_number(sd, "The SD") * math.sqrt(1 / n1 + 1 / n0))
    rank = whole_number(rank, "The number of covariates (rank)", 1, 100_000)
    acceptance = real_number(acceptance, "The acceptance probability", 1e-100, 1)
    r_squared, alpha = real_number(r_squared, "R²", 0, 0.999), real_number(alpha, "alpha", 1e-6, 0.5)
    target = real_number(target_power, "The target power", alpha + 0.001, 0.9999)
    balanced, complete = PowerCurve(rank, acceptance, r_squared, alpha), PowerCurve(1, 1, 0, alpha)

    def size(curve: PowerCurve) -> float:
        return (n1 + n0) * (curve.signal_for(target) / signal) ** 2 if signal > 1e-100 else math.inf

    return Power(
        power=balanced.at(signal),
        power_complete=complete.at(signal),
        sample_size=size(balanced),
        sample_size_complete=size(complete),
        target_power=target,
        variance_reduction=variance_reduction(rank, acceptance, r_squared),
    )


def power_by_size(
    sizes: Floats, share: float, effect_in_sd: float, rank: int, acceptance: float, r_squared: float, alpha: float
) -> Floats:
    curve = PowerCurve(rank, acceptance, r_squared, alpha)
    return np.array([curve.at(abs(effect_in_sd) * math.sqrt(size * share * (1 - share))) for size in sizes])


def _varying_part(values: Floats, bounds: Ints) -> Floats:
    """Centred within strata. A column that is constant in each becomes exactly 0, not rounding error."""
    centred = centre_within(centre_within(values, bounds), bounds)
    return centred * (np.abs(centred).max(axis=0) > 1e-13 * np.abs(values).max(axis=0))


def baseline_fit(design: Design, outcome: pd.Series) -> tuple[float, float]:
    """A baseline outcome's SD, and its adjusted R² on the other covariates: by unit, within strata."""
    structure = design.model.structure
    y = structure.unit_means(outcome.to_numpy(float, na_value=np.nan))
    kept = np.isfinite(y)
    bounds = np.unique(np.concatenate([[0], np.cumsum(structure.counts(kept.astype(np.int8)))]))
    freedom = int(kept.sum()) - (len(bounds) - 1)
    if freedom < design.rank + 3 or not (y := _varying_part(y[kept], bounds)).any():
        raise InputError(
            f'"{outcome.name}" has too few distinct values to estimate R² from {design.rank:,} covariates. '
            "Choose another column, or type the SD and R²."
        )
    others = np.array([source != outcome.name for source in design.model.covariates.sources], bool)
    x = _varying_part(design.model.covariates.matrix[kept][:, others], bounds)
    x /= np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    slopes, _, rank, _ = np.linalg.lstsq(x, y, rcond=1e-7)
    variance, residual = y @ y / freedom, np.square(y - x @ slopes).sum() / (freedom - rank)
    return math.sqrt(variance), float(np.clip(1 - residual / variance, 0, 0.99))


def untreated_outcomes(design: Design, r_squared: float, count: int, rng: np.random.Generator) -> Floats:
    """`count` × units outcomes with SD 1, of which a random mix of the covariates explains `r_squared`."""
    w = design.model.criterion.w
    explained = rng.standard_normal((count, w.shape[1])) @ w.T
    spread = np.sqrt(
        np.square(explained).sum(axis=1, keepdims=True) / max(1, len(w) - len(design.model.structure.sizes))
    )
    noise = rng.standard_normal(explained.shape)
    return math.sqrt(r_squared) * explained / np.where(spread > 0, spread, 1) + math.sqrt(1 - r_squared) * noise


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

    The trials share one set of reference draws.
    """
    trials, references = max(100, min(2_000, 10_000_000 // design.n_units)), 1_999
    model = design.model
    bounds = model.structure.bounds

    def draws(count: int, purpose: Purpose, offset: int) -> Iterator[Arms]:
        def report(done: int, _: int) -> None:
            if progress is not None:
                progress(offset + done, trials + references)

        return replay(model, np.asarray, count, seed, purpose=purpose, progress=report).blocks

    def contrasts(z: Arms) -> Floats:
        centred = centre_within(z.T.astype(float), bounds)
        return (centred / np.maximum(np.square(centred).sum(axis=0), 1e-12)).T

    z = np.vstack(list(draws(trials, Purpose.POOL, 0)))
    y = untreated_outcomes(design, r_squared, trials, stream(seed, Purpose.SIMULATION)) + effect / sd * z
    observed, as_extreme = np.abs(np.einsum("ij,ij->i", contrasts(z), y)), np.ones(trials)
    for block in draws(references, Purpose.REFERENCE, trials):
        as_extreme += (np.abs(contrasts(block) @ y.T) >= observed - 1e-10).sum(axis=0)
    share = float(np.mean(as_extreme / (references + 1) <= alpha))
    return SimulatedPower(share, math.sqrt(share * (1 - share) / trials), trials)
