"""The one door through which files come in."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from .. import limits
from ..errors import InputError
from .cells import Kind
from .formats.decoding import to_utf8
from .formats.delimited import split_text
from .formats.detection import format_of
from .formats.typed_files import read_parquet, read_stata
from .formats.workbooks import read_sheet
from .grid import RawColumn
from .guard import unguarded
from .layout.columns import find_columns, tidy_names
from .options import Options
from .sizes import check_file
from .values.conversion import typed_frame


@dataclass(frozen=True, eq=False)
class Table:
    """A file as it was read.

    Attributes
    ----------
    frame : DataFrame
        One row a unit, in the order of the file, under unique column names.
    notes : tuple of str
        Every repair, and everything that deserves a second look, in plain text.
    name : str
        The name of the file.
    sheets : tuple of str
        The sheets of a workbook; empty for other formats.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    name: str
    sheets: tuple[str, ...] = ()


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
) -> Table:
    """Read a CSV or other text table, a workbook, or a Stata or Parquet file.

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
        Cells that mean "missing" besides the usual marks, such as "-99".
    day_first : bool, optional
        Whether 01/02/2024 is in February.

    Raises
    ------
    InputError
        If the file cannot be read safely. The message names the cause and the way out.

    Examples
    --------
    >>> read_table(b"id;weight\\n007;70,5\\n008;81,0\\n").frame.to_dict("list")
    {'id': ['007', '008'], 'weight': [70.5, 81.0]}
    """
    options = Options(sheet, header_row, separator, decimal, encoding, column_types or {}, missing_codes, day_first)
    data, name = _load(source, name)
    notes: list[str] = []
    sheets: tuple[str, ...] = ()
    try:
        match format_of(data):
            case "text":
                columns, separator = _read_text(data, name, options, notes)
            case "workbook":
                grid, sheets = read_sheet(data, sheet, notes)
                columns, separator = find_columns(grid, options, None, notes), None
                del grid
            case found:
                columns = (
                    read_parquet(data, notes) if found == "parquet" else read_stata(data, options.column_types, notes)
                )
                if not columns or columns[0].text.empty:
                    raise InputError("The file has no rows of data. It needs a row for each unit.")
                separator = None
        columns = tidy_names(columns, notes)
        frame = typed_frame(columns, options, separator, notes)
    except MemoryError:
        raise InputError(
            "There is not enough memory for this file. Keep only the ID and the baseline columns."
        ) from None
    return Table(frame, tuple(notes), name, sheets)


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


def _read_text(data: bytes, name: str, options: Options, notes: list[str]) -> tuple[list[RawColumn], str]:
    data = to_utf8(data, options.encoding, notes)
    grid, separator = split_text(data, name, options.separator, notes)
    columns = find_columns(grid, options, separator, notes)
    if b"'" in data:
        names = unguarded(pd.Series([column.name for column in columns], dtype="str"))
        plain = [
            replace(column, name=name, text=unguarded(column.text)) for column, name in zip(columns, names, strict=True)
        ]
        if any(new.name != old.name or not new.text.equals(old.text) for new, old in zip(plain, columns, strict=True)):
            notes.append("Removed the apostrophes that keep text such as =1+1 from running as a formula.")
        columns = plain
    return columns, separator
