"""The outcome that a cohort would have without treatment: a real column, or a model."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ...arrays import Floats
from ...checks import real_number
from ...errors import InputError
from .cohort import Cohort, standardized

LINEAR, CURVED = "linear", "curved"


class Outcome(NamedTuple):
    """`signal` by unit, plus normal noise that is new in every trial. Its SD is 1."""

    signal: Floats
    noise: float


def _scaled(values: Floats, failure: str) -> Floats:
    if values.std() < 1e-8:
        raise InputError(failure)
    return standardized(values[:, None])[:, 0]


def _scores(cohort: Cohort) -> Floats:
    """One standardized column for each covariate, and one for the strata. A category's levels are scored evenly."""
    encoded, columns = cohort.encoded, [cohort.stratum_of_unit.astype(float)]
    for name in (name for name in cohort.covariates if name not in cohort.strata):
        own = np.array(encoded.sources) == name
        is_category = encoded.implied[own].any()
        columns.append(encoded.matrix[:, own] @ np.arange(own.sum()) if is_category else encoded.matrix[:, own][:, 0])
    return standardized(np.column_stack(columns))


def _bends(cohort: Cohort) -> Floats:
    """A U in each covariate's ranks, which no outlier can dominate, less all that a regression could fit."""
    ranks = rankdata(_scores(cohort), axis=0) / (cohort.size + 1)
    bends = standardized(np.square(ranks - 0.5)).sum(axis=1)
    return bends - cohort.regressors @ (cohort.regressors.T @ bends)


def model_outcome(cohort: Cohort, shape: str, r_squared: float) -> Outcome:
    """The covariates and strata explain `r_squared` of it: as their sum, or by curves that their means miss."""
    r_squared = real_number(r_squared, "R²", 0, 0.99)
    if shape == LINEAR:
        signal = _scaled(_scores(cohort).sum(axis=1), "A linear outcome needs covariates that vary. Choose some.")
    else:
        failure = "A curved outcome needs a numeric covariate with three values or more. Use the linear one."
        signal = _scaled(_bends(cohort), failure)
    return Outcome(math.sqrt(r_squared) * signal, math.sqrt(1 - r_squared))


def column_outcome(cohort: Cohort, column: pd.Series) -> Outcome:
    """`column` has a value for each row of the design's table."""
    if cohort.source_rows is None:
        raise InputError(
            f'Too few {cohort.word} have a value of "{column.name}" to make a trial of {cohort.size:,} from. '
            "Use a model for the outcome, or simulate no more than the table holds."
        )
    values = cohort.unit_means(column.to_numpy(float, na_value=np.nan)[cohort.source_rows])
    values = (values - values.mean()) / (np.ptp(values) or 1)
    return Outcome(_scaled(values, f'"{column.name}" does not vary. Choose another outcome.'), 0.0)
