"""How alike the arms are."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..design import Design


def _moments(x: Floats) -> tuple[Floats, Floats]:
    if len(x) < 2:
        return x[0], np.full(x.shape[1], np.nan)
    return x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.var(axis=0, ddof=1), 0.0)


def balance_table(design: Design, assignment: ArrayLike) -> pd.DataFrame:
    """Compare the arms on every covariate, and on every level of a category.

    Returns
    -------
    DataFrame
        Indexed by covariate, with `mean_treated`, `mean_control`, `sd_treated`, `sd_control`, `difference`,
        `smd` and `variance_ratio` (treated over control). `smd` divides the difference by √((s₁² + s₀²)/2),
        with sample variances. Missing values count as the column's mean. In a cluster design the figures
        are over clusters.

    Examples
    --------
    >>> design = Design(np.array([[1.0], [2.0], [3.0], [6.0]]))
    >>> float(balance_table(design, [1, 0, 1, 0]).loc["x1", "difference"])
    -2.0
    """
    treated = design.model.structure.unit_assignment(assignment) == 1
    x = design.model.covariates.matrix
    (mean1, variance1), (mean0, variance0) = _moments(x[treated]), _moments(x[~treated])
    constant = np.ptp(x, axis=0) <= 1e-13 * np.abs(x).max(axis=0)
    difference = np.where(constant, 0.0, mean1 - mean0)
    with np.errstate(divide="ignore", invalid="ignore"):
        smd = np.where(constant, 0.0, difference / np.sqrt((variance1 + variance0) / 2))
        ratio = np.where(constant, np.nan, variance1 / variance0)
    columns = {
        "mean_treated": mean1,
        "mean_control": mean0,
        "sd_treated": np.sqrt(variance1),
        "sd_control": np.sqrt(variance0),
        "difference": difference,
        "smd": smd,
        "variance_ratio": ratio,
    }
    return pd.DataFrame(columns, index=pd.Index(design.model.covariates.names, name="covariate"))


def worst_imbalance(table: pd.DataFrame) -> tuple[str, float] | None:
    """The covariate with the largest absolute standardized difference, and that difference."""
    sizes = table["smd"].abs().dropna()
    return (str(sizes.idxmax()), float(sizes.max())) if len(sizes) else None


def covariate_by_arm(design: Design, assignment: ArrayLike, covariate: str) -> tuple[Floats, Floats]:
    """An encoded covariate's values among controls, and among the treated."""
    treated = design.model.structure.unit_assignment(assignment) == 1
    values = design.model.covariates.matrix[:, design.model.covariates.names.index(covariate)]
    return values[~treated], values[treated]


def strata_table(design: Design, assignment: ArrayLike | None = None) -> pd.DataFrame:
    """Each stratum's arm sizes: as drawn, or as planned ("3 or 4") if there is no assignment yet."""
    structure = design.model.structure
    table = pd.DataFrame({"Stratum": structure.stratum_names, structure.unit_word.capitalize(): structure.sizes})
    if assignment is not None:
        counts = structure.counts(structure.unit_assignment(assignment))
        return table.assign(Treated=counts, Control=structure.sizes - counts)
    uneven = structure.remainders > 0

    def spans(least: np.ndarray) -> list[str]:
        return [f"{low} or {low + 1}" if more else str(low) for low, more in zip(least, uneven, strict=True)]

    return table.assign(Treated=spans(structure.floors), Control=spans(structure.sizes - structure.floors - uneven))
