"""Columns of words: yes and no, and levels that are spelled in more than one way."""

import re
from collections.abc import Collection

import pandas as pd

from ...errors import listing, quoted
from ..cells import shortened
from ..fixes import Fix, FixableCaution, as_type
from .doubts import FEW_LEVELS
from .labels import plain_spelling

_TRUTH_WORDS = (
    ({"yes", "y", "true", "t", "1"}, {"no", "n", "false", "f", "0"}),
    ({"checked"}, {"unchecked"}),
    ({"ja", "wahr"}, {"nein", "nee", "falsch"}),
    ({"oui", "vrai"}, {"non", "faux"}),
    ({"sí", "si", "sì", "verdadero"}, {"no", "falso"}),
)
# The two answers to a question, each with its full spelling first.
_ANSWERS = (
    ("yes y true", "no n false"),
    ("ja j", "nein n"),
    ("ja j", "nee n"),
    ("ja j", "nej n"),
    ("oui o", "non n"),
    ("sí si sì s", "no n"),
    ("sim s", "não nao n"),
    ("tak t", "nie n"),
    ("да д", "нет н"),
    ("male m", "female f"),
    ("man m", "woman w"),
    ("männlich m", "weiblich w"),
    ("homme h", "femme f"),
    ("hombre h", "mujer m"),
    ("masculino m", "femenino feminino f"),
    ("unknown unk u", "missing"),
)
_SHORT_ANSWERS = {"y", "n", "m", "f", "no", "ja", "si", "sí", "да"}
# Words that are offered for one another, and never merged unasked.
_SYNONYMS = (
    "yes y true ja oui si sim positive pos present",
    "no n false nein nee non nao negative neg absent",
    "male m man men boy mannlich homme hombre masculino",
    "female f woman women w girl weiblich femme mujer femenino feminino",
    "unknown unk notknown dontknow",
)
# Alleles, as in Aa, AaBb and A/a.
_GENOTYPE = re.compile(r"(?:([a-z])[/|]?\1 ?)+")
_ROMAN = re.compile("(?:i{1,3}|iv|vi{0,3})[abc]?")
_SHORTEST_WORD = 3


def read_truth(cells: pd.Series, *, expected: bool = False) -> pd.Series | None:
    """Ones and zeros if every cell says yes or no. `expected` is whether the column is known to be numeric."""
    spellings = cells.unique()
    if len(spellings) > 20:
        return None
    words = {spelling.lower() for spelling in spellings}
    # "F" alone is likelier a sex, and "T" or "N" beside "1" a tumour stage.
    if words & {"t", "f"} and words != {"t", "f"} and not (expected and len(words) == 1):
        return None
    for yes, no in _TRUTH_WORDS:
        if words <= yes | no and any(word.isalpha() for word in words):
            return cells.str.lower().isin(yes).astype("float64")
    return None


def merge_spellings(name: str, cells: pd.Series, notes: list[str], known: Collection[str] = ()) -> pd.Series:
    """Give levels that differ only in case, spacing, typography or abbreviation their commonest spelling.

    The spellings in `known`, those of an earlier file, come first and are never changed.
    """
    counts = cells.value_counts()
    # Where nearly every cell differs these are codes or names, in which case may matter.
    if len(counts) > max(FEW_LEVELS, 0.9 * len(cells)) and not known:
        return cells
    spellings = [*known, *(spelling for spelling, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0])))]
    keys = {spelling: plain_spelling(spelling) for spelling in spellings}
    if apart := _told_apart_by_case(keys, counts, known):
        keys |= {spelling: f"as typed: {spelling}" for spelling in apart}
        notes.append(_kept_apart(name, apart))
    full = _in_full(set(keys.values()))
    chosen: dict[str, str] = {}
    for spelling in sorted(keys, key=lambda spelling: (spelling not in known, keys[spelling] in full)):
        chosen.setdefault(full.get(keys[spelling], keys[spelling]), spelling)
    changes = {spelling: chosen[full.get(key, key)] for spelling, key in keys.items() if spelling not in known}
    changes = {old: new for old, new in changes.items() if old != new}
    if not changes:
        return cells
    merged = listing(f'"{shortened(old)}" as "{shortened(new)}"' for old, new in changes.items())
    notes.append(f'In "{name}", read {merged}. If they differ, set its type to "text" (column_types).')
    return cells.mask(cells.isin(changes), cells.map(changes))


def synonyms(word: str) -> list[str]:
    """The words that people use for the same answer as this one, which is in lower case and without accents."""
    return next((words.split() for words in _SYNONYMS if word in words.split()), [])


def _told_apart_by_case(keys: dict[str, str], counts: pd.Series, known: Collection[str]) -> list[str]:
    """The spellings whose case may be meant. In a word it is a slip, and in a short code only if it is rare."""
    groups: dict[str, list[str]] = {}
    for spelling, key in keys.items():
        groups.setdefault(key, []).append(spelling)
    apart = []
    for key, group in groups.items():
        if len(group) == 1 or len({re.sub(r"\W", "", spelling) for spelling in group}) == 1:
            continue
        sizes = sorted(counts.get(spelling, 0) for spelling in group)
        is_rare = not known and sum(sizes[:-1]) <= max(1, sizes[-1] / 10) < sizes[-1] / 3
        is_word = key in _SHORT_ANSWERS or sum(map(str.isalpha, key)) >= _SHORTEST_WORD
        # People slip into lower case, capitals or a capital first; "CcDEe" beside "CCDee" is none of these.
        is_word &= sum(text not in (text.lower(), text.upper(), text.title(), text.capitalize()) for text in group) < 2
        is_slip = bool(_ROMAN.fullmatch(key)) or ((is_word or is_rare) and not _GENOTYPE.fullmatch(key))
        if not is_slip or sum(spelling in known for spelling in group) > 1:
            apart += group
    return apart


def _kept_apart(name: str, spellings: list[str]) -> str:
    """A note for genotypes, and a caution for other codes. `spellings` has the commonest of each kind first."""
    text = f'In "{name}", kept {quoted(spellings)} apart, although they differ only in case.'
    if all(_GENOTYPE.fullmatch(plain_spelling(spelling)) for spelling in spellings):
        return text
    commonest: dict[str, str] = {}
    merged = {spelling: commonest.setdefault(plain_spelling(spelling), spelling) for spelling in spellings}
    return FixableCaution(
        f"{text} If they mean the same, merge them (recode).",
        Fix("Merge them", {"recode": {name: {old: new for old, new in merged.items() if old != new}}}),
        as_type(name, "text", "Keep them apart"),
    )


def _in_full(levels: set[str]) -> dict[str, str]:
    """The levels that are short for another one, as "y" is beside "yes", each with that one."""
    full = {}
    for pair in _ANSWERS if len(levels) <= 2 * FEW_LEVELS else ():
        answers = [[word for word in answer.split() if word in levels] for answer in pair]
        for own, opposite in (answers, answers[::-1]):
            for word in own[1:]:
                # Beside "no" and "never", "n" is plain only if "y" is there too.
                rivals = any(level.startswith(word) for level in levels.difference(own))
                if not rivals or any(len(other) == 1 for other in opposite):
                    full[word] = own[0]
    return full
