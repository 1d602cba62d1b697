"""IDs, strata and clusters: columns whose cells are names, not quantities."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ...errors import InputError, listing
from ..cells import as_text, cell_text, shortened
from ..guard import ANY_GUARDS
from ..places import rows_at

_GUARDS = re.compile(ANY_GUARDS)
_TYPOGRAPHY = str.maketrans("‘’“”–—−", "''\"\"---", "\u200b\ufeff\xad")
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
# Only between letters or digits: the signs of "A-", "-1" and "<5" mean something.
_PUNCTUATION = re.compile(r"(?<=[^\W_])[-_./,:' ]+(?=[^\W_])")
_IDLE_ZEROS = re.compile(r"(?<![0-9])(?<![0-9]\.)0+(?=[0-9])|(?<=[0-9])\.0+$")
_BETWEEN_DIGITS = re.compile("(?<=[0-9])-(?=[0-9])")
_PREFIXED_NUMBER = re.compile("[^\\W\\d]+([0-9]+)")
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+")
# A spreadsheet keeps 15 digits of a number, and writes one of over 11 as 1.23457E+11.
_SPREADSHEET_DIGITS, SHOWN_DIGITS = 15, 11


def labels_of(column: pd.Series, *, role: str) -> list[str]:
    """A column of labels as text.

    Parameters
    ----------
    column : Series
    role : str
        The column's job in messages, such as "stratum".

    Returns
    -------
    list of str

    Raises
    ------
    InputError
        If a cell is empty.
    """
    text = as_text(column)
    if (empty := text.str.strip() == "").any():
        raise InputError(
            f"{_called(column, role)} is empty in {rows_at(np.flatnonzero(empty))}. "
            "Every unit needs a value there: fill in the file, or choose another column."
        )
    return text.tolist()


def unit_ids(column: pd.Series) -> list[str]:
    """A column of IDs as text.

    Parameters
    ----------
    column : Series

    Returns
    -------
    list of str

    Raises
    ------
    InputError
        If a cell is empty, or two have the same `id_key`.
    """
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
    """What two spellings of one ID share: no padding and no formula guard. 007 and 7 differ.

    Parameters
    ----------
    text : str
        An ID.

    Returns
    -------
    str
    """
    if "'" in text:
        text = _GUARDS.sub(r"\1\2", text.strip())
    return text.strip()


def _called(column: pd.Series, role: str) -> str:
    return f"The {role} column" + ("" if column.name is None else f' "{column.name}"')


def plain_spelling(text: str) -> str:
    """A label without its case, its extra spaces, its typographic marks or a final stop."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return " ".join(text.casefold().split()).removesuffix(".")


def loose_label(text: str) -> str:
    """What "P-01", "p 1" and "P01" share. Numbers stay apart: "1-11" is not "11-1", nor "1.01" "1.1".

    Parameters
    ----------
    text : str
        An ID or a label.

    Returns
    -------
    str
    """
    text = plain_spelling(text)
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", text))
    return _IDLE_ZEROS.sub("", _PUNCTUATION.sub(_between, text)).replace(" ", "")


def _between(mark: re.Match[str]) -> str:
    if not (mark.string[mark.start() - 1].isdigit() and mark.string[mark.end()].isdigit()):
        return ""
    return "." if mark[0] in ".," else "-"


def lookalikes(new: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The new IDs or labels that may be known ones, as a typist or a spreadsheet left them.

    Parameters
    ----------
    new, known : iterable of str

    Returns
    -------
    dict
        Each such new one, with the first known one that it looks like.

    Examples
    --------
    >>> lookalikes(["p 1", "2", "P-10"], ["P-01", "P-02"])
    {'p 1': 'P-01', '2': 'P-02'}
    """
    if not (new := list(new)):
        return {}
    loose: dict[str, str] = {}
    damaged: dict[str, str] = {}
    for label in known:
        loose.setdefault(key := loose_label(label), label)
        for spelling in _damaged(label, key):
            damaged.setdefault(spelling, label)
    matches = {}
    for label in new:
        key = loose_label(label)
        if match := loose.get(key) or damaged.get(key) or loose.get(_run_together(label, key)):
            matches[label] = match
    return matches


def _run_together(label: str, key: str) -> str:
    """The loose form of "101-005" once it is typed as 101005."""
    return loose_label(_PUNCTUATION.sub("", label)) if _BETWEEN_DIGITS.search(key) else key


def _damaged(label: str, key: str) -> Iterator[str]:
    """The loose forms of a label that has lost something: its dashes, its prefix, or digits to a spreadsheet."""
    yield _run_together(label, key)
    if prefixed := _PREFIXED_NUMBER.fullmatch(key):
        yield prefixed[1]
    elif _DECIMAL.fullmatch(key):
        yield cell_text(float(key))
    elif key.isascii() and key.isdigit() and len(key) > SHOWN_DIGITS:
        yield key[:_SPREADSHEET_DIGITS].ljust(len(key), "0")
        yield loose_label(cell_text(float(key)))
        yield loose_label(f"{float(key):.6G}")
