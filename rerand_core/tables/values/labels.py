"""IDs, strata and clusters: columns whose cells are names, not quantities."""

import re

import numpy as np
import pandas as pd

from ...errors import InputError, listing
from ..cells import as_text, shortened
from ..guard import ANY_GUARDS
from ..places import rows_at

_GUARDS = re.compile(ANY_GUARDS)

_NO_FRACTION = re.compile(r"^([0-9]+)\.0+$")


def labels_of(column: pd.Series, *, role: str) -> list[str]:
    """The cells as text, none of them empty. `role` is the column's job in messages, such as "stratum"."""
    text = as_text(column)
    if (empty := text.str.strip() == "").any():
        raise InputError(
            f"{_called(column, role)} is empty in {rows_at(np.flatnonzero(empty))}. "
            "Every unit needs a value there: fill in the file, or choose another column."
        )
    return text.tolist()


def unit_ids(column: pd.Series) -> list[str]:
    """The cells as text, none of them empty and no two with the same `id_key`."""
    ids = labels_of(column, role="ID")
    keys = [id_key(text) for text in ids]
    if len(set(keys)) == len(keys):
        return ids
    positions: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    repeats = (f'"{shortened(key)}" ({rows_at(at)})' for key, at in positions.items() if len(at) > 1)
    raise InputError(
        f"{_called(column, 'ID')} has duplicates: {listing(repeats)}. "
        "Give every unit its own ID, or choose another column."
    )


def id_key(text: str) -> str:
    """What two spellings of one ID share: no padding and no formula guard. 007 and 7 differ."""
    if "'" in text:
        text = _GUARDS.sub(r"\1\2", text.strip())
    return text.strip()


def _called(column: pd.Series, role: str) -> str:
    return f"The {role} column" + ("" if column.name is None else f' "{column.name}"')


def loose_id(text: str) -> str:
    """What is left of an ID once a spreadsheet has changed its case, or read it as a number."""
    return _NO_FRACTION.sub(r"\1", text).casefold().lstrip("0")
