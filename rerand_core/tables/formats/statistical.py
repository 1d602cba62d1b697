"""Stata, SPSS and SAS files, with their value labels and their own missing values."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.io.stata import StataReader

from ... import limits
from ...errors import InputError, quoted
from ..cells import cell_text, examples
from ..grid import RawColumn
from ..options import Options
from ..sizes import check_shape, check_unpacked
from .isolation import ask_worker
from .stored_values import damaged, raw_column, refusing_damage

_STATA_HEADER = re.compile(
    rb"<stata_dta><header><release>\d+</release><byteorder>([LM])SF</byteorder><K>(.{2,4}?)</K><N>(.{4,8}?)</N>",
    re.DOTALL,
)
# The formats that SAS itself defines for plain numbers, text, dates and times. Any other has labels in a catalog.
_SAS_FORMAT = re.compile(
    r"(?i)\$?(?:|[defwz]|best.*|char|upcase|comma.*|dollar.*|euro.*|numx|percent.*|pvalue|date.*|time.*|tod|hhmm|year"
    r"|.*(?:yy|8601).*|week.*|word.*|nl.*)[0-9.]*"
)
_XPORT_RECORD_BYTES = 80

Labels = dict[Any, str]


def read_stata(data: bytes, options: Options, notes: list[str]) -> list[RawColumn]:
    """The variables of a .dta file."""
    with refusing_damage("Stata"):
        check_shape(*_stata_shape(data))
        if data.startswith(b"<") and b"</stata_dta>" not in data[-64:]:
            raise EOFError
        # pandas' own labelling refuses repeated labels, and it does not tell which variable has which labels.
        with StataReader(io.BytesIO(data), convert_categoricals=False) as reader:
            frame = reader.read()
            label_sets = reader.value_labels()
        check_unpacked(sum(int(column.str.len().sum()) for _, column in frame.items() if column.dtype.kind == "O"))
        columns = [raw_column(str(name), pa.array(values, from_pandas=True)) for name, values in frame.items()]
        labels = [label_sets.get(name, {}) for name in _stata_label_names(data, len(columns))]
        return _with_labels(columns, labels, options, notes)


def read_spss_or_sas(kind: str, data: bytes, options: Options, notes: list[str]) -> list[RawColumn]:
    """The variables of a .sav, .zsav, .por, .sas7bdat or .xpt file, or of a zipped .sas7bdat with its catalog."""
    program, catalog = "SPSS" if kind in ("sav", "por") else "SAS", b""
    if kind == "sas with labels":
        kind, (data, catalog) = "sas7bdat", _unzipped(data)
    if kind == "xport" and len(data) % _XPORT_RECORD_BYTES:
        raise damaged(program)  # it does not state its number of rows
    if kind == "xport" and data.count(b"HEADER RECORD*******MEMB") > 1:
        # ReadStat would read the next one's bytes as further rows.
        raise InputError("The SAS file holds several data sets. Export the one with the units to a file of its own.")
    request = {"kind": kind, "size": len(data), "encoding": options.encoding}
    request |= {"rows": limits.MAX_ROWS, "columns": limits.MAX_COLUMNS, "cells": limits.MAX_CELLS}
    # Compressed, a cell can take a small part of a byte.
    memory, seconds = min(2**30 + 1000 * len(data), 2**33), 30 + len(data) / 2**17
    answers = ask_worker("readstat_worker.py", request, data + catalog, memory, seconds, damaged(program))
    check_shape(*next(answers))
    declared: dict[str, list[str]] = {}
    columns, labels, lacking, size = [], [], [], 0
    with refusing_damage(program):
        for variable in answers:
            column = raw_column(variable["name"], pa.array(variable["values"], from_pandas=True))
            check_unpacked(size := size + column.text.nbytes)
            if (missing := _declared_missing(variable["values"], variable["missing"])).any():
                declared.setdefault(examples(column.text[missing].sort_values(), 5), []).append(column.name)
                column = replace(column, text=column.text.mask(missing, ""))
            if program == "SAS" and not variable["labels"] and not _SAS_FORMAT.fullmatch(variable["format"]):
                lacking.append(column.name)
            columns.append(column)
            labels.append(dict(variable["labels"]))
    for codes, names in declared.items():
        notes.append(f"Read {codes} as missing in {quoted(names, most=10)}, as the file declares.")
    if lacking:
        notes.append(
            f"Read the codes of {quoted(lacking)}: SAS keeps their labels in a catalog. To use those, "
            "put a .sas7bdat file and its .sas7bcat file into one zip file, and read that."
        )
    return _with_labels(columns, labels, options, notes)


def _with_labels(columns: list[RawColumn], labels: list[Labels], options: Options, notes: list[str]) -> list[RawColumn]:
    """Put value labels in place of codes, except in columns typed as numbers and for codes that mean "missing"."""
    result = []
    for column, own in zip(columns, labels, strict=True):
        if own and options.column_types.get(column.name) != "number":
            missing = ["", *options.codes_for(column.name)]
            words = {cell_text(code): label for code, label in own.items() if label and cell_text(code) not in missing}
            if (has_label := column.text.isin(words)).any():
                text = column.text.mask(has_label, column.text.map(words)).astype("str")
                # Labels that all mean "missing" do not make the column one of categories.
                categorical = (has_label | column.text.isin(missing)).all() and not text.isin(missing).all()
                column = RawColumn(column.name, text, ~has_label.to_numpy(), bool(categorical), labelled=True)
        result.append(column)
    if labelled := [column.name for column in result if column.labelled]:
        notes.append(f'Used the value labels of {quoted(labelled)}. The type "number" gives the codes instead.')
    return result


def _declared_missing(values: list[Any], ranges: list[list[Any]]) -> np.ndarray:
    missing = np.zeros(len(values), dtype=bool)
    for low, high in ranges:
        missing |= pd.Series(values).between(low, high).to_numpy()
    return missing


def _unzipped(data: bytes) -> tuple[bytes, bytes]:
    with refusing_damage("SAS"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if not part.filename.startswith("__MACOSX")]
        check_unpacked(sum(part.file_size for part in parts))
        tables, catalogs = (
            [part for part in parts if part.filename.lower().endswith(ending)] for ending in (".sas7bdat", ".sas7bcat")
        )
        if len(tables) != 1 or len(catalogs) > 1:
            raise InputError("The zip file must hold one .sas7bdat file, and at most one .sas7bcat file of labels.")
        return archive.read(tables[0]), archive.read(catalogs[0]) if catalogs else b""


def _stata_shape(data: bytes) -> tuple[int, int]:
    """The rows and columns that the header claims."""
    if header := _STATA_HEADER.match(data):
        little, columns, rows = header[1] == b"L", header[2], header[3]
    else:
        little, columns, rows = data[1] != 1, data[4:6], data[6 : 8 if data[0] == 102 else 10]
    order: Any = "little" if little else "big"
    return int.from_bytes(rows, order), int.from_bytes(columns, order)


def _stata_label_names(data: bytes, count: int) -> list[str]:
    """For each variable the name of its set of labels, from the header's list of fields of one width."""
    if data.startswith(b"<"):
        unicode = b"<release>117" not in data[:64]
        start, width = data.index(tag := b"</formats><value_label_names>") + len(tag), 129 if unicode else 33
    else:
        version, unicode = data[0], False
        width = 33 if version > 108 else 9
        preamble = (8 if version == 102 else 10) + (81 if version > 105 else 32) + (18 if version > 104 else 0)
        display_format = 49 if version > 113 else 12 if version > 104 else 7
        # Before the list stand each variable's type, name, place in the sort order and display format.
        start = preamble + count * (1 + width + 2 + display_format) + 2
    fields = (data[at : at + width].partition(b"\0")[0] for at in range(start, start + count * width, width))
    return [field.decode("utf-8" if unicode else "latin-1", "replace") for field in fields]
