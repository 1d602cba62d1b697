"""Excel and OpenDocument workbooks, read in a child process that may crash in our stead."""

import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ... import limits
from ...errors import InputError, quoted
from ..grid import ROW_TYPE, Grid
from ..sizes import SPARE_ROWS, check_file, check_unpacked
from .detection import OLE, ZIP

_WORKER = Path(__file__).with_name("workbook_worker.py")
_DAMAGED = (
    "The workbook cannot be read: it is damaged or cut off, or has stray cells very far from the table. "
    "Copy the table into a new workbook, or save it as CSV."
)
_LOCKED = "The workbook is locked with a password. Save a copy without one, and read that."
# Calamine gives both as empty cells: an error such as #DIV/0!, and a formula that was never calculated.
_NO_VALUE = re.compile(rb' t="e"|(?<!"str">)<f>[^<]*</f>(?:</c>|<v ?/>|<v></v>)|value-type="error"')


def sheet_names(data: bytes) -> tuple[str, ...]:
    """The names of a workbook's sheets; none if `data` is not a readable workbook."""
    if not data.startswith((ZIP, OLE)):
        return ()
    try:
        check_file(len(data))
        return tuple(next(_ask_worker(data, _unpacked_size(data), None, names_only=True))["sheets"])
    except InputError:
        return ()


def read_sheet(data: bytes, sheet: str | None, notes: list[str]) -> tuple[Grid, tuple[str, ...]]:
    """The cells of `sheet`, by default the first that holds a table, and the names of all sheets."""
    answers = _ask_worker(data, _unpacked_size(data, notes), sheet, names_only=False)
    about = next(answers)
    names = tuple(about["sheets"])
    if "sheet" not in about:
        raise InputError(f'The workbook has no sheet "{sheet}". Choose from {quoted(names, most=20)} (sheet).')
    if not about["fits"]:
        rows, columns = about["size"]
        raise InputError(
            f'Sheet "{about["sheet"]}" reaches to row {rows:,} and column {columns:,}; the limit is '
            f"{limits.MAX_ROWS:,} rows and {limits.MAX_SHEET_CELLS:,} cells. Delete stray cells far from "
            "the table, or save it as CSV."
        )
    if sheet is None and len(names) > 1:
        others = quoted(name for name in names if name != about["sheet"])
        notes.append(f'Read the sheet "{about["sheet"]}". The workbook also has {others} (sheet).')
    if about["merged"]:
        notes.append("Cells that are merged over several rows gave their value to each of those rows.")

    batches, flags = [], []
    for rows, stored in answers:
        batches.append(pa.array(rows, ROW_TYPE))
        flags.append(stored)
    if not batches:
        raise InputError(f'The sheet "{about["sheet"]}" is empty. Choose another sheet (sheet) or file.')
    numbers = range(about["first_row"], about["first_row"] + sum(map(len, batches)))
    stored = np.frombuffer("".join(flags).encode(), np.uint8) == ord("1")
    return Grid(batches, numbers, row_word="sheet row", stored=stored), names


def _unpacked_size(data: bytes, notes: list[str] | None = None) -> int:
    """Check the archive part by part: its checksums expose damage and sizes that are not true."""
    if data.startswith(OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(_LOCKED)
        return len(data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            check_unpacked(size := sum(part.file_size for part in parts))
            if any(part.flag_bits & 1 for part in parts):
                raise InputError(_LOCKED)
            if not any(re.match(r"(?i)/?xl[/\\]|content\.xml", part.filename) for part in parts):
                raise InputError(
                    "The file is a ZIP archive or a document, not a workbook. "
                    "Unpack it, or save the table as CSV or as an Excel workbook."
                )
            valueless = [_has_valueless_cells(archive, part) for part in parts]
    except InputError:
        raise
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise InputError(_DAMAGED) from error
    if notes is not None and any(valueless):
        notes.append(
            "The workbook has errors such as #N/A or #DIV/0!, or formulas that were never calculated. "
            "Any in this table were read as missing."
        )
    return size


def _has_valueless_cells(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    found = False
    with archive.open(part) as stream:
        while block := stream.read(2**22):
            suspect = b' t="e"' in block or b"</f>" in block or b'"error"' in block
            found = found or (suspect and bool(_NO_VALUE.search(block)))
    return found and part.filename.endswith(".xml")


def _ask_worker(data: bytes, unpacked: int, sheet: str | None, *, names_only: bool) -> Iterator[Any]:
    request = {
        "sheet": sheet,
        "names_only": names_only,
        "rows": limits.MAX_ROWS + SPARE_ROWS,
        "cells": limits.MAX_SHEET_CELLS,
        # In proportion to the file, so that a small one cannot claim gigabytes.
        "memory": min(2**29 + 16 * unpacked, 2**32),
    }
    try:
        result = subprocess.run(
            [sys.executable, "-P", str(_WORKER)],
            input=json.dumps(request).encode() + b"\n" + data,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=20 + unpacked / 2**21,
            check=True,
        )
    except subprocess.SubprocessError as error:
        raise InputError(_DAMAGED) from error
    except OSError as error:
        raise InputError(f"Workbooks cannot be read here ({error}). Save the table as CSV.") from error
    for line in io.BytesIO(result.stdout):
        answer = json.loads(line)
        if answer == {"locked": True}:
            raise InputError(_LOCKED)
        yield answer
