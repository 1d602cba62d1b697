"""The samplers. A new method is one file and one line in `METHODS`."""

from .adaptive_langevin import AdaptiveLangevin
from .brain import Brain
from .complete import CompleteRandomization
from .langevin import LangevinGradient
from .method import Method
from .pair_switching import PairSwitching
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
