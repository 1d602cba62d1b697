"""What people take away: reports, workbooks and lists, and the wording that they share with the pages."""

from .analysis_html import AnalysedTrial, analysis_report, effects_csv, reference_draws_zip
from .balance_wording import balance_note, baseline_note, randomness_facts
from .bundle import Bundle, allocation_table, further_columns
from .history_wording import history_table, moment, verdict_of
from .numbers import count_of, duration, number, p_statement, p_text, rough, told_apart
from .result_wording import (
    ALTERNATIVES,
    adjustment_text,
    arms_table,
    conclusion,
    effect_texts,
    effects_table,
    headline,
    interval_name,
    interval_text,
    overall_text,
    p_value_detail,
    single_test_text,
)
from .spreadsheets import to_csv_bytes, to_xlsx_bytes
from .study_wording import (
    SIMULATED,
    Citation,
    cite_design,
    cite_paper,
    outcome_sentence,
    paper_sentence,
    runs_text,
    sweep_sentence,
)
from .wording import SAMPLE_MARK, WAVE_CAUTIONS, design_facts, methods_paragraph, settings_text

__all__ = [
    "ALTERNATIVES",
    "SAMPLE_MARK",
    "SIMULATED",
    "WAVE_CAUTIONS",
    "AnalysedTrial",
    "Bundle",
    "Citation",
    "adjustment_text",
    "allocation_table",
    "analysis_report",
    "arms_table",
    "balance_note",
    "baseline_note",
    "cite_design",
    "cite_paper",
    "conclusion",
    "count_of",
    "design_facts",
    "duration",
    "effect_texts",
    "effects_csv",
    "effects_table",
    "further_columns",
    "headline",
    "history_table",
    "interval_name",
    "interval_text",
    "methods_paragraph",
    "moment",
    "number",
    "outcome_sentence",
    "overall_text",
    "p_statement",
    "p_text",
    "p_value_detail",
    "paper_sentence",
    "randomness_facts",
    "reference_draws_zip",
    "rough",
    "runs_text",
    "settings_text",
    "single_test_text",
    "sweep_sentence",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "told_apart",
    "verdict_of",
]
