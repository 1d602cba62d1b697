"""Cells that hold a number and something more: a unit of measure, or further answers."""

import re
from dataclasses import dataclass

import pandas as pd

from ...errors import listing, quoted
from ..cells import examples, shortened
from ..fixes import Fix, FixableCaution, as_type
from ..naming import is_group_name, is_id_name, words_of
from .dates import is_month
from .numerals import looks_numeric

_MOST_LEVELS = 100
_MOST_STRAYS, _FEW_WORDS = 10, 3
_MEASUREMENT = re.compile(
    r"([-+−]?(?:[0-9]+(?:[., '\u00a0\u202f][0-9]+)*|[.,][0-9]+))(\s*)((?:[^\W\d_]|[°‰×]|/(?![0-9])).{0,19})"
)
# Joined to its number, any other word may be part of a code, as in 2b or 1st.
_UNITS = re.compile(
    r"[kmµμunpcd]?(?:g|m|l|mol)|m[2²]|lb|oz|ft|in|mi|mmhg|k?pa|bpm|k?cal|kj|m?iu|[sh]|ms|sec|min|hr|wk|mo|yr?|yo"
    r"|(?:hour|day|week|month|year)|per|°[cf]?|‰|\S*/\S+|кг|см|лет|岁|歳|公斤|厘米"
)
# A number that is a limit: "3+", "<5", "1930-", "90 or more".
_BOUND = re.compile(
    r"(?i)(?:[<>≤≥]=?|~|over |under ) ?(-?[0-9]+(?:[.,][0-9]+)?)"
    r"|([0-9]+(?:[.,][0-9]+)?) ?(?:[-–+]|(?:or|and) (?:more|over|above|older|less|fewer|under|below))"
)
_CHOICE = "(?:[1-9]|[12][0-9])"
_CHOICES = f"{_CHOICE}(?:(?: ?[,;|] ?| ){_CHOICE})*"


@dataclass(frozen=True)
class Mixture:
    """The distinct cells of a column, sorted by what they hold."""

    measured: dict[str, str]  # each cell with a unit, to its number
    units: dict[str, str]  # each unit, to one of its spellings
    bare: list[str]
    words: list[str]

    @classmethod
    def of(cls, cells: pd.Series) -> "Mixture":
        """Sort filled, unpadded cells."""
        distinct = cells.drop_duplicates()
        numeric = looks_numeric(distinct)
        units: dict[str, str] = {}
        measured, words = {}, []
        for cell in distinct[~numeric].tolist():
            if parts := _measurement(cell):
                measured[cell], spelling = parts
                units.setdefault(unit_key(spelling), spelling)
            else:
                words.append(cell)
        return cls(measured, units, distinct[numeric].tolist(), words)

    @property
    def are_labelled_codes(self) -> bool:
        """Whether these are answers such as "1 Poor" and "2 Fair": a small number for each word."""
        small = all(re.fullmatch("[0-9]", number) for number in self.measured.values())
        known = any(map(_UNITS.fullmatch, self.units))
        return small and not known and len(self.units) == len(self.measured) > 1


def without_unit(cells: pd.Series, *, bare_too: bool) -> tuple[pd.Series, str] | None:
    """The numbers and their unit, if all cells have the same one. With `bare_too`, some may have none."""
    if not bare_too and not _measurement(cells.iloc[0]):
        return None
    mixture = Mixture.of(cells)
    if len(mixture.units) != 1 or mixture.words or (mixture.bare and not bare_too):
        return None
    (unit,) = mixture.units.values()
    return cells.mask(cells.isin(mixture.measured), cells.map(mixture.measured)).astype("str"), unit


def mixture_fixes(name: str, cells: pd.Series) -> tuple[Fix, ...]:
    """The ways to use a column of numbers and text."""
    mixture, fixes = Mixture.of(cells), []
    if (bare := bare_numbers(mixture.words)) and len(bare) <= _MOST_LEVELS:
        fixes.append(Fix(reading_as(bare), {"recode": {name: bare}}))
        if negative := signed_numbers(mixture.words):
            fixes.append(Fix(reading_as(negative), {"recode": {name: negative}}))
    if (mixture.measured or mixture.bare) and len(mixture.units) < 2 and len(mixture.words) <= _MOST_STRAYS:
        options: dict[str, object] = {}
        steps = []
        if mixture.words:
            options["missing_codes"] = {name: mixture.words}
            words, lost = (
                quoted((shortened(word, 15) for word in mixture.words), most=3),
                cells.isin(mixture.words).sum(),
            )
            steps.append(f"make {words} missing" + (f" ({lost:,} cells)" if lost > len(mixture.words) else ""))
        if mixture.measured and (mixture.bare or not mixture.words):
            options["column_types"] = {name: "number"}
            steps.append(f"read all as {next(iter(mixture.units.values()))}")
        if label := ", and ".join(steps):
            fixes.append(Fix(label[0].upper() + label[1:], options))
    return (*fixes, *category_fix(name, cells))


def bare_numbers(words: list[str]) -> dict[str, str]:
    """Those of `words` that are limits, such as "3+" or "<5", each with its number."""
    return {word: match[1] or match[2] for word in words if (match := _BOUND.fullmatch(word))}


def signed_numbers(words: list[str]) -> dict[str, str]:
    """Those of `words` that may have their minus sign behind, as "4.5-" may, each with its number."""
    return {word: f"-{number}" for word, number in bare_numbers(words).items() if word.endswith("-")}


def reading_as(bare: dict[str, str]) -> str:
    """What a button says that reads limits as their numbers."""
    return "Read " + listing((f'"{word}" as {number}' for word, number in bare.items()), most=2)


def holds_amounts(cells: pd.Series, mixture: Mixture) -> bool:
    """Whether these filled cells are numbers with some words among them, and not words with some numbers."""
    words = [word for word in mixture.words if not _BOUND.fullmatch(word)]
    numbers = len(mixture.bare) + len(mixture.measured)
    if not numbers or mixture.are_labelled_codes:
        return False
    return bool(cells.isin(words).mean() < 0.5 or numbers > max(2, len(words)))


def category_fix(name: str, cells: pd.Series) -> tuple[Fix, ...]:
    """The fix that takes each spelling for a level, unless they are too many."""
    return (as_type(name, "category", "Use as categories"),) if cells.nunique() <= _MOST_LEVELS / 3 else ()


def mixed_levels(name: str, cells: pd.Series) -> FixableCaution | None:
    """A caution for filled cells that are about to be used as categories, although they hold amounts.

    Parameters
    ----------
    name : str
        The column's name.
    cells : Series of str

    Returns
    -------
    Caution or None
    """
    levels = cells.drop_duplicates()
    if len(levels) > _MOST_LEVELS or not any(re.match(r"\W?[0-9]", level) for level in levels.tolist()):
        return None
    mixture = Mixture.of(levels.sort_values())
    if are_labels(name, mixture.words) or not (_has_units(mixture) or _has_stray_numbers(mixture, cells)):
        return None
    by_unit = {unit_key(cell.removeprefix(number).strip()): cell for cell, number in mixture.measured.items()}
    kinds = [*mixture.bare[:1], *list(by_unit.values())[:2], *mixture.words[:1]]
    return FixableCaution(
        f'Column "{name}" holds numbers mixed with text, such as {examples(pd.Series(kinds))}, so each value is a '
        "category of its own. If they are amounts, leave only numbers in one unit in the file. Otherwise set the "
        'column\'s type to "category" (column_types).',
        *mixture_fixes(name, cells),
    )


def are_labels(name: str, words: list[str]) -> bool:
    """Whether the numbers beside these words only name things, as family 136 does beside family 136A."""
    named = is_group_name(name) or is_id_name(name) or words_of(name)[-1:] == ["code"]
    return named and bool(words) and all(map(_is_code, words))


def _is_code(word: str) -> bool:
    """Such as 171a, 1B, 1-19 or z. A limit such as "3+" is an amount, and M or F an answer."""
    if _BOUND.fullmatch(word) or word.lower() in ("m", "f", "y", "n"):
        return False
    return bool(re.search("[0-9]", word)) or (len(word) == 1 and word.isalpha())


def _has_units(mixture: Mixture) -> bool:
    """Whether these are measurements. A number before a word may as well be an address, a model or "1998 Q1"."""
    numbers = len(mixture.measured) + len(mixture.bare)
    if not mixture.measured or numbers < 2 or mixture.are_labelled_codes:
        return False
    known = sum(map(bool, map(_UNITS.fullmatch, mixture.units)))
    if len(mixture.units) - known > max(known, 2):
        return False
    return numbers > len(mixture.words) or not any(map(_is_code, mixture.words))


def _has_stray_numbers(mixture: Mixture, cells: pd.Series) -> bool:
    """Whether numbers stand among words, and are not just codes or bands among others of their kind."""
    if not mixture.bare or mixture.measured or any(map(_is_code, mixture.words)):
        return False
    return len(mixture.words) <= _FEW_WORDS or cells.isin(mixture.bare).mean() <= 0.1


def could_be_choices(cells: pd.Series) -> bool:
    """Whether every cell lists a few small numbers, none twice, and some list several: "1", "1,3"."""
    if not re.fullmatch(_CHOICES, cells.iloc[0]) or not cells.str.fullmatch(_CHOICES).all():
        return False
    lists = _lists(cells)
    return any(len(chosen) > 1 for chosen in lists) and all(len(set(chosen)) == len(chosen) for chosen in lists)


def are_surely_choices(cells: pd.Series) -> bool:
    """Whether such cells are unlike decimals: each list ascends, and is made of answers that also stand alone."""
    lists = _lists(cells)
    several = [chosen for chosen in lists if len(chosen) > 1]
    alone = {chosen[0] for chosen in lists if len(chosen) == 1}
    halves = all(chosen[1:] == [5] for chosen in several)
    return (
        len(several) > 1 and not halves and all(chosen == sorted(chosen) and set(chosen) <= alone for chosen in several)
    )


def _lists(cells: pd.Series) -> list[list[int]]:
    return [[int(number) for number in re.findall("[0-9]+", cell)] for cell in cells.unique()]


def _measurement(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "70 kg"."""
    if not (match := _MEASUREMENT.fullmatch(cell)):
        return None
    number, gap, unit = match.groups()
    first, *more = unit.split()
    if unit.lower() in ("am", "pm") or re.fullmatch("[QH][1-4]", unit):
        return None  # a time of day, or a part of a year
    if _UNITS.fullmatch(unit_key(first)) and (gap or first not in ("G", "H", "S", "Y", "M")):
        return number, unit
    is_word = len(unit) > 1 and not more and not re.search("[0-9]", unit.strip("23"))
    return (number, unit) if gap and is_word and not is_month(unit) else None


def is_unit(word: str) -> bool:
    """Whether a word is a well-known unit of measure."""
    return bool(_UNITS.fullmatch(unit_key(word)))


def unit_key(unit: str) -> str:
    """What "Year", "years" and "years." share."""
    key = unit.casefold().replace(" ", "").removesuffix(".")
    return key.removesuffix("s") if len(key) > 2 else key
