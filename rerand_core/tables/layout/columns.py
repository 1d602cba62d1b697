"""From a grid of cells to named columns of data. Every row that is left out is noted."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import Caution, InputError, listing, quoted
from ..cells import counted, distinct_names, shortened
from ..grid import Grid, Positions, RawColumn
from ..options import Options
from ..sizes import check_shape
from .footer import TOTAL, describe, footer_length
from .header import find_header

ROW_NAMES = "row name"

# What pandas and readr call a column that had no name.
_PLACEHOLDERS = ("", "Unnamed: 0", "...1")


def find_columns(grid: Grid, options: Options, separator: str | None, notes: list[str]) -> list[RawColumn]:
    """The columns under the header. `separator` is None for a sheet, whose cells cannot slip sideways."""
    rows = np.flatnonzero(grid.filled_counts)
    if not len(rows):
        raise InputError("The file is empty. It needs a row of column names, and a row for each unit.")
    check_shape(columns=int(grid.filled_counts.max()))
    header = _header(grid, rows, options)
    names = [""] * int(grid.lengths[rows].max()) if header is None else grid.row(header)
    typed_names = names if header is None else grid.row(header, padded=True)
    if header is not None:
        if len(above := rows[rows < header]):
            notes.append(f"Skipped {describe(grid, above)} above the header.")
        rows = _without_repeats(grid, rows[rows > header], names, notes)
    if not len(rows):
        raise InputError(
            f"The file has a header ({quoted(shortened(name) for name in names if name)}) but no rows of "
            "data under it. Add a row for each unit, or give another header row (header_row)."
        )
    width = max(sum(map(bool, names)), int(np.median(grid.filled_counts[rows])))
    if length := footer_length(grid, rows, width):
        notes.append(f"Left out {describe(grid, rows[-length:])} under the table: totals or notes.")
        rows = rows[:-length]
    check_shape(rows=len(rows), columns=width)
    _note_empty_rows(grid, rows[0] if header is None else header, rows[-1], notes)
    if separator is not None:
        typed_names = _aligned(grid, typed_names, rows, separator, notes)
    columns = _columns(grid, typed_names, rows, notes)
    _note_odd_rows(grid, columns, rows, notes)
    return columns


def tidy_names(columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    """Give every column a name of its own on one line, and drop a column of row numbers."""
    names = [re.sub(r"\s*[\r\n]\s*", " ", column.name).strip().replace("\xa0", " ") for column in columns]
    if changed := [new for new, column in zip(names, columns, strict=True) if new and new != column.name]:
        notes.append(f"Removed padding or line breaks from the names of {quoted(changed)}.")
    if len(names) > 1 and names[0] in _PLACEHOLDERS and any(names[1:]):
        if _counts_rows(columns[0].text):
            notes.append("Left out the unnamed first column, which only numbers the rows.")
            names, columns = names[1:], columns[1:]
        elif not names[0]:
            notes.append(f'The first column has no name: called it "{ROW_NAMES}".')
            names[0] = ROW_NAMES
    if unnamed := [f"column {place}" for place, name in enumerate(names, 1) if not name]:
        notes.append(f"Gave names to columns without one: {quoted(unnamed)}.")
    names = [name or f"column {place}" for place, name in enumerate(names, 1)]
    distinct = distinct_names(names)
    if renamed := [f'"{old}" to "{new}"' for old, new in zip(names, distinct, strict=True) if old != new]:
        notes.append(f"Renamed columns whose name was already taken: {listing(renamed)}.")
    return [replace(column, name=name) for column, name in zip(columns, distinct, strict=True)]


def _header(grid: Grid, rows: Positions, options: Options) -> int | None:
    if options.header_row is None:
        return find_header(grid, rows, options.codes_for(""))
    if options.header_row == 0:
        return None
    found = rows[grid.numbers[rows] == options.header_row]
    if not len(found):
        raise InputError(
            f"There are no column names in {grid.row_word} {options.header_row}. Give a filled "
            f"{grid.row_word} from {grid.numbers[rows[0]]} to {grid.numbers[rows[-1]]} (header_row)."
        )
    return int(found[0])


def _without_repeats(grid: Grid, rows: Positions, names: list[str], notes: list[str]) -> Positions:
    """Drop copies of the header, which are left where files were pasted together."""
    named = [(place, name) for place, name in enumerate(names) if name]
    if len(named) < 2:
        return rows
    repeats = rows
    for place, name in named:
        if len(repeats):
            repeats = repeats[(grid.text(place, repeats).str.strip("\ufeff \t") == name).to_numpy()]
    if len(repeats):
        notes.append(f"Left out {grid.places(repeats)}, where the header is repeated.")
    return np.setdiff1d(rows, repeats, assume_unique=True)


def _note_empty_rows(grid: Grid, first: int, last: int, notes: list[str]) -> None:
    empty = grid.filled_counts == 0
    empty[:first] = False
    empty[last:] &= grid.lengths[last:] > 0  # blank lines at the end of a file are not worth a word
    if empty.any():
        where = grid.places(np.flatnonzero(empty))
        notes.append(f"Skipped {counted(int(empty.sum()), 'empty row')} ({where}).")


def _aligned(grid: Grid, names: list[str], rows: Positions, separator: str, notes: list[str]) -> list[str]:
    """The names, once it is clear that each line's cells stand under the right ones."""
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    if (lengths == len(names) + 1).all() and _has_row_names(grid, names, rows, separator):
        notes.append("The header is one name short, as R writes it: the first column holds row names.")
        return ["", *names]
    long = lengths > max(len(names), usual)
    for place in range(len(names), usual):
        long |= grid.filled(place, rows)
    if long.any():
        raise InputError(
            f"The header has {counted(len(names), 'cell')}, but there are more in {grid.places(rows[long])}, "
            "so values would land in the wrong columns. Put quotation marks around cells that contain the "
            "separator, or choose the separator (separator) or the header row (header_row)."
        )
    named = max((place + 1 for place, name in enumerate(names) if name.strip()), default=len(names))
    short = rows[lengths < named]
    if len(short) and (separator == " " or (len(rows) > 2 and short.tolist() == [len(grid.lengths) - 1])):
        raise InputError(
            f"The header has {counted(named, 'cell')}, but there are fewer in {grid.places(short)}: the file "
            "may be cut off. Complete or remove what is there, with NA for a missing value."
        )
    if len(short):
        notes.append(
            Caution(
                f"There are fewer cells than column names in {grid.places(short)}. The last columns were read "
                "as missing there: check that no cell in the middle was lost."
            )
        )
    return names


def _has_row_names(grid: Grid, names: list[str], rows: Positions, separator: str) -> bool:
    if not grid.filled(len(names), rows).any() or not grid.text(0, rows).is_unique:
        return False
    # R quotes its names. Without quotes, the extra cell may come from a comma inside a value.
    return separator != "," or grid.quoted


def _columns(grid: Grid, names: list[str], rows: Positions, notes: list[str]) -> list[RawColumn]:
    kept = [place for place, name in enumerate(names) if name.strip() or grid.filled(place, rows).any()]
    check_shape(rows=len(rows), columns=len(kept))
    if len(kept) < len(names):
        notes.append(f"Skipped {counted(len(names) - len(kept), 'empty column')}.")
    return [grid.column(names[place], place, rows) for place in kept]


def _note_odd_rows(grid: Grid, columns: list[RawColumn], rows: Positions, notes: list[str]) -> None:
    """Point at rows that were kept although they may be headings or subtotals."""
    totals = columns[0].text.str.strip().str.fullmatch(f"{TOTAL}(?:[ :].*)?|mean|average").to_numpy()
    odd = totals & (totals.mean() < 0.3)
    if np.median(grid.filled_counts[rows]) > 2:
        odd |= grid.filled_counts[rows] == 1
    if odd.any():
        notes.append(
            Caution(
                f"Kept {describe(grid, rows[odd])} among the units. "
                "If it is a heading, a total or a note, remove it from the file."
            )
        )


def _counts_rows(text: pd.Series) -> bool:
    start = text.iloc[0].strip()
    return start in ("0", "1") and text.str.strip().tolist() == [
        str(number) for number in range(int(start), int(start) + len(text))
    ]
