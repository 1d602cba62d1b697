"""A locked trial's lists, history, report and zip."""

from .bundle import Bundle, allocation_table, further_columns
from .history_wording import attachments_table, history_table, moment, verdict_of

__all__ = [
    "Bundle",
    "allocation_table",
    "attachments_table",
    "further_columns",
    "history_table",
    "moment",
    "verdict_of",
]
