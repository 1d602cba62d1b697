"""What people take away: reports, workbooks and lists, and the wording that they share with the pages."""

from .analysis_html import analysis_report
from .balance_wording import balance_note, baseline_note, randomness_facts
from .bundle import Bundle, allocation_table, further_columns
from .history_wording import history_table, moment, verdict_of
from .numbers import count_of, duration, number, p_statement, rough, told_apart
from .result_wording import conclusion, interval_text, p_value_detail
from .spreadsheets import to_csv_bytes, to_xlsx_bytes
from .wording import SAMPLE_MARK, WAVE_CAUTIONS, design_facts, methods_paragraph, settings_text

__all__ = [
    "SAMPLE_MARK",
    "WAVE_CAUTIONS",
    "Bundle",
    "allocation_table",
    "analysis_report",
    "balance_note",
    "baseline_note",
    "conclusion",
    "count_of",
    "design_facts",
    "duration",
    "further_columns",
    "history_table",
    "interval_text",
    "methods_paragraph",
    "moment",
    "number",
    "p_statement",
    "p_value_detail",
    "randomness_facts",
    "rough",
    "settings_text",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "told_apart",
    "verdict_of",
]
