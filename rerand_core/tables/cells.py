"""Cells as text, and how messages quote them."""

import datetime
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import listing, quoted

Kind = Literal["number", "category", "text", "date"]
Mask = NDArray[np.bool_]

# "None" is absent on purpose: it is an answer, as in "previous treatment: None".
MISSING_MARKS = frozenset(
    {"", ".", "NA", "na", "N/A", "n/a", "N/a", "N.A.", "n.a.", "#N/A", "#NV", "<NA>"}
    | {"NaN", "nan", "NAN", "NaT", "NULL", "null", "#NULL!"}
)


def cell_text(value: object) -> str:
    """One value as a person would type it: 7 rather than 7.0, a date without midnight.

    Parameters
    ----------
    value : object

    Returns
    -------
    str
    """
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) < 1e19:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def as_text(column: pd.Series) -> pd.Series:
    """Any column as text, indexed by position, with missing cells empty.

    Parameters
    ----------
    column : Series

    Returns
    -------
    Series of str
    """
    column = column.reset_index(drop=True)
    if isinstance(column.dtype, pd.StringDtype):
        return column.astype("str").fillna("")
    cells = zip(column.tolist(), column.isna(), strict=True)
    return pd.Series(["" if missing else cell_text(value) for value, missing in cells], dtype="str")


def filled_cells(text: pd.Series) -> pd.Series:
    """The cells that hold a value, unpadded, under their original positions.

    Parameters
    ----------
    text : Series of str

    Returns
    -------
    Series of str
        Without the empty cells and the usual marks for "missing", such as NA.
    """
    text = text.str.strip()
    return text[~text.isin(MISSING_MARKS)]


def shortened(text: str, length: int = 40) -> str:
    """Text on one line, cut to fit in a message.

    Parameters
    ----------
    text : str
    length : int
        The most characters, the closing "…" included.

    Returns
    -------
    str
    """
    text = " ".join(text[: 4 * length].split())
    return text if len(text) <= length else text[: length - 1] + "…"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "2 rows".

    Parameters
    ----------
    count : int
    noun : str
        In the singular. Its plural must end in an added "s".

    Returns
    -------
    str
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """Places for a message: "line 3", "lines 3 and 8"."""
    numbers = list(numbers)
    return f"{noun}{'' if len(numbers) == 1 else 's'} {listing(numbers)}"


def examples(cells: pd.Series, most: int = 3) -> str:
    """A few of the distinct cells, quoted."""
    return quoted(shortened(cell) for cell in cells.drop_duplicates().iloc[:most])


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number the repeats, "age", "age (2)", without taking a name that is already there.

    Parameters
    ----------
    names : iterable of str

    Returns
    -------
    list of str
        In the same order.
    """
    names = list(names)
    taken = set(names)
    copies: dict[str, int] = {}
    result = []
    for name in names:
        if name not in copies:
            copies[name] = 1
            result.append(name)
            continue
        candidate = name
        while candidate in taken:
            copies[name] += 1
            candidate = f"{name} ({copies[name]})"
        taken.add(candidate)
        result.append(candidate)
    return result
