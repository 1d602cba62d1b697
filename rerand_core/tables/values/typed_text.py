"""How to give numbers and dates their text back, should their column become the ID: 101.010 is not 101.01."""

import re
from typing import Any

import pandas as pd

from ..cells import cell_text

_PROBED_CELLS = 50
_DOTTED = re.compile("[0-9]+([.,])([0-9]+)")
_NUMBERED_DAY = re.compile(r"[0-9]{2}([-/.])[0-9]{2}\1(?:[0-9]{2}){1,2}")


def number_spelling(cells: pd.Series) -> dict[str, Any]:
    """For numbers that all differ: their "pattern", such as "0.000", or else the cells that are "typed" otherwise."""
    first = cells.array[:_PROBED_CELLS].to_numpy().tolist()
    if len(set(first)) < len(first) or not all(dotted := [_DOTTED.fullmatch(cell) for cell in first]):
        return {}
    if len({(match[1], len(match[2])) for match in dotted if match}) == 1:
        padded = next((cell for cell in first if re.match("0[0-9]", cell)), re.sub("^[0-9]+", "0", first[0]))
        return {"pattern": re.sub("[0-9]", "0", padded)}
    if not (ends_in_zero := cells.str.endswith("0").to_numpy()).any() or not cells.is_unique:
        return {}
    shortened = filter(_DOTTED.fullmatch, cells[ends_in_zero].tolist())
    return {"typed": {cell_text(float(cell.replace(",", "."))): cell for cell in shortened}}


def date_spelling(cells: pd.Series, *, day_first: bool) -> dict[str, Any]:
    """Conventions for IDs such as 13-01-05, which pass for dates."""
    if not (match := _NUMBERED_DAY.fullmatch(cells.iloc[0])) or cells.str.len().nunique() > 1:
        return {}
    fields = ["%d", "%m"] if day_first else ["%m", "%d"]
    return {"pattern": match[1].join([*fields, "%y" if len(match[0]) == 8 else "%Y"])}


def counts_past_nine(spelling: dict[str, Any], cells: pd.Series) -> bool:
    """Whether these are labels such as 1.1, 1.9 and 1.10, of which numbers would make two the same."""
    tens = [cell for cell in spelling.get("typed", {}).values() if cell[-3:] == ".10"]
    return any(cells.isin([f"{cell[:-2]}1", f"{cell[:-2]}9"]).sum() == 2 for cell in tens)


def spelled(value: Any, conventions: dict[str, Any]) -> str:
    """A number or a date as its file had it."""
    text, pattern = cell_text(value), conventions.get("pattern")
    if pattern is None:
        return conventions.get("typed", {}).get(text, text)
    if isinstance(value, pd.Timestamp):
        return value.strftime(pattern) if "%" in pattern and value == value.normalize() else text
    if not (match := _DOTTED.fullmatch(pattern)) or not isinstance(value, int | float):
        return text
    fixed = f"{value:0{len(pattern)}.{len(match[2])}f}"
    return fixed.replace(".", match[1]) if float(fixed) == value else text
