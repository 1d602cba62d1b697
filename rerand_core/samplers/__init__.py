"""The samplers. A new method is one file and one line in `registry.BUILT_IN`."""

from .adaptive_langevin import AdaptiveLangevin
from .arms.earlier import WHOLE, earlier_imbalance, wave_quotas
from .arms.problem import ArmsProblem
from .brain import Brain
from .complete import CompleteRandomization
from .langevin import LangevinGradient, relax
from .method import AnyProblem, Method, Rerandomization, Search, Tuning, tuning
from .pair_switching import PairSwitching
from .problem import ACCEPTED, SPENT, TIE, Chains, Problem, acceptance_limit, new_chains
from .registry import BUILT_IN, METHODS, MissingMethod, method_from_json, method_to_json, register_method
from .rejection import RejectionSampling
from .uniform_walk import UniformWalk

__all__ = [
    "ACCEPTED",
    "BUILT_IN",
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
    "MissingMethod",
    "PairSwitching",
    "Problem",
    "RejectionSampling",
    "Rerandomization",
    "Search",
    "Tuning",
    "UniformWalk",
    "acceptance_limit",
    "earlier_imbalance",
    "method_from_json",
    "method_to_json",
    "new_chains",
    "register_method",
    "relax",
    "tuning",
    "wave_quotas",
]
