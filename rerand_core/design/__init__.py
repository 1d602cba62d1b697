"""From a table to a criterion, and from a criterion to allocations."""

from ..runtime import compiling
from .acceptance.criterion import centre_within, unit_spreads
from .acceptance.enumeration import all_assignments, enumerable, log_assignments, log_roundings
from .acceptance.metrics import METRICS, Mahalanobis, Metric, PrincipalComponents, Ridge, WeightedEuclidean
from .acceptance.threshold import Share, quick_chance_distances, real_share, variance_kept
from .allocation import Allocation, allocate, allocation_of
from .amending import find_person
from .batches import Draws, block_size, heartbeat_stride
from .compilation import warm_up
from .design import Design, arrivals, model_of, resume
from .draws.acceptable import count_acceptable
from .draws.arrivals import Arrivals, draw_in_waves
from .draws.chain import Chain
from .draws.replay import replay
from .model import Model, weak_strata
from .results import Pool, Step, Wave
from .settings import Settings
from .streams import Purpose, parse_seed, resolve_seed, stream
from .units.arms import MOST_ARMS, Factorial, default_names, distinct_labels, ratio_text
from .units.weak_strata import WeakStrata
from .waves.amendments import AMENDMENT_KINDS, CORRECTION, IN_ERROR, REINSTATEMENT, WITHDRAWAL, Amendment, undone
from .waves.joining.columns import conventions_with_levels
from .waves.joining.enrolment import Enrolment, NobodyNew
from .waves.register import Register
from .waves.rules import NEWCOMER_RULES, BalancingCoin, Minimization, NewcomerRule, PermutedBlocks
from .waves.rules.minimization import needs_cuts

__all__ = [
    "AMENDMENT_KINDS",
    "CORRECTION",
    "IN_ERROR",
    "METRICS",
    "MOST_ARMS",
    "NEWCOMER_RULES",
    "REINSTATEMENT",
    "WITHDRAWAL",
    "Allocation",
    "Amendment",
    "Arrivals",
    "BalancingCoin",
    "Chain",
    "Design",
    "Draws",
    "Enrolment",
    "Factorial",
    "Mahalanobis",
    "Metric",
    "Minimization",
    "Model",
    "NewcomerRule",
    "NobodyNew",
    "PermutedBlocks",
    "Pool",
    "PrincipalComponents",
    "Purpose",
    "Register",
    "Ridge",
    "Settings",
    "Share",
    "Step",
    "Wave",
    "WeakStrata",
    "WeightedEuclidean",
    "all_assignments",
    "allocate",
    "allocation_of",
    "arrivals",
    "block_size",
    "centre_within",
    "compiling",
    "conventions_with_levels",
    "count_acceptable",
    "default_names",
    "distinct_labels",
    "draw_in_waves",
    "enumerable",
    "find_person",
    "heartbeat_stride",
    "log_assignments",
    "log_roundings",
    "model_of",
    "needs_cuts",
    "parse_seed",
    "quick_chance_distances",
    "ratio_text",
    "real_share",
    "replay",
    "resolve_seed",
    "resume",
    "stream",
    "undone",
    "unit_spreads",
    "variance_kept",
    "warm_up",
    "weak_strata",
]
