"""Outcomes as people give them: joined to a trial, recoded, and brought to the design's units."""

from .joining import ROW_NUMBER, Joined, arm_levels, join_outcomes, row_ids, stated_arms
from .outcome import EXCLUSION_ASSUMPTION, outcome_values
from .recoding import as_events, event_candidates, filling_note, gaps_by_arm

__all__ = [
    "EXCLUSION_ASSUMPTION",
    "ROW_NUMBER",
    "Joined",
    "arm_levels",
    "as_events",
    "event_candidates",
    "filling_note",
    "gaps_by_arm",
    "join_outcomes",
    "outcome_values",
    "row_ids",
    "stated_arms",
]
