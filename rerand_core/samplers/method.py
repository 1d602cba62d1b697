"""The one shape that every method has."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import real_number, whole_number
from .problem import Chains, Problem

# The default budget is this much work, in the units of `Method.iteration_cost`: a few seconds.
DEFAULT_WORK = 3_000_000_000


@dataclass(frozen=True)
class Tuning:
    """How a method's setting is validated and shown."""

    label: str
    help: str
    low: float
    high: float
    whole: bool = False
    stops: tuple[float, ...] = ()  # a main setting is a slider over these values


def tuning(default: float | None, label: str, help: str, low: float, high: float, **options: Any) -> Any:
    """A dataclass field that carries its own label, range and help."""
    return field(default=default, metadata={"tuning": Tuning(label, help, low, high, **options)})


class Search(NamedTuple):
    """A block of chains under way. How the steps are split between calls never changes the result."""

    advance: Callable[[int], None]  # take about this many steps
    scores: Callable[[], Floats] | None = None  # the first chain's latent scores
    soft_distance: Callable[[], float] | None = None


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to draw assignments. Subclasses add their settings as `tuning` fields."""

    key: ClassVar[str]  # its name in design records; never changes
    label: ClassVar[str]
    short_label: ClassVar[str]
    summary: ClassVar[str]
    iteration_name: ClassVar[str]
    source: ClassVar[str]
    uniform: ClassVar[bool] = False  # exactly uniform on the assignments it accepts
    balances: ClassVar[bool] = True
    most_in_block: ClassVar[int] = 128  # chains that share a random stream; never changes

    def __post_init__(self) -> None:
        for item in fields(self):
            spec, value = item.metadata["tuning"], getattr(self, item.name)
            if value is not None or item.default is not None:
                check = whole_number if spec.whole else real_number
                object.__setattr__(self, item.name, check(value, item.name, spec.low, spec.high))

    @classmethod
    def tunings(cls) -> dict[str, Tuning]:
        return {item.name: item.metadata["tuning"] for item in fields(cls)}

    @abstractmethod
    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        """Set up a search that writes into `chains`."""

    @abstractmethod
    def iteration_cost(self, problem: Problem) -> int:
        """The rough work in one iteration, in nanoseconds. A fixed formula, never a measurement."""

    def budget(self, problem: Problem) -> int:
        """Iterations that one draw may take."""
        return 1

    def caveats(self, kept_share: float | None) -> tuple[str, ...]:
        """Reasons not to trust draws that kept this share of their moves."""
        return ()


@dataclass(frozen=True, kw_only=True)
class Rerandomization(Method):
    """A method that searches until M ≤ a, within a budget."""

    max_iterations: int | None = tuning(
        None,
        "Iteration budget",
        "The search gives up after this many iterations. Empty: a few seconds' worth for data of this size.",
        1,
        10**12,
        whole=True,
    )

    def budget(self, problem: Problem) -> int:
        return self.max_iterations or max(2_000, DEFAULT_WORK // self.iteration_cost(problem))
