"""From a file's bytes to a typed table, by way of its format, its layout and its values."""

from .cells import Mask, as_text, cell_text, counted, distinct_names, filled_cells, rows_at, shortened
from .formats.workbooks import sheet_names
from .guard import guarded
from .naming import is_id_name, words_of
from .reader import Table, read_table
from .values.doubts import doubt_about, is_free_text
from .values.kinds import column_kind, is_quantity, unboxed
from .values.labels import id_key, labels_of, unit_ids

__all__ = [
    "Mask",
    "Table",
    "as_text",
    "cell_text",
    "column_kind",
    "counted",
    "distinct_names",
    "doubt_about",
    "filled_cells",
    "guarded",
    "id_key",
    "is_free_text",
    "is_id_name",
    "is_quantity",
    "labels_of",
    "read_table",
    "rows_at",
    "sheet_names",
    "shortened",
    "unboxed",
    "unit_ids",
    "words_of",
]
