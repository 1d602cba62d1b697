"""What people take away: reports, workbooks and lists, and the wording that they share with the pages."""

from .bundle import RECORD_NAME, Bundle, allocation_table, cluster_table
from .html import analysis_report
from .spreadsheets import to_csv_bytes, to_xlsx_bytes
from .wording import (
    conclusion,
    design_facts,
    interval_text,
    number,
    p_value_detail,
    randomness_facts,
    rough,
    settings_text,
    told_apart,
)

__all__ = [
    "RECORD_NAME",
    "Bundle",
    "allocation_table",
    "analysis_report",
    "cluster_table",
    "conclusion",
    "design_facts",
    "interval_text",
    "number",
    "p_value_detail",
    "randomness_facts",
    "rough",
    "settings_text",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "told_apart",
]
