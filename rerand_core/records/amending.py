"""Amend a trial: correct a participant's values, withdraw them, or mark them as allocated in error."""

from typing import Any

import pandas as pd

from ..tables import as_text, cell_text


def with_value(column: pd.Series, row: int, value: Any) -> pd.Series:
    """A column without a role, with one value changed. It becomes text if the value does not fit its type."""
    text = as_text(column)
    text[row] = "" if pd.isna(value) else cell_text(value).strip()
    text = text.where(text != "")
    try:
        if column.dtype.kind in "iuf":
            return pd.to_numeric(text, dtype_backend="numpy_nullable")
        if column.dtype.kind == "M":
            return pd.to_datetime(text, format="ISO8601")
        if column.dtype.kind == "m":
            return pd.to_timedelta(text)
    except ValueError:
        return text
    if column.dtype.kind == "b" and text.dropna().isin(["True", "False"]).all():
        return (text == "True").astype("boolean").where(text.notna())
    return text.astype("category") if isinstance(column.dtype, pd.CategoricalDtype) else text
