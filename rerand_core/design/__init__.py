"""From a table to a criterion, and from a criterion to allocations."""

from .chain import Chain
from .compilation import warm_up_in_background
from .criterion import centre_within, unit_spreads
from .design import Design
from .drawing import Draws, block_size, heartbeat_stride, whole_block
from .enumeration import all_assignments, enumerable, log_assignments, log_roundings
from .metrics import METRICS, Mahalanobis, Metric, PrincipalComponents, Ridge, WeightedEuclidean
from .parallel import Heartbeat, Progress, core_count, run_in_order, single_threaded_blas
from .results import Allocation, Pool, Step
from .streams import Purpose, parse_seed, resolve_seed, stream
from .threshold import Share, quick_chance_distances, real_share

__all__ = [
    "METRICS",
    "Allocation",
    "Chain",
    "Design",
    "Draws",
    "Heartbeat",
    "Mahalanobis",
    "Metric",
    "Pool",
    "PrincipalComponents",
    "Progress",
    "Purpose",
    "Ridge",
    "Share",
    "Step",
    "WeightedEuclidean",
    "all_assignments",
    "block_size",
    "centre_within",
    "core_count",
    "enumerable",
    "heartbeat_stride",
    "log_assignments",
    "log_roundings",
    "parse_seed",
    "quick_chance_distances",
    "real_share",
    "resolve_seed",
    "run_in_order",
    "single_threaded_blas",
    "stream",
    "unit_spreads",
    "warm_up_in_background",
    "whole_block",
]
