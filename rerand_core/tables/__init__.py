"""From a file's bytes to a typed table, by way of its format, its layout and its values."""

from .cells import Mask, as_text, cell_text, counted, distinct_names, filled_cells, shortened
from .fixes import Fix, fixes_of, merged_options
from .formats.workbooks import sheet_names
from .guard import guarded
from .naming import is_id_name, words_of
from .places import pointing_at, rows_at
from .reader import Table, read_later, read_table
from .values.doubts import doubt_about, is_free_text
from .values.kinds import column_kind, is_quantity, unboxed
from .values.labels import id_key, labels_of, loose_id, unit_ids
from .values.mixtures import mixed_levels

__all__ = [
    "Fix",
    "Mask",
    "Table",
    "as_text",
    "cell_text",
    "column_kind",
    "counted",
    "distinct_names",
    "doubt_about",
    "filled_cells",
    "fixes_of",
    "guarded",
    "id_key",
    "is_free_text",
    "is_id_name",
    "is_quantity",
    "labels_of",
    "loose_id",
    "merged_options",
    "mixed_levels",
    "pointing_at",
    "read_later",
    "read_table",
    "rows_at",
    "sheet_names",
    "shortened",
    "unboxed",
    "unit_ids",
    "words_of",
]
