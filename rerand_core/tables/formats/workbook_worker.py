"""Reads one sheet, as a process of its own.

Calamine allocates every cell between the corners of a sheet, and aborts the process when it cannot. Two
cells far apart, or one damaged byte, would end the app for every visitor. This file imports nothing from
Rerand, so that it starts in milliseconds.

Input: a line of JSON, then the workbook. Output: a line of JSON about the workbook, then batches of rows.
"""

import datetime
import io
import json
import sys
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_BATCH_CELLS = 100_000


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    data = sys.stdin.buffer.read()
    try:
        _answer(request, data)
    except PasswordError:
        _send({"locked": True})
    except CalamineError:
        _answer(request, _repacked(data))


def _answer(request: dict[str, Any], data: bytes) -> None:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if request["names_only"] or request["sheet"] not in (None, *names):
        _send({"sheets": names})
        return
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    sheet = _first_table(workbook, visible or names if request["sheet"] is None else [request["sheet"]])
    last_row, last_column = sheet.end or (-1, -1)
    fits = sheet.height <= request["rows"] and sheet.height * sheet.width <= request["cells"]
    # Merges along a row are titles; those down a column give several units one value.
    merges = [(start[0], end[0], start[1]) for start, end in sheet.merged_cell_ranges or [] if end[0] > start[0]]
    _send(
        {"sheets": names, "sheet": sheet.name, "fits": fits, "merges": merges}
        | {"start": sheet.start or (0, 0), "size": [last_row + 1, last_column + 1]}
    )
    if fits and sheet.height:
        _send_rows(sheet)


def _repacked(data: bytes) -> bytes:
    """Some programs give a part one time in the archive's index and another beside it, which Calamine refuses."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    return buffer.getvalue()


def _first_table(workbook: CalamineWorkbook, names: list[str]) -> CalamineSheet:
    """The first sheet with two rows and two columns, so not a cover page; else the longest."""
    seen = []
    for name in names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.height > 1 and sheet.width > 1:
            return sheet
        seen.append(sheet)
    return max(seen, key=lambda sheet: sheet.height)


def _send_rows(sheet: CalamineSheet) -> None:
    rows = sheet.to_python(skip_empty_area=True)
    step = _BATCH_CELLS // sheet.width + 1
    for start in range(0, len(rows), step):
        batch = rows[start : start + step]
        stored = "".join("1" if type(cell) in (int, float) else "0" for row in batch for cell in row)
        _send([[[_text(cell) for cell in row] for row in batch], stored])


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, float) and 1e15 <= cell < 1e22:
        # A long ID. The shortest digits that give this number are those that were typed.
        digits, _, power = repr(cell).partition("e+")
        return digits.replace(".", "").ljust(int(power) + 1, "0") if power else str(round(cell))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _send(message: Any) -> None:
    print(json.dumps(message))


if __name__ == "__main__":
    main()
