"""Columns of words: yes and no, and levels that are spelled in more than one way."""

import unicodedata

import pandas as pd

from ...errors import listing
from ..cells import shortened
from .doubts import FEW_LEVELS

_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--", "\u200b\ufeff\xad")
_TRUTH_WORDS = (
    ({"yes", "y", "true", "t", "1"}, {"no", "n", "false", "f", "0"}),
    ({"checked"}, {"unchecked"}),
    ({"ja", "wahr"}, {"nein", "nee", "falsch"}),
    ({"oui", "vrai"}, {"non", "faux"}),
    ({"sí", "si", "sì", "verdadero"}, {"no", "falso"}),
)


def read_truth(cells: pd.Series) -> pd.Series | None:
    """Ones and zeros if every cell says yes or no."""
    spellings = cells.unique()
    if len(spellings) > 20:
        return None
    words = {spelling.lower() for spelling in spellings}
    # "F" alone is likelier a sex, and "T" or "N" beside "1" a tumour stage.
    if words & {"t", "f"} and words != {"t", "f"}:
        return None
    for yes, no in _TRUTH_WORDS:
        if words <= yes | no and any(word.isalpha() for word in words):
            return cells.str.lower().isin(yes).astype("float64")
    return None


def merge_spellings(name: str, cells: pd.Series, notes: list[str]) -> pd.Series:
    """Give levels that differ only in case, spacing or typography their commonest spelling."""
    counts = cells.value_counts()
    # Where nearly every cell differs these are codes or names, in which case may matter.
    if len(counts) > max(FEW_LEVELS, 0.9 * len(cells)):
        return cells
    chosen: dict[str, str] = {}
    changes = {}
    for spelling, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        key = " ".join(unicodedata.normalize("NFKC", spelling).translate(_TYPOGRAPHY).casefold().split())
        key = key.removesuffix(".")
        if chosen.setdefault(key, spelling) != spelling:
            changes[spelling] = chosen[key]
    if not changes:
        return cells
    merged = listing(f'"{shortened(old)}" as "{shortened(new)}"' for old, new in changes.items())
    notes.append(f'In "{name}", read {merged}. If they differ, set its type to "text" (column_types).')
    return cells.mask(cells.isin(changes), cells.map(changes))
