"""Put a pandas object in the order of a design's rows, or refuse it. Never read it in an order that it contradicts."""

from typing import Any

import pandas as pd

from ..errors import InputError
from ..tables import as_text, id_key


def _reordering(index: pd.Index, labels: pd.Index) -> bool:
    return index.is_unique and labels.is_unique and bool(index.isin(labels).all())


def align(values: Any, index: pd.Index, ids: list[str] | None, label: str) -> Any:
    """`index` is that of the data that the design was given. Anything without an index is taken by position."""
    if not isinstance(values, pd.Series | pd.DataFrame) or len(values) != len(index) or values.index.equals(index):
        return values
    own, numbered = values.index, pd.RangeIndex(len(index))
    # Row numbers in another order say that something was sorted, but not which of the two orders is the design's.
    shuffled_numbers = _reordering(own, numbered) and _reordering(own, index)
    if not shuffled_numbers and _reordering(own, index):
        return values.loc[index]
    if ids is not None and not own.equals(numbered) and not shuffled_numbers:
        keys, wanted = (pd.Index(map(id_key, texts)) for texts in (as_text(own.to_series()), ids))
        if _reordering(keys, wanted):
            return values.iloc[keys.get_indexer(wanted)]
    if not shuffled_numbers and (own.is_monotonic_increasing or not own.isin(index).any()):
        return values
    raise InputError(
        f"{label} has an index in another order than the design's data, so its rows cannot be matched safely. "
        "Put it in the data's order with .reindex(data.index), or pass .to_numpy() if it is in that order already."
    )
