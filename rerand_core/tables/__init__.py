"""From a file's bytes to a typed table, by way of its format, its layout and its values."""

from .cells import Mask, as_text, cell_text, counted, distinct_names, filled_cells, shortened
from .fixes import Fix, fixes_of, merged_options
from .formats.workbooks import sheet_names
from .guard import guarded
from .later.columns import ColumnCheck, as_kind, kind_of
from .later.ids import Matched, ask_about_spelling, match_ids, places_of
from .later.outcomes import Checked, check_outcome
from .later.questions import Answer, Question, Review, Unsettled, questions_in
from .later.same_person import close_matches
from .later.times import times_from
from .layout.columns import NoRows
from .naming import is_id_name, words_of
from .places import pointing_at, rows_at
from .reader import Table, read_later, read_outcomes, read_table
from .values.conventions import Conventions, as_typed, conventions_of, with_conventions
from .values.doubts import doubt_about, is_free_text
from .values.kinds import column_kind, is_quantity, unboxed
from .values.labels import id_key, labels_of, lookalikes, loose_label, unit_ids
from .values.mixtures import mixed_levels

__all__ = [
    "Answer",
    "Checked",
    "ColumnCheck",
    "Conventions",
    "Fix",
    "Mask",
    "Matched",
    "NoRows",
    "Question",
    "Review",
    "Table",
    "Unsettled",
    "as_kind",
    "as_text",
    "as_typed",
    "ask_about_spelling",
    "cell_text",
    "check_outcome",
    "close_matches",
    "column_kind",
    "conventions_of",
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
    "kind_of",
    "labels_of",
    "lookalikes",
    "loose_label",
    "match_ids",
    "merged_options",
    "mixed_levels",
    "places_of",
    "pointing_at",
    "questions_in",
    "read_later",
    "read_outcomes",
    "read_table",
    "rows_at",
    "sheet_names",
    "shortened",
    "times_from",
    "unboxed",
    "unit_ids",
    "with_conventions",
    "words_of",
]
