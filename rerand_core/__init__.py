"""Rerand: design, check and analyse rerandomized experiments. The names here are the public API."""

from .analysis import Analysis, Inference, TimeToEvent, analyse, randomization_test
from .analysis.diagnostics import RandomnessCheck, balance_table, baseline_table, randomness_check
from .analysis.planning import Power, power
from .design import (
    Allocation,
    BalancingCoin,
    Design,
    Factorial,
    Mahalanobis,
    Minimization,
    PermutedBlocks,
    Pool,
    PrincipalComponents,
    Ridge,
    Step,
    WeightedEuclidean,
)
from .errors import InputError, RerandError, ThresholdNotReached
from .records import Verification, load_record, save_record, verify_record
from .samplers import (
    AdaptiveLangevin,
    Brain,
    CompleteRandomization,
    LangevinGradient,
    PairSwitching,
    RejectionSampling,
    UniformWalk,
    register_method,
)
from .tables import Table, read_table
from .version import __version__

__all__ = [
    "AdaptiveLangevin",
    "Allocation",
    "Analysis",
    "BalancingCoin",
    "Brain",
    "CompleteRandomization",
    "Design",
    "Factorial",
    "Inference",
    "InputError",
    "LangevinGradient",
    "Mahalanobis",
    "Minimization",
    "PairSwitching",
    "PermutedBlocks",
    "Pool",
    "Power",
    "PrincipalComponents",
    "RandomnessCheck",
    "RejectionSampling",
    "RerandError",
    "Ridge",
    "Step",
    "Table",
    "ThresholdNotReached",
    "TimeToEvent",
    "UniformWalk",
    "Verification",
    "WeightedEuclidean",
    "__version__",
    "analyse",
    "balance_table",
    "baseline_table",
    "load_record",
    "power",
    "randomization_test",
    "randomness_check",
    "read_table",
    "register_method",
    "save_record",
    "verify_record",
]
