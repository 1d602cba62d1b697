"""A table as JSON values, in a form that encodes to the same covariates when read back."""

from typing import Any

import numpy as np
import pandas as pd

from ..tables import as_text, cell_text, unboxed


def _typed_values(column: pd.Series) -> tuple[str, list[Any]]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category", as_text(column).tolist()
    match column.dtype.kind:
        case "b":
            return "boolean", column.tolist()
        case "i" | "u":
            return "integer", column.tolist()
        case "f":
            return "number", column.to_numpy(float, na_value=np.nan).tolist()
        case "M":
            return "date", [moment.isoformat() for moment in pd.to_datetime(column, utc=True).dt.tz_localize(None)]
        case "m":
            return "duration", [span.isoformat() for span in column]
    return "text", as_text(column).tolist()


def column_to_json(column: pd.Series, *, as_labels: bool) -> dict[str, Any]:
    """`as_labels` is for a column that only names things: it is saved as the text that the design saw."""
    typed = as_text(column) if as_labels else unboxed(column)
    kind, values = _typed_values(typed)
    cells = [None if missing else value for value, missing in zip(values, typed.isna(), strict=True)]
    return {"name": column.name, "type": kind, "values": cells}


def column_from_json(entry: dict[str, Any]) -> pd.Series:
    cells = pd.Series(entry["values"], dtype=object)
    match entry["type"]:
        case "number":
            return cells.astype(float)
        case "integer":
            if cells.empty:
                return cells.astype("int64")
            # An edited value may no longer be whole. The record must open all the same.
            return cells.convert_dtypes() if cells.isna().any() else cells.infer_objects()
        case "boolean":
            return cells.astype("boolean")
        case "date":
            return pd.to_datetime(cells, format="ISO8601")
        case "duration":
            return pd.to_timedelta(cells)
        case "category":
            return cells.astype("str").astype("category")
        case "text":
            return cells.astype("str")
    raise ValueError(f"unknown column type {entry['type']!r}")


def frame_from_json(entries: list[dict[str, Any]], rows: int | None = None) -> pd.DataFrame:
    """`rows` is the length of a table that may have no columns."""
    if len({len(entry["values"]) for entry in entries}) > 1:
        raise ValueError("its columns differ in length")
    index = pd.RangeIndex(len(entries[0]["values"]) if entries else rows or 0)
    return pd.DataFrame({entry["name"]: column_from_json(entry) for entry in entries}, index=index)


def value_to_json(value: Any) -> Any:
    """One cell. Dates and durations, which JSON lacks, are objects that name their type."""
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return {"type": "date" if isinstance(value, pd.Timestamp) else "duration", "value": value.isoformat()}
    return value if value is None or isinstance(value, bool | int | float | str) else cell_text(value)


def value_from_json(saved: Any) -> Any:
    if isinstance(saved, dict):
        return column_from_json({"type": saved["type"], "values": [saved["value"]]})[0]
    if isinstance(saved, list):
        raise ValueError("a corrected value is a list")
    return saved
