"""What people take away: reports, workbooks and lists, and the wording that they share with the pages."""

from .balance_wording import amendments_note, balance_note, baseline_note, randomness_facts, waves_note
from .numbers import count_of, duration, moment, number, p_statement, p_text, rough, told_apart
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
    timing_table,
)
from .wording import (
    SAMPLE_MARK,
    UNEQUAL_ARMS,
    design_cautions,
    design_facts,
    drawn_by,
    methods_paragraph,
    settings_text,
    shifts_chances,
    waves_text,
)

__all__ = [
    "SAMPLE_MARK",
    "SIMULATED",
    "UNEQUAL_ARMS",
    "Citation",
    "amendments_note",
    "balance_note",
    "baseline_note",
    "cite_design",
    "cite_paper",
    "count_of",
    "design_cautions",
    "design_facts",
    "drawn_by",
    "duration",
    "methods_paragraph",
    "moment",
    "number",
    "outcome_sentence",
    "p_statement",
    "p_text",
    "paper_sentence",
    "randomness_facts",
    "rough",
    "runs_text",
    "settings_text",
    "shifts_chances",
    "sweep_sentence",
    "timing_table",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "told_apart",
    "waves_note",
    "waves_text",
]
