"""How alike the arms are, judged on the values that were observed."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Arms, Floats, Ints, Mask
from ...covariates import encode_covariates
from ...design import Design, Model, model_of
from ...tables import as_text, distinct_names, is_quantity, unboxed


class ArmMoments(NamedTuple):
    """Each is arms × columns, and NaN where an arm has too few values."""

    n: Ints
    mean: Floats
    variance: Floats


class Gaps(NamedTuple):
    """For each column, the pair of arms that differ most: the later arm less the earlier."""

    difference: Floats
    smd: Floats
    variance_ratio: Floats
    pair: Ints  # columns × (earlier, later)


def missing_cells(column: pd.Series) -> Mask:
    column = unboxed(column)
    return (column.isna() if is_quantity(column) else as_text(column).str.strip() == "").to_numpy()


def observed_columns(frame: pd.DataFrame, name: str) -> Floats:
    """One column's encoding by row, with its gaps as NaN. The last of several then says which rows have a gap."""
    values = encode_covariates(frame, [name]).matrix
    values[missing_cells(frame[name]), : max(1, values.shape[1] - 1)] = np.nan
    return values


def _observed_covariates(model: Model) -> Floats:
    """The encoded covariates by unit, without what was filled in for the search. NaN for a unit allocated in error."""
    x, sources = model.covariates.matrix.copy(), np.array(model.covariates.sources, object)
    counted = model.register.as_allocated[~model.in_error]
    for name in dict.fromkeys(sources):
        if name in counted and missing_cells(counted[name]).any():
            by_row = np.full((len(model.frame), np.count_nonzero(sources == name)), np.nan)
            by_row[~model.in_error] = observed_columns(counted, name)
            x[:, sources == name] = model.structure.unit_means(by_row)
    x[~model.counted_units] = np.nan
    return x


def arm_moments(x: Floats, z: Arms, n_arms: int) -> ArmMoments:
    n = np.zeros((n_arms, x.shape[1]), np.int64)
    mean, variance = np.empty(n.shape), np.empty(n.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        for arm in range(n_arms):
            values = x[z == arm]
            n[arm] = np.isfinite(values).sum(axis=0)
            low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
            # A constant keeps its exact value, so that its variance is 0 and not rounding error.
            mean[arm] = np.where(low == high, low, np.nansum(values, axis=0) / n[arm])
            variance[arm] = np.nansum(np.square(values - mean[arm]), axis=0) / np.maximum(n[arm] - 1, 0)
    return ArmMoments(n, mean, variance)


def widest_gaps(moments: ArmMoments) -> Gaps:
    pairs = np.array(list(combinations(range(len(moments.n)), 2)))
    (mean0, mean1), (variance0, variance1) = moments.mean[pairs.T], moments.variance[pairs.T]
    spread = np.sqrt((variance0 + variance1) / 2)
    constant = np.fmax(np.abs(mean1 - mean0), spread) <= 1e-13 * np.abs(mean0)
    difference = np.where(constant, 0.0, mean1 - mean0)
    with np.errstate(divide="ignore", invalid="ignore"):
        smd = np.where(constant, 0.0, difference / spread)
        ratio = np.where(constant, np.nan, variance1 / variance0)
    worst = np.where(np.isnan(smd), -1, np.abs(smd)).argmax(axis=0)
    chosen = worst, np.arange(len(worst))
    return Gaps(difference[chosen], smd[chosen], ratio[chosen], pairs[worst])


def arm_suffixes(design: Design) -> tuple[str, ...]:
    """What follows `n_`, `mean_` and `sd_` in the balance table, arm by arm."""
    return ("control", "treated") if len(design.arm_names) == 2 else design.arm_names


def balance_table(design: Design, assignment: ArrayLike) -> pd.DataFrame:
    """Compare the arms on every covariate, and on every level of a category.

    Parameters
    ----------
    design : Design
    assignment : array or Series of int
        An arm for each of the table's rows. Anyone who was allocated in error is left out.

    Returns
    -------
    DataFrame
        Indexed by covariate, with `mean_treated`, `mean_control`, `sd_treated`, `sd_control`, `difference`,
        `smd`, `variance_ratio` (treated over control), `n_treated` and `n_control`. `smd` divides the difference by
        √((s₁² + s₀²)/2), with sample variances. Missing values are left out, and have a row of their own. In a
        cluster design the figures are over clusters.

        With more arms, `mean_`, `sd_` and `n_` are followed by each arm's name. `difference`, `smd` and
        `variance_ratio` then belong to the `pair` of arms whose standardized difference is largest.

    Examples
    --------
    >>> design = Design(np.array([[1.0], [2.0], [3.0], [6.0]]))
    >>> float(balance_table(design, [1, 0, 1, 0]).loc["x1", "difference"])
    -2.0
    """
    model, suffixes = model_of(design), arm_suffixes(design)
    moments = arm_moments(_observed_covariates(model), model.unit_assignment(assignment), len(suffixes))
    gaps = widest_gaps(moments)
    order = (1, 0) if len(suffixes) == 2 else range(len(suffixes))

    def by_arm(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
        return {f"{prefix}_{suffixes[arm]}": values[arm] for arm in order}

    columns = by_arm("mean", moments.mean) | by_arm("sd", np.sqrt(moments.variance))
    columns |= {"difference": gaps.difference, "smd": gaps.smd, "variance_ratio": gaps.variance_ratio}
    table = pd.DataFrame(columns | by_arm("n", moments.n), index=pd.Index(model.covariates.names, name="covariate"))
    if len(suffixes) > 2:
        table["pair"] = [f"{suffixes[later]} − {suffixes[earlier]}" for earlier, later in gaps.pair]
        table["pair"] = table["pair"].where(table["smd"].notna())
    return table


def worst_imbalance(table: pd.DataFrame) -> tuple[str, float] | None:
    """The covariate with the largest absolute standardized difference, and that difference."""
    sizes = table["smd"].abs().dropna()
    return (str(sizes.idxmax()), float(sizes.max())) if len(sizes) else None


def covariate_by_arm(design: Design, assignment: ArrayLike, covariate: str) -> list[Floats]:
    """An encoded covariate's observed values in each arm."""
    z = design.model.unit_assignment(assignment)
    values = _observed_covariates(design.model)[:, design.model.covariates.names.index(covariate)]
    return [values[(z == arm) & np.isfinite(values)] for arm in range(len(design.arm_names))]


def strata_table(
    design: Design, assignment: ArrayLike | None = None, *, arm_names: Sequence[str] | None = None
) -> pd.DataFrame:
    """Each stratum's arm sizes: as drawn, or as planned ("3 or 4") if there is no assignment yet."""
    structure, names = design.model.structure, tuple(arm_names or design.arm_names)
    counted = design.model.counted_units
    sizes = np.bincount(structure.stratum_of_unit[counted], minlength=len(structure.sizes))
    by_arm: list[Any]
    if assignment is not None:
        z = design.model.unit_assignment(assignment)
        by_arm = [
            np.bincount(structure.stratum_of_unit[counted & (z == arm)], minlength=len(sizes))
            for arm in range(len(names))
        ]
    elif not design.model.fixed_counts:  # the counts are drawn too
        by_arm = [
            [f"about {size * share:,.1f}".removesuffix(".0") for size in structure.sizes] for share in structure.shares
        ]
    else:
        least, most = (counts.T.tolist() for counts in structure.planned_counts)
        by_arm = [
            [str(low) if low == high else f"{low} or {high}" for low, high in zip(*ends, strict=True)]
            for ends in zip(least, most, strict=True)
        ]
    if names == ("Control", "Treatment"):
        names, by_arm = ("Treated", "Control"), by_arm[::-1]
    headings = distinct_names(["Stratum", structure.unit_word.capitalize(), *names])
    return pd.DataFrame(dict(zip(headings, [structure.stratum_names, sizes, *by_arm], strict=True)))
