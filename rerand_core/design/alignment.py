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
    if _reordering(own, index):
        if not _reordering(own, numbered):
            return values.loc[index]
    elif own.equals(numbered):
        return values
    else:
        keys, wanted = (pd.Index(map(id_key, texts)) for texts in (as_text(own.to_series()), ids or ()))
        if _reordering(keys, wanted):
            return values.iloc[keys.get_indexer(wanted)]
        unrelated = not own.isin(index).any() and not keys.isin(wanted).any()
        # Rows that were filtered, and not sorted, keep a rising index.
        if unrelated or (own.is_monotonic_increasing and index.equals(numbered) and own.dtype.kind in "iu"):
            return values
    raise InputError(
        f"{label} has an index in another order than the design's data, so its rows cannot be matched safely. "
        "Put it in the data's order with .reindex(data.index), or pass .to_numpy() if it is in that order already."
    )


def index_after(earlier: pd.Index, given: pd.Series, ids: list[str] | None) -> pd.Index:
    """The caller's labels for everyone after a wave, whose IDs were `given`. Row numbers if they clash."""
    places = pd.Index(map(id_key, as_text(given))).get_indexer([id_key(text) for text in ids or ()])
    index = given.index[places] if (places >= 0).all() else earlier.append(given.index[places[len(earlier) :]])
    return index if index.is_unique else pd.RangeIndex(len(index))
