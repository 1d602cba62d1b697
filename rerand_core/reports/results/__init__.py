"""A trial's results as words, tables and a report."""

from .analysis_html import AnalysedTrial, analysis_report, effects_csv, reference_draws_zip
from .flow import AMENDMENT_ASSUMPTION, amendments_table, flow_diagram, participant_flow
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

__all__ = [
    "ALTERNATIVES",
    "AMENDMENT_ASSUMPTION",
    "AnalysedTrial",
    "adjustment_text",
    "amendments_table",
    "analysis_report",
    "arms_table",
    "conclusion",
    "effect_texts",
    "effects_csv",
    "effects_table",
    "flow_diagram",
    "headline",
    "interval_name",
    "interval_text",
    "overall_text",
    "p_value_detail",
    "participant_flow",
    "reference_draws_zip",
    "single_test_text",
]
