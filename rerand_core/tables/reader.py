"""The one door through which files come in."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from .cells import Kind
from .fixes import merged_options
from .formats.decoding import is_unicode, to_utf8
from .formats.delimited import split_text
from .formats.detection import format_of
from .formats.parquet import read_parquet
from .formats.statistical import read_spss_or_sas, read_stata
from .formats.workbooks import read_sheet
from .grid import Positions, RawColumn
from .guard import unguarded
from .layout.columns import NoRows, find_columns, named_as_before, tidy_names
from .options import Options
from .places import pointing_at
from .repeats import event_columns, kept_rows, repeated_ids
from .sizes import check_file
from .values.conversion import typed_frame

_ABOUT_ONE_FILE = ("skip_rows", "hidden_rows", "swapped_dates")
_ABOUT_LAYOUT = ("sheet", "header_row", "separator")


@dataclass(frozen=True, eq=False)
class Table:
    """A file as it was read: what `read_table` returns.

    Attributes
    ----------
    frame : DataFrame
        One row a unit, in the order of the file, under unique column names. It remembers its columns' units of
        measure in `attrs`, so that a later wave in other units is noticed.
    notes : tuple of str
        Every repair, and everything that deserves a second look, in plain text.
    name : str
        The name of the file.
    sheets : tuple of str
        The sheets of a workbook; empty for other formats.
    rows : ndarray or None
        For each row of `frame`, its number in a spreadsheet's margin, by which the notes call it.
    settled : mapping
        The `decimal` and `day_first` that the file itself shows, for reading a later file that does not.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    name: str
    sheets: tuple[str, ...] = ()
    rows: Positions | None = field(default=None, repr=False)
    settled: Mapping[str, Any] = field(default_factory=dict)


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    column_types: Mapping[str, Kind] | None = None,
    missing_codes: Sequence[str] | Mapping[str, Sequence[str]] = (),
    day_first: bool | None = None,
    keep_rows: Mapping[str, Sequence[str]] | None = None,
    skip_rows: Sequence[int] = (),
    hidden_rows: bool | None = None,
    last_year: Mapping[str, int] | None = None,
    swapped_dates: Sequence[str] = (),
    recode: Mapping[str, Mapping[str, str]] | None = None,
) -> Table:
    """Read a CSV or other text table, a workbook, or an SPSS, SAS, Stata or Parquet file.

    Options left at None are worked out from the file, and those that do not apply to its format are
    ignored. A column that the file leaves unclear stays text, with a note, and is refused as a covariate.

    Parameters
    ----------
    source : path or bytes
        The file. Its format is told from its content.
    name : str, optional
        What to call it; by default the name in the path.
    sheet : str, optional
        The sheet of a workbook; by default the first that holds a table.
    header_row : int, optional
        The line or sheet row of the column names, from 1; 0 if there are none.
    separator : str, optional
        The character between cells; " " stands for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        A codec name, such as "cp1250".
    column_types : mapping, optional
        Column name to "number", "category", "date" or "text". Text is kept exactly as typed.
    missing_codes : sequence of str, or mapping from column name to such a sequence
        Cells that mean "missing" besides the usual marks, such as "-99". The name "*" stands for all columns.
    day_first : bool, optional
        Whether 01/02/2024 is in February.
    keep_rows : mapping, optional
        Column name to the values whose rows are kept, such as {"visit": ["baseline"]}.
    skip_rows : sequence of int
        Lines or sheet rows to leave out.
    hidden_rows : bool, optional
        Whether to read the rows that a workbook hides. By default they are read, with a caution.
    last_year : mapping, optional
        Column name to the latest year that its dates can have. Later ones go back a century.
    swapped_dates : sequence of str
        Columns in which a spreadsheet took the day for the month in the dates that it recognised.
    recode : mapping, optional
        Column name to cells and what to read in their place, such as {"children": {"3+": "3"}}.

    Returns
    -------
    Table
        The typed `frame`, and `notes` on every repair and doubt. Read those before you allocate.

    Raises
    ------
    InputError
        If the file cannot be read safely. The message names the cause and the way out.

    Examples
    --------
    >>> read_table(b"id;weight\\n007;70,5\\n008;81,0\\n").frame.to_dict("list")
    {'id': ['007', '008'], 'weight': [70.5, 81.0]}
    """
    options = Options(
        sheet=sheet,
        header_row=header_row,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        column_types=column_types or {},
        missing_codes=missing_codes,
        day_first=day_first,
        keep_rows=keep_rows or {},
        skip_rows=skip_rows,
        hidden_rows=hidden_rows,
        last_year=last_year or {},
        swapped_dates=swapped_dates,
        recode=recode or {},
    )
    return _read(*_load(source, name), options)


def read_later(
    source: str | os.PathLike[str] | bytes,
    name: str | None,
    options: Mapping[str, Any],
    *,
    like: pd.DataFrame,
    own: Mapping[str, Any] | None = None,
    id_column: str | None = None,
) -> Table:
    """Read a file that continues a trial's table. One row is enough.

    Columns keep the names, types and spellings that they have in the trial.

    Parameters
    ----------
    source : path or bytes
        The file.
    name : str or None
        What to call it; by default the name in the path.
    options : mapping
        The options of `read_table` for the first file, with its `settled`. Those that pointed at its rows are
        dropped, and those about its layout are tried.
    like : DataFrame
        The table so far.
    own : mapping, optional
        Options chosen for this very file.
    id_column : str, optional
        It stays as typed. Given this, stray cells and codes are left for `next_wave` to ask about.

    Returns
    -------
    Table

    Examples
    --------
    >>> first = read_table(b"id,sex\\n007,Female\\n008,Male\\n")
    >>> read_later(b"ID,sex\\n009,F\\n", None, first.settled, like=first.frame).frame.to_dict("list")
    {'id': ['009'], 'sex': ['Female']}
    """
    data, name = _load(source, name)
    carried = {key: value for key, value in options.items() if key not in _ABOUT_ONE_FILE}
    if is_unicode(data):
        carried.pop("encoding", None)
    attempts = [merged_options({}, {key: carried[key] for key in carried if key not in _ABOUT_LAYOUT})]
    if any(carried.get(key) is not None for key in _ABOUT_LAYOUT):
        attempts.insert(0, merged_options({}, carried))
    tables, errors = [], []
    for attempt in attempts:
        try:
            tables.append(
                _read(data, name, Options(**merged_options(attempt, own or {}), earlier=like, id_column=id_column))
            )
        except InputError as error:
            errors.append(error)
    if not tables:
        raise errors[-1]
    return max(tables, key=lambda table: len(table.frame.columns.intersection(like.columns)))


def read_outcomes(
    source: str | os.PathLike[str] | bytes,
    name: str | None,
    options: Mapping[str, Any],
    *,
    id_column: str | None = None,
) -> Table:
    """Read a file of outcomes. Stray cells and codes are left for `check_outcome` to ask about.

    Parameters
    ----------
    source : path or bytes
        The file.
    name : str or None
        What to call it; by default the name in the path.
    options : mapping
        Options of `read_table`.
    id_column : str, optional
        It stays as typed.

    Returns
    -------
    Table
    """
    return _read(*_load(source, name), Options(**merged_options({}, options), id_column=id_column, outcomes=True))


def _read(data: bytes, name: str, options: Options) -> Table:
    notes: list[str] = []
    sheets: tuple[str, ...] = ()
    separator = None
    try:
        match format_of(data):
            case "text":
                columns, rows, separator = _read_text(data, name, options, notes)
            case "workbook":
                grid, sheets = read_sheet(data, options.sheet, notes)
                columns, rows = find_columns(grid, options, None, notes)
                del grid
            case found:
                columns = _read_typed(found, data, options, notes)
                rows = np.arange(1, len(columns[0].text) + 1)
        columns = tidy_names(columns, notes)
        if options.earlier is not None:
            columns = named_as_before(columns, list(map(str, options.earlier)), notes)
        options.check_names([column.name for column in columns])
        columns, rows = kept_rows(columns, rows, options, notes)
        events = event_columns(columns)
        with pointing_at(rows):
            frame, settled = typed_frame(columns, options, separator, notes)
            if repeats := repeated_ids(frame, events, outcomes=options.outcomes):
                notes.insert(0, repeats)
    except MemoryError:
        raise InputError(
            "There is not enough memory for this file. Keep only the ID and the columns that you need."
        ) from None
    return Table(frame, tuple(notes), name, sheets, rows, settled)


def _read_typed(found: str, data: bytes, options: Options, notes: list[str]) -> list[RawColumn]:
    if found == "parquet":
        columns = read_parquet(data, notes)
    elif found == "stata":
        columns = read_stata(data, options, notes)
    else:
        columns = read_spss_or_sas(found, data, options, notes)
    if not columns or columns[0].text.empty:
        raise NoRows("The file has no rows of data. It needs a row for each unit.", [column.name for column in columns])
    return columns


def _load(source: str | os.PathLike[str] | bytes, name: str | None) -> tuple[bytes, str]:
    if isinstance(source, bytes | bytearray | memoryview):
        check_file(len(source))
        return bytes(source), str(name or "table")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"read_table needs a path or the bytes of a file, not a {type(source).__name__}.")
    try:
        path = Path(source).expanduser()
        check_file(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(limits.MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f'Cannot open "{str(source)[:200]}": {cause}. Check the path.') from None
    check_file(len(data))
    return data, str(name or path.name)


def _read_text(data: bytes, name: str, options: Options, notes: list[str]) -> tuple[list[RawColumn], Positions, str]:
    data = to_utf8(data, options.encoding, notes)
    grid, separator = split_text(data, name, options.separator, notes)
    columns, rows = find_columns(grid, options, separator, notes)
    if b"'" in data:
        names = unguarded(pd.Series([column.name for column in columns], dtype="str"))
        plain = [
            replace(column, name=name, text=unguarded(column.text)) for column, name in zip(columns, names, strict=True)
        ]
        if any(new.name != old.name or not new.text.equals(old.text) for new, old in zip(plain, columns, strict=True)):
            notes.append("Removed the apostrophes that keep text such as =1+1 from running as a formula.")
        columns = plain
    return columns, rows, separator
