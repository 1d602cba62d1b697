"""Put a pandas object in the order of a design's rows, or refuse it. Never read it in an order that it contradicts."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ...errors import InputError, quoted
from ...tables import as_text, cell_text, id_key, loose_label


def _reordering(index: pd.Index, labels: pd.Index) -> bool:
    return index.is_unique and labels.is_unique and bool(index.isin(labels).all())


def _keys(labels: Iterable[object]) -> pd.Index:
    return pd.Index([id_key(cell_text(label)) for label in labels])


def _by_id(values: Any, given: pd.Index, ids: list[str], label: str) -> Any:
    keys, wanted = _keys(given), _keys(ids)
    if len(absent := wanted.difference(keys, sort=False)):
        unknown = keys.difference(wanted, sort=False)
        instead = f"has {quoted(unknown)}" if len(unknown) else f"repeats {quoted(keys[keys.duplicated()].unique())}"
        raise InputError(
            f'{label} is indexed by "{given.name}", but lacks {quoted(absent)} and {instead}. Correct those IDs.'
        )
    return values.iloc[keys.get_indexer(wanted)]


def _doubtful(label: str) -> InputError:
    return InputError(
        f"{label} has an index in another order than the design's data, so its rows cannot be matched safely. "
        "Put it in the data's order with .reindex(data.index), or pass .to_numpy() if it is in that order already."
    )


def align(values: Any, index: pd.Index, id_column: str | None, ids: list[str] | None, label: str) -> Any:
    """Put a Series or a DataFrame in the order of a design's rows. Anything else is taken by position.

    Parameters
    ----------
    values : array_like
    index : Index
        That of the data that the design was given.
    id_column : str or None
    ids : list of str or None
    label : str
        What messages call the values.

    Returns
    -------
    array_like

    Raises
    ------
    InputError
        If the index contradicts the order, and does not show the right one.
    """
    if not isinstance(values, pd.Series | pd.DataFrame) or len(values) != len(index):
        return values
    own, numbered = values.index, pd.RangeIndex(len(index))
    # IDs can look just like row labels. Only the index's name tells which they are.
    if ids and own.names.count(id_column) == 1:
        return _by_id(values, own.get_level_values(id_column), ids, label)
    own, index = own.to_flat_index(), index.to_flat_index()
    if ids and own.name not in (None, index.name) and _reordering(own, index):
        labels, wanted = _keys(index), _keys(ids)
        if _reordering(labels, wanted) and not labels.equals(wanted):
            raise _doubtful(label)
    if own.equals(index):
        return values
    # Row numbers in another order say that something was sorted, but not which of the two orders is the design's.
    if _reordering(own, index):
        if not _reordering(own, numbered):
            return values.iloc[own.get_indexer(index)]
    elif own.equals(numbered):
        return values
    else:
        keys, wanted = _keys(own), _keys(ids or ())
        if _reordering(keys, wanted):
            return values.iloc[keys.get_indexer(wanted)]
        loose, loosely_wanted = keys.map(loose_label), wanted.map(loose_label)
        unrelated = not own.isin(index).any() and not loose.isin(loosely_wanted).any()
        # Rows that were filtered, and not sorted, keep a rising index.
        filtered = own.is_monotonic_increasing and index.equals(numbered) and own.dtype.kind in "iu"
        respelt = _reordering(loose, loosely_wanted) and not loose.equals(loosely_wanted)
        if (unrelated or filtered) and not respelt:
            return values
    raise _doubtful(label)


def index_after(earlier: pd.Index, given: pd.Series, ids: list[str] | None) -> pd.Index:
    """The caller's labels for everyone after a wave.

    Parameters
    ----------
    earlier : Index
        The labels so far.
    given : Series
        The wave's IDs, under the caller's labels.
    ids : list of str or None
        Everyone's.

    Returns
    -------
    Index
        Row numbers if the labels clash.
    """
    places = pd.Index(map(id_key, as_text(given))).get_indexer([id_key(text) for text in ids or ()])
    index = given.index[places] if (places >= 0).all() else earlier.append(given.index[places[len(earlier) :]])
    return index if index.is_unique else pd.RangeIndex(len(index))
