"""Balance, inference, diagnostics and power: all that follows from a design."""

from .comparison import Inference
from .contrasts import CONTRASTS
from .effects import Analysis, Choices, analyse, analyse_with
from .findings import UNITS_A_TERM, Effect, OutcomeResult
from .inference import randomization_test, randomization_tests
from .reference_draws import replayed_assignments
from .statistics import STATISTICS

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
