"""The options of `read_table`, checked at the door."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import get_args

import pandas as pd

from ..errors import InputError, quoted
from .cells import Kind, cell_text

# In `missing_codes` by column, the codes that hold for all of them.
EVERY_COLUMN = "*"


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """What the user settled; None leaves it to the file.

    `earlier` is the table that this file continues. The options were then chosen for another file: they may
    name columns that this one lacks, and `decimal` and `day_first` settle only what this one leaves open.
    """

    sheet: str | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    column_types: Mapping[str, Kind] = field(default_factory=dict)
    missing_codes: Sequence[str] | Mapping[str, Sequence[str]] = ()
    day_first: bool | None = None
    keep_rows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    skip_rows: Sequence[int] = ()
    hidden_rows: bool | None = None
    last_year: Mapping[str, int] = field(default_factory=dict)
    swapped_dates: Sequence[str] = ()
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    earlier: pd.DataFrame | None = None
    id_column: str | None = None  # kept as typed
    outcomes: bool = False  # the file holds outcomes, not covariates

    def __post_init__(self) -> None:
        row, separator = self.header_row, self.separator
        if self.sheet is not None and not isinstance(self.sheet, str):
            raise InputError(f"sheet must be the name of a sheet, not {self.sheet!r}.")
        if row is not None and not _is_count(row):
            raise InputError(f"header_row must be a row number from 1, or 0 for no header, not {row!r}.")
        if separator is not None and not is_separator(separator):
            raise InputError(f'separator must be one character, such as "," or ";", not {separator!r}.')
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')
        for option, choice in (("day_first", self.day_first), ("hidden_rows", self.hidden_rows)):
            if choice not in (None, True, False):
                raise InputError(f"{option} must be True or False, not {choice!r}.")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise InputError(f'encoding {self.encoding!r} is unknown. Try "utf-8", "cp1252" or "utf-16".')
        kinds = get_args(Kind)
        if not isinstance(self.column_types, Mapping) or any(kind not in kinds for kind in self.column_types.values()):
            raise InputError(f"column_types must give column names one of the types {quoted(kinds)}.")
        if not isinstance(self.keep_rows, Mapping):
            raise InputError('keep_rows must give column names the values to keep, as in {"visit": ["baseline"]}.')
        if not isinstance(self.skip_rows, list | tuple | range) or not all(map(_is_count, self.skip_rows)):
            raise InputError(f"skip_rows must be a list of row numbers, not {self.skip_rows!r}.")
        if not isinstance(self.last_year, Mapping) or not all(map(_is_count, self.last_year.values())):
            raise InputError('last_year must give column names a year, as in {"born": 2010}.')
        if not isinstance(self.swapped_dates, list | tuple):
            raise InputError(f"swapped_dates must be a list of column names, not {self.swapped_dates!r}.")
        if not isinstance(self.recode, Mapping) or not all(isinstance(own, Mapping) for own in self.recode.values()):
            raise InputError('recode must give column names their replacements, as in {"children": {"3+": "3"}}.')

    def checked_later(self, column: str) -> bool:
        """Whether stray cells and codes are left to the check of later values, which knows whose they are."""
        return self.outcomes or (self.id_column is not None and self.earlier_values(column) is not None)

    def replacements(self, column: str) -> dict[str, str]:
        """What `recode` puts in the place of this column's cells; "" for missing."""
        pairs = self.recode.get(column, {}).items()
        return {cell_text(old).strip(): "" if new is None else cell_text(new).strip() for old, new in pairs}

    def codes_for(self, column: str) -> list[str]:
        """The missing codes of one column."""
        codes = self.missing_codes
        if isinstance(codes, Mapping):
            return _as_cells(codes.get(EVERY_COLUMN)) + _as_cells(codes.get(column))
        return _as_cells(codes)

    def kept_values(self, column: str) -> list[str]:
        """The values that a row must have in this column; none if any will do."""
        return _as_cells(self.keep_rows.get(column))

    def earlier_values(self, column: str) -> pd.Series | None:
        """What the earlier table has in this column, if anything."""
        if self.earlier is None or column not in self.earlier:
            return None
        values = self.earlier[column].dropna()
        return values if len(values) else None

    def check_names(self, names: Sequence[str]) -> None:
        """A misspelt column in an option must not pass for a setting that took effect."""
        by_column = self.missing_codes if isinstance(self.missing_codes, Mapping) else ()
        for option, named in (
            ("column_types", self.column_types),
            ("missing_codes", [name for name in by_column if name != EVERY_COLUMN]),
            ("keep_rows", self.keep_rows),
            ("last_year", self.last_year),
            ("swapped_dates", self.swapped_dates),
            ("recode", self.recode),
        ):
            if self.earlier is None and (unknown := [name for name in named if name not in names]):
                raise InputError(
                    f"The table has no column {quoted(unknown)} ({option}). It has {quoted(names, most=20)}."
                )


def is_separator(mark: object) -> bool:
    """Whether cells can be split at `mark`."""
    return isinstance(mark, str) and len(mark) == 1 and mark not in '"\r\n\0' and not mark.isalnum()


def _is_text_encoding(name: str) -> bool:
    try:
        "a".encode(name)
        return codecs.lookup(name).name not in ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
    except (LookupError, TypeError, ValueError):
        return False


def _is_count(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) >= 0


def _as_cells(values: object) -> list[str]:
    """A single value, or a number, is taken as meant."""
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [cell_text(value).strip() for value in listed if value is not None]
