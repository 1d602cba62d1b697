"""A design in words, for the reports and the pages alike."""

from .facts import (
    SAMPLE_MARK,
    UNEQUAL_ARMS,
    design_cautions,
    design_facts,
    drawn_by,
    metric_text,
    settings_text,
    shifts_chances,
    waves_text,
)
from .methods import methods_paragraph, references_for

__all__ = [
    "SAMPLE_MARK",
    "UNEQUAL_ARMS",
    "design_cautions",
    "design_facts",
    "drawn_by",
    "methods_paragraph",
    "metric_text",
    "references_for",
    "settings_text",
    "shifts_chances",
    "waves_text",
]
