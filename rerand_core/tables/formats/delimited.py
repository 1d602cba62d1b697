"""CSV, TSV and other text tables, split into cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from ... import limits
from ...errors import Caution, InputError
from ..cells import numbered
from ..grid import ROW_TYPE, Grid
from ..options import is_separator
from ..sizes import SPARE_ROWS, check_shape
from ..values.numerals import looks_numeric

# In order of preference: a comma is the likeliest to occur inside a cell.
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_DECLARATION = re.compile(rb'(?i)"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n]|$)')
_BATCH_CELLS = 200_000
_SAMPLE_LINES = 300
_SAMPLE_BYTES = 2**21
# Excel writes a separator for every column of a formatted row, up to its last.
_MOST_CELLS_IN_ROW = 16_384


def split_text(data: bytes, name: str, separator: str | None, notes: list[str]) -> tuple[Grid, str]:
    """The cells of UTF-8 text, and the separator that was used."""
    data = data.replace(b"\r\r\n", b"\n")
    if (declaration := _DECLARATION.match(data)) and is_separator(mark := declaration[1].decode("latin-1")):
        separator = separator or mark
        data = data[declaration.end() :]  # its line end stays, so lines keep their numbers
        notes.append('Skipped the "sep=" line, which names the separator.')
    sample = list(itertools.islice(filter(str.strip, _lines(data[:_SAMPLE_BYTES])), _SAMPLE_LINES))
    if separator is None:
        separator = _detect(sample, spaces_allowed=not name.lower().endswith(".csv"))
        if separator != "," and any(separator in line for line in sample):
            notes.append(f"Read {SEPARATOR_NAMES[separator]} as the separator.")
    _check_size(data, separator)
    return _split(data, separator, _is_padded(sample, separator), notes), separator


def _check_size(data: bytes, separator: str) -> None:
    """Count rows and cells in the bytes, which takes a fraction of the time and memory that splitting does."""
    mark, end = separator.encode("utf-8", "replace"), b"\n" if b"\n" in data else b"\r"
    lines = data.count(end)
    if lines <= limits.MAX_ROWS and (len(data) <= limits.MAX_CELLS or lines + data.count(mark) <= limits.MAX_CELLS):
        return
    rows = cells = 0
    in_quotes = False
    for start in range(0, len(data), _SAMPLE_BYTES):
        block = np.frombuffer(data, np.uint8)[start : start + _SAMPLE_BYTES]
        inside = np.logical_xor.accumulate(block == ord('"')) ^ in_quotes
        in_quotes = bool(inside[-1])
        ends, marks = (block == end[0]) & ~inside, (block == mark[0]) & ~inside
        if separator == " ":
            marks[1:] &= (block[:-1] != mark[0]) & ~ends[:-1]
        rows += int(np.count_nonzero(ends))
        cells += int(np.count_nonzero(ends | marks))
        check_shape(rows=rows - SPARE_ROWS, cells=cells)


def _lines(data: bytes) -> Iterator[str]:
    # Only a sample can hold an invalid byte, where it was cut.
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore", newline="")


def _is_padded(sample: list[str], separator: str) -> bool:
    """Whether blanks stand between a separator and an opening quote, as in: 1, "Smith, J"."""
    opening = re.compile(f'{re.escape(separator)} +"')
    outside_quotes = (re.sub('"[^"]*"', '""', line) for line in sample)
    return separator == " " or any(opening.search(line) for line in outside_quotes)


def _records(lines: Iterable[str], separator: str, *, padded: bool, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=padded, strict=strict)


def _detect(sample: list[str], *, spaces_allowed: bool) -> str:
    """The separator that gives the most rows the same number of cells."""
    if len(sample) > 1 and "," not in sample[0] and _is_one_column_of_numbers(sample):
        return ";"
    fits = {separator: _fit(sample, separator) for separator in "\t;|,"}
    best = max(fits, key=lambda separator: fits[separator][0])
    commas_between_words = any(re.search(r"\D,|,\D", line) for line in sample[1:])
    if fits[","] > fits[best] and commas_between_words:
        best = ","
    if fits[best][0] >= 0.4 or (fits[best][0] > 0 and len(sample) < 20 and best in sample[-1]):
        return best
    has_numbers = all(re.search(r"(^|\s)([-+]?\.?\d|NA\b)", line) for line in sample[-3:][1:])
    return " " if spaces_allowed and has_numbers and _fit(sample, " ")[0] >= 0.6 else ","


def _is_one_column_of_numbers(sample: list[str]) -> bool:
    """One column of decimal commas has no separator to give it away."""
    if any(mark in sample[0] for mark in "\t;|") or not any("," in line for line in sample):
        return False
    return bool(looks_numeric(pd.Series(sample[1:], dtype="str").str.strip()).all())


def _fit(sample: list[str], separator: str) -> tuple[float, int]:
    """The share of rows with the commonest width above one, and that width."""
    try:
        rows = list(_records(sample, separator, padded=_is_padded(sample, separator), strict=False))
    except csv.Error:
        return 0.0, 1
    # A cell that ends in a lone quote was split inside its quotes.
    sound = (row for row in rows if not (row and row[-1].endswith('"') and _splits_quotes(row)))
    widths = Counter(len(row) for row in sound if len(row) > 1)
    if not widths:
        return 0.0, 1
    width, count = widths.most_common(1)[0]
    return count / len(rows), width


def _splits_quotes(row: list[str]) -> bool:
    return sum(cell.count('"') % 2 for cell in row) > 1


def _split(data: bytes, separator: str, padded: bool, notes: list[str]) -> Grid:
    batches: list[pa.Array] = []
    batch: list[list[str]] = []
    numbers: list[int] = []
    cells = batched_cells = 0
    if b'"' in data or max(map(len, io.BytesIO(data)), default=0) > _MOST_CELLS_IN_ROW:
        records = _numbered_records(data, separator, padded, notes)
    else:
        # Short lines without quotes are one record each, and need no watching.
        records = enumerate(_records(_lines(data), separator, padded=padded, strict=True), 1)
    for number, row in records:
        batch.append(row)
        numbers.append(number)
        cells += len(row) or 1
        if cells - batched_cells > _BATCH_CELLS:
            check_shape(rows=len(numbers) - SPARE_ROWS, cells=cells)
            batches.append(pa.array(batch, ROW_TYPE))
            batch, batched_cells = [], cells
    batches.append(pa.array(batch, ROW_TYPE))
    return Grid(batches, numbers, row_word="line", quoted=data.startswith(b'"'))


def _numbered_records(data: bytes, separator: str, padded: bool, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts. An open quote never swallows rows unnoticed."""
    taken: list[str] = []

    def recorded() -> Iterator[str]:
        for line in _lines(data):
            if len(line) > _MOST_CELLS_IN_ROW and (count := _most_cells(line, separator)) > _MOST_CELLS_IN_ROW:
                check_shape(columns=count)
            taken.append(line)
            yield line

    records = _records(recorded(), separator, padded=padded, strict=True)
    start = 1
    suspect = []
    while True:
        try:
            row = next(records)
        except StopIteration:
            break
        except csv.Error:
            row = _repaired(taken, separator, padded, start)
        if len(taken) > 1 and all(line.count(separator) >= max(len(row) - 1, 1) for line in taken):
            suspect.append(start)
        yield start, row
        start += len(taken)
        taken.clear()
    if suspect:
        notes.append(
            Caution(
                f"A quoted cell that starts in {numbered('line', suspect)} runs on over lines that look like "
                "rows of their own. If they are units, remove the quotation marks from the file."
            )
        )


def _most_cells(line: str, separator: str) -> int:
    return len(line.split(maxsplit=_MOST_CELLS_IN_ROW)) if separator == " " else line.count(separator)


def _repaired(lines: list[str], separator: str, padded: bool, start: int) -> list[str]:
    """Text after a closing quote is harmless as long as the record keeps to one line."""
    try:
        if len(lines) == 1 and lines[0].count('"') % 2 == 0:
            return next(_records(lines, separator, padded=padded, strict=False))
    except csv.Error:
        pass
    raise InputError(
        f"Line {start} has a quotation mark that is never properly closed, or a cell of more than "
        f"{csv.field_size_limit():,} characters. Correct the line, or choose the separator (separator)."
    )
