"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pyarrow as pa

from ... import limits
from ...errors import Caution, InputError, quoted
from ..cells import Mask
from ..grid import ROW_TYPE, Grid
from ..sizes import SPARE_ROWS, check_file, check_unpacked
from .detection import OLE, ZIP
from .isolation import ask_worker
from .markup import Markup, read_markup, signs_in

_DAMAGED = (
    "The workbook cannot be read: it is damaged or cut off, or has stray cells very far from the table. "
    "Copy the table into a new workbook, or save it as CSV."
)
_LOCKED = "The workbook is locked with a password. Save a copy without one, and read that."
# Calamine gives both as empty cells: an error such as #DIV/0!, and a formula that was never calculated.
_NO_VALUE = re.compile(rb' t="e"|(?<!"str">)<f>[^<]*</f>(?:</c>|<v ?/>|<v></v>)|value-type="error"')
# Records of the old xls format, whose markup is not read: a hidden row, and a number format of zeros.
_XLS_SIGNS = {
    "hides rows, which were read like the others": re.compile(
        rb"(?s)\x08\x02\x10\x00...\x00.[\x00\x01]..\x00\x00..[\x20-\x3f\x60-\x7f\xa0-\xbf\xe0-\xff]\x01"
    ),
    "pads numbers with zeros, which were not read: 007 is 7": re.compile(
        rb"(?s)\x1e\x04.\x00..[\x02-\x20]\x00(?:\x00(?:00)+0?(?![0.,#%E])|\x01(?:0\x00){2,}(?![0.,#%E]))"
    ),
}
_BLOCK_BYTES, _OVERLAP_BYTES = 2**22, 2**9


@dataclass
class _Contents:
    """What a pass over the bytes of a workbook found."""

    size: int
    valueless: bool = False
    signs: dict[str, set[str]] = field(default_factory=dict)


def sheet_names(data: bytes) -> tuple[str, ...]:
    """The names of a workbook's sheets.

    Parameters
    ----------
    data : bytes
        The file.

    Returns
    -------
    tuple of str
        Empty if it is not a readable workbook.
    """
    if not data.startswith((ZIP, OLE)):
        return ()
    try:
        check_file(len(data))
        return tuple(_ask_worker(data, _contents(data).size, None, names_only=True)[0]["sheets"])
    except InputError:
        return ()


def read_sheet(data: bytes, sheet: str | None, notes: list[str]) -> tuple[Grid, tuple[str, ...]]:
    """The cells of `sheet`, by default the first that holds a table, and the names of all sheets."""
    contents = _contents(data)
    about, answers = _ask_worker(data, contents.size, sheet, names_only=False)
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
    if contents.valueless:
        notes.append(
            "The workbook has errors such as #N/A or #DIV/0!, or formulas that were never calculated. "
            "Any in this table were read as missing."
        )
    for what, sign in _XLS_SIGNS.items() if data.startswith(OLE) else ():
        if sign.search(data):
            notes.append(Caution(f"A sheet of this xls workbook {what}. To settle that, save it as xlsx."))
    markup = _markup(data, about["sheet"], contents)
    markup.merges += about["merges"]
    if markup.merges:
        notes.append("Cells that are merged over several rows gave their value to each of those rows.")
    if any(any(cells.values()) for cells in markup.shown.values()):
        notes.append("Read numbers that the sheet pads with zeros, such as 007, as it shows them.")

    top, left = about["start"]
    batches, flags = [], []
    for rows, stored in _as_shown(answers, markup, top, left):
        batches.append(pa.array(rows, ROW_TYPE))
        flags.append(stored)
    if not batches:
        raise InputError(f'The sheet "{about["sheet"]}" is empty. Choose another sheet (sheet) or file.')
    return Grid(
        batches,
        range(top + 1, top + 1 + sum(map(len, batches))),
        row_word="sheet row",
        stored=np.concatenate(flags),
        hidden=(row + 1 for row in markup.hidden),
        uncalculated=(row + 1 for row in markup.uncalculated),
    ), names


def _as_shown(answers: Iterator[Any], markup: Markup, top: int, left: int) -> Iterator[tuple[list[list[str]], Mask]]:
    """Batches of rows with the markup applied, and which of their cells are stored numbers."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for first, last, column in markup.merges:
        starts.setdefault(first, []).append((last, column - left))
    merging: dict[int, tuple[int, str, bool]] = {}
    for rows, flags in answers:
        stored = (np.frombuffer(flags.encode(), np.uint8) == ord("1")).reshape(len(rows), -1)
        for at, row in enumerate(rows if starts or markup.shown else ()):
            for column, text in markup.shown.get(top + at, {}).items():
                if 0 <= column - left < len(row):
                    row[column - left], stored[at, column - left] = text, False
            merging = {place: merge for place, merge in merging.items() if merge[0] >= top + at}
            for place, (_, text, is_number) in merging.items():
                row[place], stored[at, place] = text, is_number
            for last, place in starts.get(top + at, ()):
                if 0 <= place < len(row):
                    merging[place] = last, row[place], stored[at, place]
        top += len(rows)
        yield rows, stored.ravel()


def _markup(data: bytes, sheet: str, contents: _Contents) -> Markup:
    if not any(contents.signs.values()):
        return Markup()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return read_markup(archive, sheet, contents.signs)
    except (ParseError, LookupError, ValueError, StopIteration) as error:
        raise InputError(_DAMAGED) from error


def _contents(data: bytes) -> _Contents:
    """Check the archive part by part: its checksums expose damage and sizes that are not true."""
    if data.startswith(OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(_LOCKED)
        return _Contents(len(data))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            contents = _Contents(sum(part.file_size for part in parts))
            check_unpacked(contents.size)
            if any(part.flag_bits & 1 for part in parts):
                raise InputError(_LOCKED)
            if not any(re.search(r"(?i)^/?xl[/\\]|^content\.xml|\bworkbook\.xml$", part.filename) for part in parts):
                raise InputError(
                    "The file is a ZIP archive or a document, not a workbook. "
                    "Unpack it, or save the table as CSV or as an Excel workbook."
                )
            for part in parts:
                _search(archive, part, contents)
    except InputError:
        raise
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise InputError(_DAMAGED) from error
    return contents


def _search(archive: zipfile.ZipFile, part: zipfile.ZipInfo, contents: _Contents) -> None:
    signs, block = contents.signs.setdefault(part.filename, set()), b""
    with archive.open(part) as stream:
        while more := stream.read(_BLOCK_BYTES):
            if part.filename.endswith(".xml"):
                block = block[-_OVERLAP_BYTES:] + more
                signs |= signs_in(block)
                suspect = b' t="e"' in block or b"</f>" in block or b'"error"' in block
                contents.valueless = contents.valueless or (suspect and bool(_NO_VALUE.search(block)))


def _ask_worker(data: bytes, unpacked: int, sheet: str | None, *, names_only: bool) -> tuple[Any, Iterator[Any]]:
    """What the worker says about the workbook, and its batches of rows."""
    request = {"sheet": sheet, "names_only": names_only}
    limit = {"rows": limits.MAX_ROWS + SPARE_ROWS, "cells": limits.MAX_SHEET_CELLS}
    # In proportion to the file, so that a small one cannot claim gigabytes.
    memory, seconds = min(2**29 + 16 * unpacked, 2**32), 20 + unpacked / 2**21
    answers = ask_worker("workbook_worker.py", request | limit, data, memory, seconds, InputError(_DAMAGED))
    about = next(answers)
    if about.get("locked"):
        raise InputError(_LOCKED)
    return about, answers
