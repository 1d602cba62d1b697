"""A trial's results as words, tables and a report."""

from .analysed import AnalysedTrial, analyses_table, fixed_plan, trial_flow_diagram
from .analysis_html import analysis_report, reference_draws_zip, results_csv, tables_and_figures
from .flow import AMENDMENT_ASSUMPTION, amendments_table, flow_diagram, participant_flow
from .further_wording import margin_meaning, subgroup_headings, subgroups_note, subgroups_table, verdict_text
from .plan import ADJUSTMENTS, AVERAGES, AnalysisPlan, FixedPlan, OutcomePlan, SingleTest
from .ratio_wording import hazard_note, hazard_ratios, hazard_sentence, hazard_table, ratios_table, survival_table
from .result_wording import (
    ALTERNATIVES,
    adjustment_text,
    arms_table,
    conclusion,
    effect_texts,
    effects_note,
    effects_table,
    headline,
    interval_name,
    interval_text,
    overall_text,
    p_value_detail,
    single_test_text,
)

__all__ = [
    "ADJUSTMENTS",
    "ALTERNATIVES",
    "AMENDMENT_ASSUMPTION",
    "AVERAGES",
    "AnalysedTrial",
    "AnalysisPlan",
    "FixedPlan",
    "OutcomePlan",
    "SingleTest",
    "adjustment_text",
    "amendments_table",
    "analyses_table",
    "analysis_report",
    "arms_table",
    "conclusion",
    "effect_texts",
    "effects_note",
    "effects_table",
    "fixed_plan",
    "flow_diagram",
    "hazard_note",
    "hazard_ratios",
    "hazard_sentence",
    "hazard_table",
    "headline",
    "interval_name",
    "interval_text",
    "margin_meaning",
    "overall_text",
    "p_value_detail",
    "participant_flow",
    "ratios_table",
    "reference_draws_zip",
    "results_csv",
    "single_test_text",
    "subgroup_headings",
    "subgroups_note",
    "subgroups_table",
    "survival_table",
    "tables_and_figures",
    "trial_flow_diagram",
    "verdict_text",
]
