"""Balance, inference, diagnostics and power: all that follows from a design."""

from .average_effects import Analysis, analyse, analyse_with
from .choices import CONTRASTS, Choices
from .estimators.estimator import UNITS_A_TERM
from .estimators.statistics import STATISTICS
from .inference.comparison import Inference
from .inference.reference_draws import replayed_assignments
from .outcomes.kind import Effect, OutcomeResult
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
    "analyse",
    "analyse_with",
    "randomization_test",
    "randomization_tests",
    "replayed_assignments",
]
