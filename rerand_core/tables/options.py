"""The options of `read_table`, checked at the door."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import get_args

from ..errors import InputError, quoted
from .cells import Kind, cell_text


@dataclass(frozen=True)
class Options:
    """What the user settled; None leaves it to the file."""

    sheet: str | None
    header_row: int | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    column_types: Mapping[str, Kind]
    missing_codes: Sequence[str] | Mapping[str, Sequence[str]]
    day_first: bool | None

    def __post_init__(self) -> None:
        row, separator = self.header_row, self.separator
        if self.sheet is not None and not isinstance(self.sheet, str):
            raise InputError(f"sheet must be the name of a sheet, not {self.sheet!r}.")
        if row is not None and (not isinstance(row, Integral) or isinstance(row, bool) or row < 0):
            raise InputError(f"header_row must be a row number from 1, or 0 for no header, not {row!r}.")
        if separator is not None and not is_separator(separator):
            raise InputError(f'separator must be one character, such as "," or ";", not {separator!r}.')
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first must be True or False, not {self.day_first!r}.")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise InputError(f'encoding {self.encoding!r} is unknown. Try "utf-8", "cp1252" or "utf-16".')
        kinds = get_args(Kind)
        if not isinstance(self.column_types, Mapping) or any(kind not in kinds for kind in self.column_types.values()):
            raise InputError(f"column_types must give column names one of the types {quoted(kinds)}.")

    def codes_for(self, column: str) -> list[str]:
        """The missing codes of one column. A single code, or a number, is taken as meant."""
        codes = self.missing_codes
        own = codes.get(column, ()) if isinstance(codes, Mapping) else codes
        listed = own if isinstance(own, Iterable) and not isinstance(own, str) else [own]
        return [cell_text(code).strip() for code in listed if code is not None]

    def check_names(self, names: Sequence[str]) -> None:
        """A misspelt column in an option must not pass for a setting that took effect."""
        for option, value in (("column_types", self.column_types), ("missing_codes", self.missing_codes)):
            if isinstance(value, Mapping) and (unknown := [name for name in value if name not in names]):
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
