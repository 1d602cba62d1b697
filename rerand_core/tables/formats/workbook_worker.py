"""Reads one sheet, as a process of its own: `python workbook_worker.py` with the request on its input.

Calamine allocates every cell between the corners of a sheet, and aborts the process when it cannot. Two
cells far apart, or one damaged byte, would end the app for every visitor. This file imports nothing from
Rerand, so that it starts in milliseconds.

Input: a line of JSON, then the workbook. Output: a line of JSON about the workbook, then batches of rows.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_BATCH_CELLS = 100_000


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    _cap_memory(request["memory"])
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        _send({"locked": True})
        return
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if request["names_only"] or request["sheet"] not in (None, *names):
        _send({"sheets": names})
        return
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    sheet = _first_table(workbook, visible or names if request["sheet"] is None else [request["sheet"]])
    last_row, last_column = sheet.end or (-1, -1)
    first_row = (sheet.start or (0, 0))[0]
    fits = sheet.height <= request["rows"] and sheet.height * sheet.width <= request["cells"]
    # Merges along a row are titles; those down a column give several units one value.
    merges = [(start, end) for start, end in sheet.merged_cell_ranges or [] if end[0] > start[0]]
    _send(
        {"sheets": names, "sheet": sheet.name, "fits": fits, "merged": len(merges)}
        | {"first_row": first_row + 1, "size": [last_row + 1, last_column + 1]}
    )
    if fits and sheet.height:
        _send_rows(sheet, merges)


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        # A lower cap is already in force, or the system has none to set.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would put the upload on disk
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _first_table(workbook: CalamineWorkbook, names: list[str]) -> CalamineSheet:
    """The first sheet with two rows and two columns, so not a cover page; else the longest."""
    seen = []
    for name in names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.height > 1 and sheet.width > 1:
            return sheet
        seen.append(sheet)
    return max(seen, key=lambda sheet: sheet.height)


def _send_rows(sheet: CalamineSheet, merges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    rows = sheet.to_python(skip_empty_area=True)
    top, left = sheet.start or (0, 0)
    for (first, column), (last, _) in merges:
        if top <= first and 0 <= column - left < sheet.width:
            for row in rows[first - top + 1 : last - top + 1]:
                row[column - left] = rows[first - top][column - left]
    step = _BATCH_CELLS // sheet.width + 1
    for start in range(0, len(rows), step):
        batch = rows[start : start + step]
        stored = "".join("1" if type(cell) in (int, float) else "0" for row in batch for cell in row)
        _send([[[_text(cell) for cell in row] for row in batch], stored])


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _send(message: Any) -> None:
    print(json.dumps(message))


if __name__ == "__main__":
    main()
