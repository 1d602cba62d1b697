"""A locked trial's lists, history, report and zip."""

from .bundle import Bundle, allocation_table, further_columns
from .history_wording import amendment_text, attachments_table, history_table, verdict_of

__all__ = [
    "Bundle",
    "allocation_table",
    "amendment_text",
    "attachments_table",
    "further_columns",
    "history_table",
    "verdict_of",
]
