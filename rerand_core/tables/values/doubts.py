"""Text columns that must not be taken for categories: numbers and dates that could not be read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cells import Mask, examples, filled_cells
from ..fixes import Fix, FixableCaution, as_type
from ..places import rows_at
from .dates import looks_like_date, read_dates
from .mixtures import are_labels, category_fix, could_be_choices, is_unit, mixture_fixes
from .numerals import looks_like_code, looks_numeric, read_numbers

# Up to this many distinct values, "5 mg" and "10 mg" are believable as levels.
FEW_LEVELS = 10
STRAY_TEXT, WITH_UNITS = "stray text", "numbers with units"

_MEASUREMENT = r"[<>≤≥~=]* ?[+-]?[0-9][0-9.,]* ?[^0-9]{0,12}"
_FEW_UNITS = 3
_AS_CATEGORY = 'set the column\'s type to "category" (column_types)'


@dataclass(frozen=True)
class Doubt:
    """Why a column cannot be used yet: in two or three words, and in full with the way out."""

    reason: str
    message: str
    fixes: tuple[Fix, ...] = ()


def doubt_about(name: str, text: pd.Series) -> Doubt | None:
    """What stands in the way of using a column of text as categories.

    Parameters
    ----------
    name : str
        The column's name.
    text : Series of str
        Indexed by position.

    Returns
    -------
    Doubt or None
    """
    cells = filled_cells(text)
    if cells.empty or not cells.str.contains("[0-9]").any():
        return None
    if _prevails(cells, numeric := looks_numeric(cells)):
        return None if are_labels(name, cells[~numeric].unique().tolist()) else number_doubt(name, cells)
    if _prevails(cells, looks_like_date(cells)):
        return date_doubt(name, cells)
    measured = cells[cells.str.fullmatch(_MEASUREMENT)].drop_duplicates()
    if len(measured) > max(FEW_LEVELS, cells.nunique() / 2) and _share_units(measured):
        odd = cells[~cells.isin(measured)]
        found = f"{examples(odd)} in {rows_at(odd.index)}" if len(odd) else examples(cells)
        return Doubt(
            WITH_UNITS,
            f'Column "{name}" holds numbers mixed with text, such as {found}. '
            f"Leave only the numbers in the file, or {_AS_CATEGORY}.",
            mixture_fixes(name, cells),
        )
    return None


def number_doubt(name: str, cells: pd.Series, decimal: str | None = None) -> Doubt:
    """Why these filled cells are not simply numbers."""
    readings = [read_numbers(cells, mark).values for mark in decimal or ".,"]
    unread = min((np.isnan(values) for values in readings), key=np.count_nonzero)
    if unread.any() and could_be_choices(cells):
        return choices_doubt(name, cells)
    if unread.any():
        return _stray(name, cells[unread], "numbers", mixture_fixes(name, cells))
    if looks_like_code(cells):
        return Doubt(
            "looks like a code",
            f'Column "{name}" holds codes with leading zeros, an E or more than 15 digits. To use it, '
            'set its type to "category" or "number" (column_types).',
            (*category_fix(name, cells), as_type(name, "number", "Read as numbers")),
        )
    if not np.isnan(readings).any() and (differ := readings[0] != readings[-1]).any():
        return Doubt(
            "unclear decimal mark",
            f'Column "{name}" has {examples(cells[differ], 1)} in {rows_at(cells.index[differ][:1])}, where '
            "the mark may stand for decimals or for thousands. Choose the decimal mark (decimal).",
            tuple(
                Fix(f"It is {values[differ][0]:.15g}", {"decimal": mark})
                for mark, values in zip(".,", readings, strict=True)
            ),
        )
    if could_be_choices(cells):
        return choices_doubt(name, cells)
    return Doubt(
        "numbers kept as text",
        f'Column "{name}" holds numbers as text. Set its type to "number" or "category" (column_types).',
    )


def choices_doubt(name: str, cells: pd.Series) -> Doubt:
    """Why cells such as "1,2" are not taken for decimals."""
    several = cells[~cells.str.isdigit()]
    fixes = category_fix(name, cells)
    if read_numbers(cells, ",").complete:
        fixes += (as_type(name, "number", "Read as decimal numbers"),)
    return Doubt(
        "several answers in a cell",
        f'Column "{name}" has {examples(several, 2)} in {rows_at(several.index)}, which look like several answers '
        f"to one question. Give each answer a column of its own in the file, or {_AS_CATEGORY}.",
        fixes,
    )


def date_doubt(name: str, cells: pd.Series, day_first: bool | None = None) -> Doubt:
    """Why these filled cells are not simply dates."""
    orders = (True, False) if day_first is None else (day_first,)
    readings = [read_dates(cells, day_first=order) for order in orders]
    unread = min((np.isnat(values) for values in readings), key=np.count_nonzero)
    if unread.any():
        strays = cells[unread].unique().tolist()
        fix = Fix(f"Make {examples(cells[unread])} missing", {"missing_codes": {name: strays}})
        return _stray(name, cells[unread], "dates", (fix,) if len(strays) <= 3 else ())
    if not np.isnat(readings).any() and (differ := readings[0] != readings[-1]).any():
        return Doubt(
            "unclear day and month",
            f'Column "{name}" has dates such as {examples(cells[differ], 1)} in '
            f"{rows_at(cells.index[differ][:1])}, where day and month cannot be told apart. "
            "Say whether the day comes first (day_first).",
            (Fix("Day first", {"day_first": True}), Fix("Month first", {"day_first": False})),
        )
    return Doubt(
        "dates kept as text",
        f'Column "{name}" holds dates as text. Set its type to "date" or "category" (column_types), '
        "and check whether the day comes first (day_first).",
    )


def stray_signs(name: str, cells: pd.Series, values: np.ndarray) -> FixableCaution | None:
    """A few negative numbers that mirror the others, which lie far from zero: "-1930" or "(1930)" among years."""
    negative = values < 0
    if not 0 < negative.sum() <= len(values) / 3:
        return None
    sizes = np.abs(values)
    if not 0 < sizes.max() - sizes.min() < sizes.min() / 4:
        return None
    unsigned = {cell: cell.strip("-−–()") for cell in cells[negative].unique()}
    return FixableCaution(
        f'Column "{name}" has {examples(cells[negative])} in {rows_at(cells.index[negative])}, read as negative '
        "among positive numbers of the same size. If the sign means something else, correct the file (or recode).",
        Fix("Read them as positive", {"recode": {name: unsigned}}),
    )


def is_free_text(distinct: int, filled: int) -> bool:
    """Whether so few cells share a value that these are names or remarks rather than groups.

    Parameters
    ----------
    distinct, filled : int
        The numbers of different values, and of cells with a value.

    Returns
    -------
    bool
    """
    return distinct > filled / 2 and (distinct > FEW_LEVELS or distinct == filled > 4)


def _share_units(measured: pd.Series) -> bool:
    """Whether the words after the numbers are units or few, unlike the months of "1960 Jan" or street names."""
    after = measured.str.replace("^.*[0-9][., ]*", "", regex=True)
    words = [word for word in after.unique() if word and not is_unit(word)]
    return len(words) <= _FEW_UNITS or after.isin(words).mean() < 0.25


def _prevails(cells: pd.Series, fits: Mask) -> bool:
    # The second test catches a laboratory value that is "<5" for most units.
    return bool(fits.mean() >= 0.5 or cells[fits].nunique() > max(2, cells.nunique() / 2))


def _stray(name: str, strays: pd.Series, kind: str, fixes: tuple[Fix, ...]) -> Doubt:
    return Doubt(
        STRAY_TEXT if kind == "numbers" else "stray text among dates",
        f'Column "{name}" should hold {kind}, but has {examples(strays)} in {rows_at(strays.index)}. '
        f"Correct the file, list such cells as missing codes (missing_codes), or {_AS_CATEGORY}.",
        fixes,
    )
