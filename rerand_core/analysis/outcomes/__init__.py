"""Outcomes as people give them: joined to a trial, recoded, and brought to the design's units."""

from .joining import ROW_NUMBER, Joined, allocation_dates, arm_levels, join_outcomes, row_ids, stated_arms
from .outcome import EXCLUSION_ASSUMPTION, outcome_values
from .recoding import (
    as_events,
    as_scores,
    as_subgroups,
    days_between,
    distinct_values,
    event_candidates,
    filling_note,
    gaps_by_arm,
    needs_cut,
    scale_points,
    scores_of,
    time_unit,
    words_for_missing,
)

__all__ = [
    "EXCLUSION_ASSUMPTION",
    "ROW_NUMBER",
    "Joined",
    "allocation_dates",
    "arm_levels",
    "as_events",
    "as_scores",
    "as_subgroups",
    "days_between",
    "distinct_values",
    "event_candidates",
    "filling_note",
    "gaps_by_arm",
    "join_outcomes",
    "needs_cut",
    "outcome_values",
    "row_ids",
    "scale_points",
    "scores_of",
    "stated_arms",
    "time_unit",
    "words_for_missing",
]
