"""Stata and Parquet files. Their values become text too, so that one set of rules serves every format."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pandas.io.stata import StataReader

from ...errors import InputError, quoted
from ..cells import Kind, cell_text
from ..grid import RawColumn
from ..sizes import check_shape, check_unpacked

_STATA_HEADER = re.compile(
    rb"<stata_dta><header><release>\d+</release><byteorder>([LM])SF</byteorder><K>(.{2,4}?)</K><N>(.{4,8}?)</N>",
    re.DOTALL,
)


def read_stata(data: bytes, column_types: Mapping[str, Kind], notes: list[str]) -> list[RawColumn]:
    """The variables of a .dta file, with value labels in place of codes unless typed as numbers."""
    with _refusing_damage("Stata"):
        check_shape(*_stata_shape(data))
        if data.startswith(b"<") and b"</stata_dta>" not in data[-64:]:
            raise EOFError
        with StataReader(io.BytesIO(data), convert_categoricals=False) as reader:
            frame = reader.read()
            label_sets = reader.value_labels()
            # pandas' own labelling refuses repeated labels, and has no public map from variable to labels.
            set_names = reader._lbllist  # type: ignore[attr-defined,unused-ignore]  # noqa: SLF001
        check_unpacked(sum(_text_bytes(column) for _, column in frame.items()))
        columns, labelled = [], []
        for (name, values), set_name in zip(frame.items(), set_names, strict=True):
            column = _raw(str(name), pa.array(values, from_pandas=True))
            if set_name in label_sets and column_types.get(column.name) != "number":
                labels = {cell_text(code): label for code, label in label_sets[set_name].items() if label}
                if (has_label := column.text.isin(labels)).any():
                    text = column.text.mask(has_label, column.text.map(labels)).astype("str")
                    all_labelled = bool((has_label | (column.text == "")).all())
                    column = RawColumn(column.name, text, ~has_label.to_numpy(), all_labelled)
                    labelled.append(column.name)
            columns.append(column)
    if labelled:
        notes.append(f'Used the value labels of {quoted(labelled)}. The type "number" gives the codes instead.')
    return columns


def read_parquet(data: bytes, notes: list[str]) -> list[RawColumn]:
    """The plain columns of a Parquet file."""
    with _refusing_damage("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        metadata, schema = file.metadata, file.schema_arrow
        check_shape(metadata.num_rows, metadata.num_columns)
        groups = (metadata.row_group(group) for group in range(metadata.num_row_groups))
        check_unpacked(sum(group.total_byte_size for group in groups))
        index = [field.name for field in schema if re.fullmatch(r"__index_level_\d+__", field.name)]
        if unusable := [field.name for field in schema if not _is_plain(field.type)]:
            notes.append(f"Left out {quoted(unusable)}: lists and other nested values cannot be used.")
        table = _bounded_table(data, schema, [name for name in schema.names if name not in unusable])
        if table.num_columns and table.num_rows != metadata.num_rows:
            raise EOFError
        factors = {field.name for field in schema if pa.types.is_dictionary(field.type)}
        columns: list[RawColumn] = []
        for name, values in zip(table.column_names, table.columns, strict=True):
            column = _raw("" if name in index else name, values, categorical=name in factors)
            columns.insert(0 if name in index else len(columns), column)
        return columns


@contextmanager
def _refusing_damage(program: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # on damaged bytes these readers raise nearly every built-in error
        raise InputError(
            f"The {program} file is damaged, cut off or of a kind that cannot be read. "
            "Save it again, or export it as CSV."
        ) from error


def _stata_shape(data: bytes) -> tuple[int, int]:
    """The rows and columns that the header claims."""
    if header := _STATA_HEADER.match(data):
        little, columns, rows = header[1] == b"L", header[2], header[3]
    else:
        little, columns, rows = data[1] != 1, data[4:6], data[6 : 8 if data[0] == 102 else 10]
    order: Any = "little" if little else "big"
    return int.from_bytes(rows, order), int.from_bytes(columns, order)


def _text_bytes(column: pd.Series) -> int:
    return int(column.str.len().sum()) if column.dtype.kind == "O" else 0


def _is_plain(held: pa.DataType) -> bool:
    return not (pa.types.is_nested(held) or isinstance(held, pa.BaseExtensionType))


def _bounded_table(data: bytes, schema: pa.Schema, names: list[str]) -> pa.Table:
    """Read in batches, counting what arrives: one long string may be repeated a million times."""
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names, page_checksum_verification=True)
    batches, rows, size = [], 0, 0
    for batch in file.iter_batches(columns=list(dict.fromkeys(names)), use_threads=False):
        batch.validate(full=True)
        rows += batch.num_rows
        size += sum(map(_expanded_bytes, batch.columns))
        check_shape(rows, batch.num_columns)
        check_unpacked(size)
        batches.append(batch)
    return pa.Table.from_batches(batches) if batches else schema.empty_table().select(names)


def _expanded_bytes(values: pa.Array) -> int:
    if not pa.types.is_dictionary(values.type):
        return int(values.nbytes)
    return pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0


def _raw(name: str, values: pa.Array | pa.ChunkedArray, *, categorical: bool = False) -> RawColumn:
    held = values.type
    if pa.types.is_duration(held):
        values = pa.array(values.to_pandas() / pd.Timedelta(days=1))
    elif pa.types.is_timestamp(held):
        values = values.cast(pa.timestamp("us"), safe=False)
    elif pa.types.is_floating(held):
        # Arrow would write an ID of eleven digits with an exponent.
        floats = values.to_numpy(zero_copy_only=False).astype(np.float64)
        known = floats[~np.isnan(floats)]
        if (np.abs(known) < 1e15).all() and (known == np.trunc(known)).all():
            values = pa.array(floats, from_pandas=True).cast(pa.int64())
    text = pd.Series(values.cast(pa.large_string()).fill_null(""), dtype="str")
    is_number = any(test(held) for test in (pa.types.is_floating, pa.types.is_decimal, pa.types.is_duration))
    return RawColumn(name, text, np.ones(len(text), dtype=bool) if is_number else None, categorical)
