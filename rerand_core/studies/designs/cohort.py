"""The people of a simulated trial: the design's own, or people like them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy.linalg
from scipy.special import ndtri

from ...arrays import Floats, Ints, Mask
from ...checks import whole_number
from ...covariates import Covariates, encode_covariates
from ...design import Design, Minimization, Purpose, Settings, model_of, needs_cuts, stream
from ...limits import MAX_ROWS
from ...runtime import Progress
from ...tables import as_text

MOST_UNITS = 2_000  # a rule's work grows with the square of the trial's size
OWN, RESAMPLED, INVENTED = "own", "resampled", "invented"
_FEWEST_TO_RESAMPLE = 20


def orthonormal(columns: Floats) -> Floats:
    """A basis of the centred columns, whatever their scales."""
    scaled = standardized(columns)
    return scipy.linalg.orth(scaled, rcond=1e-7) if scaled.size else scaled


def standardized(columns: Floats) -> Floats:
    """Those that vary, with mean 0 and SD 1."""
    varying = columns[:, np.ptp(columns, axis=0) > 1e-12 * np.abs(columns).max(axis=0)]
    varying = varying / np.abs(varying).max(axis=0)
    return (varying - varying.mean(axis=0)) / varying.std(axis=0, ddof=1)


@dataclass(frozen=True, eq=False)
class Cohort:
    """Units in their order of arrival, with the settings of the design that they stand in for."""

    frame: pd.DataFrame
    unit_of_row: Ints  # never falls
    source_rows: Ints | None  # in the design's table; None if the people are invented
    origin: str  # OWN, RESAMPLED or INVENTED
    known: int  # the units that the design holds
    settings: Settings
    ratio: tuple[int, ...]  # of the arms, in lowest terms

    @property
    def shares(self) -> Floats:
        return np.array(self.ratio, float) / sum(self.ratio)

    @property
    def size(self) -> int:
        return int(self.unit_of_row[-1]) + 1

    @property
    def word(self) -> str:
        return "clusters" if self.settings.clusters else "people"

    @cached_property
    def first_rows(self) -> Ints:
        return np.unique(self.unit_of_row, return_index=True)[1]

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(self.settings.covariates or ())

    @property
    def strata(self) -> tuple[str, ...]:
        return tuple(self.settings.strata or ())

    @cached_property
    def stratum_of_unit(self) -> Ints:
        if not self.strata:
            return np.zeros(self.size, np.int64)
        labels = [as_text(self.frame[name]).str.strip() for name in self.strata]
        return pd.MultiIndex.from_arrays(labels).factorize()[0][self.first_rows]

    def unit_means(self, by_row: Floats) -> Floats:
        return (np.add.reduceat(by_row, self.first_rows).T / np.bincount(self.unit_of_row)).T

    @cached_property
    def encoded(self) -> Covariates:
        by_row = encode_covariates(self.frame, self.covariates)
        return replace(by_row, matrix=self.unit_means(by_row.matrix))

    @cached_property
    def basis(self) -> Floats:
        """Of the covariates."""
        return orthonormal(self.encoded.matrix)

    @cached_property
    def regressors(self) -> Floats:
        """A basis of the covariates and the strata, which an adjusted analysis allows for."""
        indicators = self.stratum_of_unit[:, None] == np.arange(self.stratum_of_unit.max() + 1)
        return orthonormal(np.column_stack([self.basis, indicators]))

    def design(self, progress: Progress | None = None, **changes: Any) -> Design:
        """The design on these people, with some settings changed."""
        return Design(self.frame, progress=progress, **self.settings.keywords() | changes)


def even_cuts(column: pd.Series, groups: int = 3) -> tuple[float, ...]:
    """Cut points that split a column into groups of about equal size.

    Parameters
    ----------
    column : Series
        Numbers, or dates, which are cut in days since 1970.
    groups : int

    Returns
    -------
    tuple of float
        Rounded to a tenth of the values' spread or finer. Ties give fewer, and a constant column none.

    Examples
    --------
    >>> even_cuts(pd.Series(range(20, 81), name="age"))
    (40.0, 60.0)
    """
    known = column.dropna()
    values = encode_covariates(known.to_frame("values"), ["values"]).matrix[:, 0] if len(known) else np.zeros(1)
    above = values[values > values.min()]
    if not len(above):
        return ()
    # A value at a cut point goes up, so a cut at the lowest value would split nobody off.
    cuts = np.maximum(np.quantile(values, np.arange(1, groups) / groups, method="higher"), above.min())
    spread = np.ptp(np.quantile(values, [0.25, 0.75])) or above.min() - values.min()
    rounded = cuts.round(1 - math.floor(math.log10(spread)))
    return tuple(sorted(set(np.where(rounded > values.min(), rounded, cuts).tolist())))


def _invented_column(column: pd.Series, cuts: Sequence[float], size: int, rng: np.random.Generator) -> Any:
    """Normal numbers that any cut points split about evenly, or equally common levels."""
    if cuts or needs_cuts(column):
        quantiles = ndtri(np.arange(1, len(cuts) + 1) / (len(cuts) + 1))
        spread = np.ptp(cuts) / np.ptp(quantiles) if len(cuts) > 1 else 1.0
        return rng.normal(np.mean(cuts or 0), spread, size)
    return _levels(_level_count(column), size, rng)


def _level_count(column: pd.Series) -> int:
    declared = len(column.cat.categories) if isinstance(column.dtype, pd.CategoricalDtype) else 0
    return max(2, declared, column.nunique())


def _levels(count: int, size: int, rng: np.random.Generator) -> pd.Categorical:
    return pd.Categorical([f"level {level + 1}" for level in rng.integers(count, size=size)])


def _invented(design: Design, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """A cluster is one row."""
    known, rule = design.model.frame, design.newcomers
    cuts = rule.cuts if isinstance(rule, Minimization) else {}
    columns = {name: _invented_column(known[name], cuts.get(name, ()), size, rng) for name in design.covariates}
    columns |= {name: _levels(_level_count(known[name]), size, rng) for name in design.strata}
    return pd.DataFrame(columns, index=range(size))


def _rows_by_unit(design: Design, usable: Mask | None) -> list[Ints]:
    model = model_of(design)
    rows = np.flatnonzero(~model.in_error if usable is None else usable & ~model.in_error)
    return [rows[places] for places in pd.Series(rows).groupby(model.structure.unit_of_row[rows]).indices.values()]


def cohort_like(
    design: Design,
    size: int | None = None,
    *,
    usable: Mask | None = None,
    strata_count: int | None = None,
    seed: int = 0,
) -> Cohort:
    """`size` units, or the design's own number, in a random order. No more than `MOST_UNITS` are simulated.

    Beyond the design's own, its units are drawn again. If it has too few for that, all are invented from its columns.
    Only `usable` rows are taken. With `strata_count`, the first stratum column gets so many equally common levels.
    """
    units, rng = _rows_by_unit(design, usable), stream(seed, Purpose.SIMULATION, 4)
    arms = design.model.structure.arms
    size = len(units) if size is None else size
    size = min(MOST_UNITS, whole_number(size, "The size of the simulated trial", 2 * len(arms.names), MAX_ROWS))
    if size <= len(units) or len(units) >= max(_FEWEST_TO_RESAMPLE, 3 * design.rank):
        again = rng.integers(len(units), size=max(0, size - len(units)))
        chosen = [units[unit] for unit in rng.permutation(np.append(np.arange(len(units)), again))[:size]]
        rows, unit_of_row = np.concatenate(chosen), np.repeat(np.arange(size), [len(each) for each in chosen])
        frame, origin = design.model.frame.iloc[rows].reset_index(drop=True), RESAMPLED if len(again) else OWN
    else:
        frame, rows, unit_of_row, origin = _invented(design, size, rng), None, np.arange(size), INVENTED
    if design.clusters:
        frame[design.clusters] = [f"cluster {unit:04}" for unit in unit_of_row]
    if strata_count is not None and design.strata:
        count = whole_number(strata_count, "The number of strata", 1, MAX_ROWS)
        frame[design.strata[0]] = _levels(count, size, rng)[unit_of_row]
    ratio = dict(zip(arms.names, arms.ratio, strict=True))
    settings = replace(design.settings, id_column=None, n_treated=None, arms=ratio)
    return Cohort(frame, unit_of_row, rows, origin, len(units), settings, arms.lowest_terms)
