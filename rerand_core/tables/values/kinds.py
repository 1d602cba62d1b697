"""What a column of any DataFrame holds."""

import datetime
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api import types

from ..cells import MISSING_MARKS, Kind, as_text, filled_cells
from .doubts import doubt_about, is_free_text


def column_kind(series: pd.Series) -> Kind:
    """How a column would be used.

    Parameters
    ----------
    series : Series

    Returns
    -------
    {"number", "date", "category", "text"}
        Text is what is neither a quantity nor a set of groups.
    """
    series = unboxed(series)
    if isinstance(series.dtype, pd.CategoricalDtype):
        return "category"
    if series.dtype.kind == "M":
        return "date"
    if is_quantity(series):
        return "number"
    text = as_text(series)
    cells = filled_cells(text)
    if is_free_text(cells.nunique(), len(cells)) or doubt_about(str(series.name), text):
        return "text"
    return "category"


def is_quantity(series: pd.Series) -> bool:
    """Whether the dtype is one of real numbers, truth values, dates or durations.

    Parameters
    ----------
    series : Series

    Returns
    -------
    bool
    """
    return series.dtype.kind in "biufMm"


def unboxed(series: pd.Series) -> pd.Series:
    """Give numbers, dates or durations that are held as Python objects their own dtype.

    Parameters
    ----------
    series : Series

    Returns
    -------
    Series
        The same one if it holds anything else.
    """
    if isinstance(series.dtype, pd.PeriodDtype):
        return series.dt.to_timestamp()
    if not types.is_object_dtype(series.dtype):
        return series
    marked = [isinstance(value, str) and value.strip() in MISSING_MARKS for value in series]
    values = series.where(series.notna() & ~np.array(marked, dtype=bool), None)
    classes = {type(value) for value in values if value is not None}
    try:
        if all(issubclass(held, datetime.timedelta | np.timedelta64) for held in classes) and classes:
            return pd.to_timedelta(values)
        if all(issubclass(held, Real | Decimal | np.bool_) for held in classes):
            return values.astype(np.float64)
        if all(issubclass(held, datetime.date | np.datetime64) for held in classes):
            return pd.to_datetime(values, utc=True)
    except (ValueError, OverflowError):
        pass  # out of range: judged as text, which names the cells
    return series
