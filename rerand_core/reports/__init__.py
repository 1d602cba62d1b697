"""What people take away: reports, workbooks and lists, and the wording that they share with the pages."""

from .analysis_html import analysis_report
from .balance_wording import randomness_facts
from .bundle import RECORD_NAME, Bundle, allocation_table, cluster_table
from .numbers import count_of, duration, number, p_statement, rough, told_apart
from .result_wording import conclusion, interval_text, p_value_detail
from .spreadsheets import to_csv_bytes, to_xlsx_bytes
from .wording import design_facts, methods_paragraph, settings_text

__all__ = [
    "RECORD_NAME",
    "Bundle",
    "allocation_table",
    "analysis_report",
    "cluster_table",
    "conclusion",
    "count_of",
    "design_facts",
    "duration",
    "interval_text",
    "methods_paragraph",
    "number",
    "p_statement",
    "p_value_detail",
    "randomness_facts",
    "rough",
    "settings_text",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "told_apart",
]
