"""Tables as CSV and Excel files in which text stays text."""

import csv
import datetime
import io
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from ..errors import InputError
from ..tables import as_text, cell_text, guarded, is_quantity

_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CHARACTERS = 1_048_576, 16_384, 32_767
_EXCEL_NAME_LENGTH = 31
_EXCEL_DIGITS = 15


def to_csv_bytes(frame: pd.DataFrame) -> bytes:
    """`frame` as UTF-8 CSV without its index. Text that could run as a formula gets an apostrophe."""
    safe = pd.DataFrame({place: _csv_column(column) for place, (_, column) in enumerate(frame.items())})
    header = guarded(pd.Series([str(name) for name in frame.columns], dtype="str")).tolist()
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    # Quotes show a reader that the comma, not another character in the text, is the separator.
    if any(mark in text for mark in ";\t|") or (len(header) == 1 and " " in text):
        text = safe.to_csv(index=False, header=header, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC)
    # Excel needs the byte-order mark to see UTF-8; other programs are happier without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def to_xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with one sheet a frame, without indexes. No cell is a formula or a link."""
    buffer = io.BytesIO()
    options = {"in_memory": True, "remove_timezone": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(buffer, options) as workbook:
        bold = workbook.add_format({"bold": True})
        taken: set[str] = set()
        for name, frame in sheets.items():
            if len(frame) >= _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
                raise InputError(f'"{name}" is too large for an Excel sheet. Download it as CSV.')
            sheet = workbook.add_worksheet(_sheet_name(name, taken))
            sheet.freeze_panes(1, 0)
            sheet.set_row(0, None, bold)
            for place, (label, column) in enumerate(frame.items()):
                sheet.set_column(place, place, min(max(len(str(label)) + 2, 12), 40))
                _write(sheet, 0, place, str(label))
                values = column.tolist()
                for row in np.flatnonzero(column.notna()).tolist():
                    _write(sheet, row + 1, place, values[row])
    return buffer.getvalue()


def _csv_column(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if is_quantity(column) and column.dtype.kind != "m":
        return column
    text = guarded(as_text(column))
    if isinstance(column.dtype, pd.StringDtype):
        return text
    numeric = np.array([isinstance(value, Real | Decimal) for value in column], dtype=bool)
    return column.astype(object).where(numeric, text.astype(object))


def _write(sheet: Worksheet, row: int, place: int, value: object) -> None:
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, place, bool(value))
    elif isinstance(value, Real | Decimal) and _fits_excel(value):
        sheet.write_number(row, place, float(value))
    elif isinstance(value, datetime.date) and value.year > 1900:
        sheet.write_datetime(row, place, value)
    else:
        text = cell_text(value)
        if len(text) > _EXCEL_CHARACTERS:
            raise InputError(f"Row {row} holds more text than fits in an Excel cell. Download it as CSV.")
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such text into the file as markup.
            sheet.write_rich_string(row, place, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, place, text)


def _fits_excel(value: Real | Decimal) -> bool:
    return abs(int(value)) < 10**_EXCEL_DIGITS if isinstance(value, Integral) else math.isfinite(value)


def _sheet_name(name: str, taken: set[str]) -> str:
    """The nearest name that Excel allows and that is not `taken`, to which it is added."""
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)[:_EXCEL_NAME_LENGTH].strip("' ") or "Sheet"
    candidate, copy = base, 1
    while candidate.lower() in taken:
        copy += 1
        suffix = f" ({copy})"
        candidate = base[: _EXCEL_NAME_LENGTH - len(suffix)] + suffix
    taken.add(candidate.lower())
    return candidate
