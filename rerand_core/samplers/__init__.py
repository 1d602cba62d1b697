"""The samplers. A new method is one file and one line in `METHODS`."""

from .adaptive_langevin import AdaptiveLangevin
from .arms.earlier import WHOLE, earlier_imbalance, wave_quotas
from .arms.problem import ArmsProblem
from .brain import Brain
from .complete import CompleteRandomization
from .langevin import LangevinGradient, relax
from .method import AnyProblem, Method, Rerandomization, Tuning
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
    "WHOLE",
    "AdaptiveLangevin",
    "AnyProblem",
    "ArmsProblem",
    "Brain",
    "Chains",
    "CompleteRandomization",
    "LangevinGradient",
    "Method",
    "PairSwitching",
    "Problem",
    "RejectionSampling",
    "Rerandomization",
    "Tuning",
    "UniformWalk",
    "acceptance_limit",
    "earlier_imbalance",
    "new_chains",
    "relax",
    "wave_quotas",
]
