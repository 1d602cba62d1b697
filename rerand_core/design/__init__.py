"""From a table to a criterion, and from a criterion to allocations."""

from .arms import Factorial
from .census import take_census
from .chain import Chain
from .compilation import warm_up, warm_up_in_background
from .criterion import centre_within, unit_spreads
from .design import Allocation, Design, allocate, allocation_of
from .drawing import Draws, block_size, heartbeat_stride
from .enumeration import all_assignments, enumerable
from .metrics import METRICS, Mahalanobis, Metric, PrincipalComponents, Ridge, WeightedEuclidean
from .model import Model
from .parallel import Heartbeat, Progress, core_count, run_in_order, single_threaded_blas
from .reference import replay
from .results import Pool, Step, Wave
from .streams import Purpose, parse_seed, resolve_seed, stream
from .threshold import Share, quick_chance_distances, real_share

__all__ = [
    "METRICS",
    "Allocation",
    "Chain",
    "Design",
    "Draws",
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
    "WeightedEuclidean",
    "all_assignments",
    "allocate",
    "allocation_of",
    "block_size",
    "centre_within",
    "core_count",
    "enumerable",
    "heartbeat_stride",
    "parse_seed",
    "quick_chance_distances",
    "real_share",
    "replay",
    "resolve_seed",
    "run_in_order",
    "single_threaded_blas",
    "stream",
    "take_census",
    "unit_spreads",
    "warm_up",
    "warm_up_in_background",
]
