"""Balance, inference, diagnostics and power: all that follows from a design."""

from .average_effects import Analysis, analyse, analyse_with
from .choices import CONTRASTS, Choices
from .estimators.estimator import UNITS_A_TERM
from .estimators.statistics import STATISTICS
from .inference.comparison import Inference
from .inference.reference_draws import replayed_assignments
from .inference.stored_draws import ReferenceDraws
from .outcomes.censoring import looks_censored, named_as_time_to_event, status_candidates
from .outcomes.results import Effect, OutcomeResult, Ratio, Survival, Verdict
from .outcomes.time_to_event import TimeToEvent
from .single_test import randomization_test, randomization_tests

__all__ = [
    "CONTRASTS",
    "STATISTICS",
    "UNITS_A_TERM",
    "Analysis",
    "Choices",
    "Effect",
    "Inference",
    "OutcomeResult",
    "Ratio",
    "ReferenceDraws",
    "Survival",
    "TimeToEvent",
    "Verdict",
    "analyse",
    "analyse_with",
    "looks_censored",
    "named_as_time_to_event",
    "randomization_test",
    "randomization_tests",
    "replayed_assignments",
    "status_candidates",
]
