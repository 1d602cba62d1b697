"""Columns from before the allocation that the design did not balance: to adjust for, or to make subgroups of."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...arrays import Arms, Floats
from ...covariates import Covariates, encode_covariates
from ...design import Model
from ...errors import InputError, quoted
from ...tables import counted

Baseline: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any] | np.ndarray | str | Sequence[str]


def _columns(model: Model, given: Any, argument: str) -> list[tuple[Any, Any]]:
    if isinstance(given, pd.DataFrame | Mapping):
        return list(given.items())
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and len(names) < len(model.frame) and all(isinstance(n, str) for n in names):
        if unknown := [name for name in names if name not in model.frame]:
            raise InputError(
                f"The design does not hold {quoted(unknown)}. Give the columns themselves, as in "
                f"{argument}=data[{list(names)!r}]."
            )
        return [(name, model.frame[name].to_numpy()) for name in names]
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return [(f"column {place}", column) for place, column in enumerate(given.T, start=1)]
    name = getattr(given, "name", None)
    return [("column 1" if name is None else name, given)]


def baseline_columns(model: Model, z: Arms, given: Baseline | None, argument: str) -> pd.DataFrame:
    """In the order of the design's rows, and empty for those allocated in error. `argument` names it in a refusal."""
    rows, table = len(model.frame), {}
    for name, values in [] if given is None else _columns(model, given, argument):
        label = f'"{name}" in {argument}'
        if str(name) in table:
            raise InputError(f"{label} is there twice. Give each column once, under its own name.")
        values = model.aligned(values, label)
        if (shape := np.asarray(values, object).shape) != (rows,):
            raise InputError(f"{label} needs one value for each of {rows:,} rows, not shape {shape}.")
        table[str(name)] = column = pd.Series(values).reset_index(drop=True).where(~model.in_error)
        if column.isna().all():
            raise InputError(f"{label} is missing in every row. Leave it out.")
        arms = pd.Series(z[model.structure.unit_of_row]).where(column.notna())
        if 1 < column.nunique() == arms.nunique() == arms.groupby(column, observed=True).nunique().sum():
            raise InputError(f"{label} holds the arms themselves. Give only what was known before the allocation.")
    return pd.DataFrame(table, index=range(rows))


def further_covariates(model: Model, columns: pd.DataFrame) -> Covariates:
    """With a row for each unit, as the design's own are, and each column of length 1 about its mean."""
    rows = ~model.in_error
    encoded = encode_covariates(columns[rows], list(columns))
    by_row = np.full((len(rows), len(encoded.names)), np.nan)
    by_row[rows] = encoded.matrix / np.maximum(np.abs(encoded.matrix).max(axis=0), 1e-300)
    matrix = model.structure.unit_means(by_row)
    matrix = np.nan_to_num(matrix - np.nanmean(matrix, axis=0))
    varies = np.abs(matrix).max(axis=0) > 1e-13
    matrix = matrix / np.where(varies, np.linalg.norm(matrix, axis=0), np.inf)
    notes = tuple(
        f'"{name}" has {counted(gaps, "missing value")}. Those people stay in, and being missing is adjusted for too.'
        for name, gaps in columns[rows].isna().sum().items()
        if gaps
    )
    return replace(encoded, matrix=matrix, notes=notes)


def holding(covariates: Covariates, by_unit: Floats) -> list[str]:
    """The columns that hold these very values, under whatever name or coding."""
    present = ~np.isnan(by_unit)
    both = np.column_stack([by_unit[present], covariates.matrix[present]])
    both = both / np.maximum(np.abs(both).max(axis=0), 1e-300)
    both -= both.mean(axis=0)
    lengths = np.linalg.norm(both, axis=0)
    varies = (lengths[0] > 1e-12) & (lengths[1:] > 1e-12) & (len(both) > 2)
    alike = varies & (np.abs(both[:, 0] @ both[:, 1:]) > (1 - 1e-9) * lengths[0] * lengths[1:])
    return list(dict.fromkeys(source for source, same in zip(covariates.sources, alike, strict=True) if same))
