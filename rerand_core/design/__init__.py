"""From a table to a criterion, and from a criterion to allocations."""

from .acceptance.criterion import centre_within, unit_spreads
from .acceptance.enumeration import all_assignments, enumerable, log_assignments, log_roundings
from .acceptance.metrics import METRICS, Mahalanobis, Metric, PrincipalComponents, Ridge, WeightedEuclidean
from .acceptance.threshold import Share, quick_chance_distances, real_share
from .batches import Draws, block_size, heartbeat_stride
from .compilation import compiling, warm_up, warm_up_in_background
from .design import Allocation, Design, allocate, allocation_of, model_of, resume
from .draws.acceptable import count_acceptable
from .draws.chain import Chain
from .draws.replay import replay
from .model import Model, weak_strata
from .results import Pool, Step, Wave
from .streams import Purpose, parse_seed, resolve_seed, stream
from .units.arms import MOST_ARMS, Factorial, default_names, distinct_labels
from .units.weak_strata import WeakStrata
from .waves.joining.enrolment import Enrolment

__all__ = [
    "METRICS",
    "MOST_ARMS",
    "Allocation",
    "Chain",
    "Design",
    "Draws",
    "Enrolment",
    "Factorial",
    "Mahalanobis",
    "Metric",
    "Model",
    "Pool",
    "PrincipalComponents",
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
    "count_acceptable",
    "default_names",
    "distinct_labels",
    "enumerable",
    "heartbeat_stride",
    "log_assignments",
    "log_roundings",
    "model_of",
    "parse_seed",
    "quick_chance_distances",
    "real_share",
    "replay",
    "resolve_seed",
    "resume",
    "stream",
    "unit_spreads",
    "warm_up",
    "warm_up_in_background",
    "weak_strata",
]
