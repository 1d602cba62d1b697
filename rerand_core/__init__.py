"""Rerand: design, check and analyse rerandomized experiments. The names here are the public API."""

from .analysis.balance import balance_table
from .analysis.inference import Inference, randomization_test
from .analysis.planning import Power, power
from .analysis.randomness import RandomnessCheck, randomness_check
from .design import Allocation, Design, Pool, Step
from .design.metrics import Mahalanobis, PrincipalComponents, Ridge, WeightedEuclidean
from .errors import InputError, RerandError, ThresholdNotReached
from .records.record import Verification, load_record, save_record, verify_record
from .samplers.adaptive_langevin import AdaptiveLangevin
from .samplers.brain import Brain
from .samplers.complete import CompleteRandomization
from .samplers.langevin import LangevinGradient
from .samplers.pair_switching import PairSwitching
from .samplers.rejection import RejectionSampling
from .samplers.uniform_walk import UniformWalk
from .tables import Table, read_table
from .version import __version__

__all__ = [
    "AdaptiveLangevin",
    "Allocation",
    "Brain",
    "CompleteRandomization",
    "Design",
    "Inference",
    "InputError",
    "LangevinGradient",
    "Mahalanobis",
    "PairSwitching",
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
    "UniformWalk",
    "Verification",
    "WeightedEuclidean",
    "__version__",
    "balance_table",
    "load_record",
    "power",
    "randomization_test",
    "randomness_check",
    "read_table",
    "save_record",
    "verify_record",
]
