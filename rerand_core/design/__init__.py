"""From a table to a criterion, and from a criterion to allocations."""

from .arms import MOST_ARMS, Factorial, default_names, distinct_labels
from .census import take_census
from .chain import Chain
from .compilation import compiling, warm_up, warm_up_in_background
from .criterion import centre_within, unit_spreads
from .design import Allocation, Design, allocate, allocation_of, resume
from .drawing import Draws, block_size, heartbeat_stride
from .enrolment import Enrolment
from .enumeration import all_assignments, enumerable, log_assignments, log_roundings
from .metrics import METRICS, Mahalanobis, Metric, PrincipalComponents, Ridge, WeightedEuclidean
from .model import Model, weak_strata
from .parallel import Heartbeat, Progress, core_count, run_in_order, single_threaded_blas
from .reference import replay
from .results import Pool, Step, Wave
from .strata_advice import WeakStrata
from .streams import Purpose, parse_seed, resolve_seed, stream
from .threshold import Share, quick_chance_distances, real_share

__all__ = [
    "METRICS",
    "MOST_ARMS",
    "Allocation",
    "Chain",
    "Design",
    "Draws",
    "Enrolment",
    "Factorial",
    "Heartbeat",
    "Mahalanobis",
    "Metric",
    "Model",
    "Pool",
    "PrincipalComponents",
    "Progress",
    "Purpose",
    "Ridge",
    "Share",
    "Step",
    "Wave",
    "WeakStrata",
    "WeightedEuclidean",
    "all_assignments",
    "allocate",
    "allocation_of",
    "block_size",
    "centre_within",
    "compiling",
    "core_count",
    "default_names",
    "distinct_labels",
    "enumerable",
    "heartbeat_stride",
    "log_assignments",
    "log_roundings",
    "parse_seed",
    "quick_chance_distances",
    "real_share",
    "replay",
    "resolve_seed",
    "resume",
    "run_in_order",
    "single_threaded_blas",
    "stream",
    "take_census",
    "unit_spreads",
    "warm_up",
    "warm_up_in_background",
    "weak_strata",
]
