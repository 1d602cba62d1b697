"""Cautions that carry their way out, as options of `read_table`."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from ..errors import Caution
from .options import EVERY_COLUMN


class Fix(NamedTuple):
    """One way to settle a caution about a file.

    Attributes
    ----------
    label : str
        What a button would say.
    options : mapping
        The options of `read_table` to add, as JSON values.
    """

    label: str
    options: Mapping[str, Any]


class FixableCaution(Caution):
    """A caution that any one of its `fixes` settles."""

    fixes: tuple[Fix, ...]

    def __new__(cls, text: str, *fixes: Fix) -> Self:
        caution = super().__new__(cls, text)
        caution.fixes = fixes
        return caution


def fixes_of(note: str) -> tuple[Fix, ...]:
    """The ways to settle a note on a file.

    Parameters
    ----------
    note : str
        One of a `Table`'s notes.

    Returns
    -------
    tuple of Fix
        The likeliest first; none for most notes.

    Examples
    --------
    >>> from rerand_core import read_table
    >>> (caution,) = read_table(b"id,children\\n1,0\\n2,1\\n3,3+\\n").notes
    >>> fixes_of(caution)[0]
    Fix(label='Read "3+" as 3', options={'recode': {'children': {'3+': '3'}}})
    """
    return note.fixes if isinstance(note, FixableCaution) else ()


def merged_options(options: Mapping[str, Any], added: Mapping[str, Any]) -> dict[str, Any]:
    """Two sets of options of `read_table` as one.

    Parameters
    ----------
    options, added : mapping
        Lists are joined. Where two single values meet, the added one wins.

    Returns
    -------
    dict
    """
    merged = dict(options)
    for name, new in added.items():
        old = merged.get(name)
        if new is None or (not new and isinstance(new, Mapping | list | tuple)):
            continue
        if old and (isinstance(old, Mapping) or isinstance(new, Mapping)):
            old, new = (part if isinstance(part, Mapping) else {EVERY_COLUMN: list(part)} for part in (old, new))
            new = merged_options(old, new)
        elif isinstance(old, list | tuple):
            new = list(dict.fromkeys([*old, *new]))
        merged[name] = new
    return merged


def as_type(column: str, kind: str, label: str) -> Fix:
    """The fix that gives a column its type."""
    return Fix(label, {"column_types": {column: kind}})
