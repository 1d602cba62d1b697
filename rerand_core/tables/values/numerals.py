"""Numbers as people write them: 1,234.50 or 1.234,50 €, 12%, (300)."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MARK_NAMES = {".": "point", ",": "comma"}

_GAP = "[ \u00a0\u202f\u2009]"
_GROUPING = "[ \u00a0\u202f\u2009'’]"
_UNIT = r"(?:US\$|R\$|[$€£¥₹₩₽₺₪₦%]|USD|EUR|GBP|CHF)"
_PLAIN_CHARACTERS = str.maketrans("０１２３４５６７８９．，－＋％−–", "0123456789.,-+%--")
_PLAIN = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))"


@dataclass(frozen=True)
class Reading:
    """Cells read under one decimal mark: NaN where a cell is no number, and what had to be removed."""

    values: NDArray[np.float64]
    repairs: tuple[str, ...] = ()
    unit: str | None = None

    @property
    def complete(self) -> bool:
        return not np.isnan(self.values).any()


def read_numbers(cells: pd.Series, decimal: str) -> Reading:
    """Read unpadded, non-empty cells. Those in another unit than the rest count as unread."""
    if decimal == "." and cells.str.fullmatch(_PLAIN).all():
        return Reading(_floats(cells))
    if decimal == "," and cells.str.fullmatch(_PLAIN.replace(r"\.", ",")).all():
        repairs = ["decimal commas"] if cells.str.contains(",", regex=False).any() else []
        return Reading(_floats(cells.str.replace(",", ".")), tuple(repairs))
    signed = _signed(cells)
    bare = signed.str.replace(f"^([+-]?){_UNIT}{_GAP}?|{_GAP}?{_UNIT}$", r"\1", regex=True)
    readable = bare.str.fullmatch(_pattern(decimal)).to_numpy()
    digits = bare[readable].str.replace(f"{_GROUPING}|[{_other(decimal)}]", "", regex=True)
    values = np.full(len(cells), np.nan)
    values[readable] = _floats(digits.str.replace(",", "."))

    repairs, unit = [], None
    if decimal == "," and digits.str.contains(",", regex=False).any():
        repairs.append("decimal commas")
    if (digits != bare[readable]).any():
        repairs.append("thousands separators")
    if (cells.str.startswith("(") | cells.str.endswith("-")).any():
        repairs.append("brackets or a minus sign behind for negative amounts")
    with_unit = readable & (bare != signed).to_numpy()
    if with_unit.any():
        units = signed.str.replace(f"^.*?({_UNIT}).*$", r"\1", regex=True)
        unit = units[with_unit].mode().iloc[0]
        values[with_unit & (units != unit).to_numpy()] = np.nan
        # Among percentages a bare 0.5 may be 0.5% or 50%.
        if unit == "%" and (without := readable & ~with_unit & (values != 0)).any():
            values[without if without.sum() <= with_unit.sum() else with_unit] = np.nan
        repairs.append("percent signs (12% is 12)" if unit == "%" else f"the currency sign {unit}")
    return Reading(values, tuple(repairs), unit)


def may_be_number(cell: str) -> bool:
    """False for a word, quickly."""
    return bool(re.search(r"(?i)\d|inf", cell))


def looks_numeric(cells: pd.Series) -> NDArray[np.bool_]:
    """Which cells are a number under either decimal mark, whatever their unit."""
    bare = _signed(cells).str.replace(f"{_GAP}?{_UNIT}{_GAP}?", "", regex=True)
    return bare.str.fullmatch(f"(?:{_pattern('.')})|(?:{_pattern(',')})").to_numpy()


def looks_like_code(cells: pd.Series) -> bool:
    """Whether these cells are not quantities: they have leading zeros, over 15 digits, or are IDs such as 12E5."""
    marked = cells.str.fullmatch("0[0-9]+|[0-9]{16,}|[0-9]+[eE][0-9]+")
    if not marked.any():
        return False
    # A program that writes an exponent gives it a sign, and measurements that are typed with one repeat.
    return not cells[marked].str.contains("[eE]").all() or (is_digits(cells) and cells.nunique() > 0.75 * len(cells))


def is_digits(cells: pd.Series) -> bool:
    """Whether all cells are digits, with at most an E among them."""
    return bool(cells.str.fullmatch("[0-9]+(?:[eE][0-9]+)?").all())


def _signed(cells: pd.Series) -> pd.Series:
    """Plain digits, and a plain minus in front. Only an amount of money has it behind: not "3-", nor "1930-"."""
    if not cells.str.contains("[−–(０-９]|-$").any():
        return cells
    cells = cells.str.translate(_PLAIN_CHARACTERS)
    return cells.str.replace(r"^\(([^+-]+)\)$|^([0-9][0-9.,]*[.,][0-9]{2,3})-$", r"-\1\2", regex=True)


def _pattern(decimal: str) -> str:
    mark, other = re.escape(decimal), re.escape(_other(decimal))
    whole = "|".join(
        [
            "[0-9]+",
            f"[1-9][0-9]{{0,2}}(?:{other}[0-9]{{3}})+",
            f"[1-9][0-9]{{0,2}}(?:{_GROUPING}[0-9]{{3}})+",
            f"[1-9][0-9]?(?:{other}[0-9]{{2}})+{other}[0-9]{{3}}",  # lakhs and crores
        ]
    )
    number = f"(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    return f"[+-]?(?:{number}|(?i:inf|infinity))"


def _other(decimal: str) -> str:
    return "," if decimal == "." else "."


def _floats(cells: pd.Series) -> NDArray[np.float64]:
    # Arrow rounds correctly; pandas' own parser can be off in the last digit.
    return cells.astype("float64[pyarrow]").to_numpy(dtype=np.float64)
