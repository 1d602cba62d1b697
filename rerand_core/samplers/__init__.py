"""The samplers. A new method is one file and one line in `METHODS`."""

from .adaptive_langevin import AdaptiveLangevin
from .brain import Brain
from .complete import CompleteRandomization
from .langevin import LangevinGradient, relax
from .method import Method, Tuning
from .pair_switching import PairSwitching
from .problem import ACCEPTED, SPENT, TIE, Chains, Problem, acceptance_limit, new_chains
from .rejection import RejectionSampling
from .uniform_walk import UniformWalk

_IN_ORDER: tuple[type[Method], ...] = (
    LangevinGradient,
    AdaptiveLangevin,
    Brain,
    PairSwitching,
    UniformWalk,
    RejectionSampling,
    CompleteRandomization,
)
METHODS = {method.key: method for method in _IN_ORDER}

__all__ = [
    "ACCEPTED",
    "METHODS",
    "SPENT",
    "TIE",
    "AdaptiveLangevin",
    "Brain",
    "Chains",
    "CompleteRandomization",
    "LangevinGradient",
    "Method",
    "PairSwitching",
    "Problem",
    "RejectionSampling",
    "Tuning",
    "UniformWalk",
    "acceptance_limit",
    "new_chains",
    "relax",
]
