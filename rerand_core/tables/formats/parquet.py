"""Parquet files."""

import re

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...errors import quoted
from ..grid import RawColumn
from ..sizes import check_shape, check_unpacked
from .stored_values import raw_column, refusing_damage


def read_parquet(data: bytes, notes: list[str]) -> list[RawColumn]:
    """The plain columns of a Parquet file."""
    with refusing_damage("Parquet"):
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
            column = raw_column("" if name in index else name, values, categorical=name in factors)
            columns.insert(0 if name in index else len(columns), column)
        return columns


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
