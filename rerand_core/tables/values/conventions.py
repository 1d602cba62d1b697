"""What a frame remembers of how its columns were read, by column.

- "unit": the unit of measure that the cells stated.
- "spellings": labels that were answered to mean a known level.
- "other codes": the pair of codes, such as "1 and 2", in which a later wave came.
- "levels": levels that were declared before anybody had them.
- "pattern" or "typed": how numbers or dates were written, should their column become the ID.

It travels in `DataFrame.attrs`, as one JSON string: pandas copies that at no cost, and Parquet can store it.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...errors import InputError
from ..cells import as_text
from .kinds import is_quantity
from .typed_text import spelled

_KEY = "rerand"
_SHAPES = {"unit": str, "spellings": dict, "other codes": str, "levels": list, "pattern": str, "typed": dict}

Conventions = dict[str, dict[str, Any]]


def conventions_of(frame: pd.DataFrame) -> Conventions:
    """What a trial keeps about how these columns were read: units, codes, levels and spellings.

    Parameters
    ----------
    frame : DataFrame

    Returns
    -------
    dict
        By column, as plain JSON values.
    """
    remembered = {name: own for name, own in _remembered(frame).items() if name in frame}
    for own in remembered.values():
        own.pop("pattern", None)
        own.pop("typed", None)
    return {name: own for name, own in remembered.items() if own}


def with_conventions(frame: pd.DataFrame, conventions: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The frame, remembering these conventions and no others.

    Parameters
    ----------
    frame : DataFrame
    conventions : mapping
        As `conventions_of` gives them.

    Returns
    -------
    DataFrame
        A shallow copy.
    """
    if not _are_conventions(conventions):
        raise InputError("The notes on how the columns were read are damaged.")
    frame = frame.copy(deep=False)
    frame.attrs = {key: value for key, value in frame.attrs.items() if key != _KEY}
    if kept := {name: own for name, own in conventions.items() if own}:
        frame.attrs[_KEY] = json.dumps(kept, sort_keys=True)
    return frame


def as_typed(frame: pd.DataFrame, columns: Iterable[str | None]) -> pd.DataFrame:
    """The frame with these columns as their file had them: as a number, the ID 101.010 is 101.01.

    Parameters
    ----------
    frame : DataFrame
        From `read_table`. Any other is left as it is.
    columns : iterable of str or None
        Those that hold labels, such as the ID.

    Returns
    -------
    DataFrame
    """
    remembered = _remembered(frame)
    for name in columns:
        if name in remembered and name in frame and is_quantity(frame[name]) and frame[name].notna().all():
            text = [spelled(value, remembered[name]) for value in frame[name].tolist()]
            if text != as_text(frame[name]).tolist():
                frame = frame.copy(deep=False)
                frame[name] = pd.array(text, dtype="str")
    return frame


def _remembered(frame: pd.DataFrame) -> Conventions:
    try:
        conventions = json.loads(frame.attrs.get(_KEY, "{}"))
    except (TypeError, ValueError):
        return {}
    return conventions if _are_conventions(conventions) else {}


def _are_conventions(conventions: object) -> bool:
    if not isinstance(conventions, Mapping) or not all(isinstance(own, Mapping) for own in conventions.values()):
        return False
    for key, value in (item for own in conventions.values() for item in own.items()):
        texts = [*value, *value.values()] if isinstance(value, dict) else value
        if not isinstance(value, _SHAPES.get(key, ())) or not all(isinstance(text, str) for text in texts):
            return False
    return True
