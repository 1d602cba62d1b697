"""The one shape that every method has."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import real_number, whole_number
from ..errors import InputError, RerandError
from .arms.adapter import draw_next_chain
from .arms.problem import ArmsProblem
from .arms.walk import ArmsWalk
from .problem import Chains, Problem, running
from .swaps import AGE, Walk

AnyProblem = Problem | ArmsProblem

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
    """Declare one of a method's settings. It is checked when the method is made, kept in records, and shown in the app.

    Parameters
    ----------
    default : float or None
        With None, the setting may be left empty.
    label : str
        Plain words and then the symbol, as in "Temperature (δ)".
    help : str
    low, high : float
        The values that are allowed.
    **options
        ``whole=True`` for a whole number, and ``stops`` for the values of a slider.

    Returns
    -------
    dataclasses.Field
    """
    return field(default=default, metadata={"tuning": Tuning(label, help, low, high, **options)})


class Search(NamedTuple):
    """A block of chains under way. How the steps are split between calls never changes the result.

    Attributes
    ----------
    advance : callable
        Takes about so many steps.
    scores, soft_distance : callable, optional
        The first chain's latent scores and their distance, for the live chart.
    state : tuple
        The arrays that hold the search, in tuples. Without them it cannot be steered.
    age : callable, optional
        The first chain's iterations since its last fresh start.
    retuned : callable, optional
        Called when it takes over from a search with another tuning.
    """

    advance: Callable[[int], None]
    scores: Callable[[], Floats] | None = None
    soft_distance: Callable[[], float] | None = None
    state: tuple[Any, ...] = ()
    age: Callable[[], int] | None = None
    retuned: Callable[[], None] | None = None

    def take_over(self, earlier: "Search") -> None:
        """Go on from where a search by the same method stands, with this one's settings."""
        _copy_arrays(earlier.state, self.state)


def _copy_arrays(source: object, target: object) -> None:
    if isinstance(source, tuple) and isinstance(target, tuple):
        for pair in zip(source, target, strict=True):
            _copy_arrays(*pair)
    elif isinstance(target, np.ndarray):
        target[...] = source


def age_of(walk: Walk | ArmsWalk, start: int = 0) -> Callable[[], int]:
    """`start` is 1 for a method whose fresh start is itself an iteration."""
    return lambda: int(walk.tallies[AGE]) - start


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to draw assignments. Subclasses add their settings as `tuning` fields.

    Attributes
    ----------
    key : str
        Its name in design records, which never changes.
    label, short_label, summary : str
        Its name in full, its name in a figure, and what it does in one sentence.
    iteration_name : str
        What its iterations are, in the plural: "swaps tried".
    source : str
        The paper to cite, or "".
    uniform : bool
        Whether it is exactly uniform on the assignments that it accepts.
    balances : bool
        False for a method that ignores the threshold.
    installed : bool
        False for the stand-in that a loaded record gets when its method cannot be had.
    """

    key: ClassVar[str]
    label: ClassVar[str]
    short_label: ClassVar[str]
    summary: ClassVar[str]
    iteration_name: ClassVar[str]
    source: ClassVar[str]
    uniform: ClassVar[bool] = False
    balances: ClassVar[bool] = True
    installed: ClassVar[bool] = True
    most_in_block: ClassVar[int] = 128  # chains that share a random stream; never changes

    def __post_init__(self) -> None:
        for item in fields(self):
            if "tuning" not in item.metadata:
                raise InputError(f"Declare {item.name} of {type(self).__name__} with tuning(), which gives its range.")
            spec, value = item.metadata["tuning"], getattr(self, item.name)
            if value is not None or item.default is not None:
                check = whole_number if spec.whole else real_number
                object.__setattr__(self, item.name, check(value, item.name, spec.low, spec.high))

    @classmethod
    def tunings(cls) -> dict[str, Tuning]:
        """Each setting's label, range and help, by its name."""
        return {item.name: item.metadata["tuning"] for item in fields(cls)}

    def settings(self) -> dict[str, Any]:
        """Each setting's value, by its name."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @abstractmethod
    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        """Set up a search that writes into `chains`."""

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        """The same for more arms, and for waves. Without one of its own, a method takes two arms only."""

        def advance(steps: int) -> None:
            if running(chains):
                draw_next_chain(lambda *arguments: self.search(*arguments).advance, problem, chains, rng)

        self.require_arms(problem.n_arms)
        return Search(advance)

    def start(self, problem: AnyProblem, chains: Chains, rng: np.random.Generator) -> Search:
        """Set up whichever search fits the problem. A fault in someone else's method is reported as that method's."""
        if type(self).__module__.startswith(f"{__package__}."):
            return self._start(problem, chains, rng)
        search: Search = self._blamed(self._start, problem, chains, rng)
        return search._replace(advance=partial(self._blamed, search.advance))

    def _blamed(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except (RerandError, MemoryError):
            raise
        except Exception as error:
            raise RerandError(
                f"The method {self.label}, which is not part of Rerand, failed with {type(error).__name__}: {error}. "
                "Choose another method, or tell its author."
            ) from error

    def _start(self, problem: AnyProblem, chains: Chains, rng: np.random.Generator) -> Search:
        if isinstance(problem, Problem):
            return self.search(problem, chains, rng)
        return (type(self) if self._takes_more_arms() else Method).search_arms(self, problem, chains, rng)

    def _takes_more_arms(self) -> bool:
        """A subclass that rewrites `search` alone must not draw more arms by its parent's rule."""
        owner = next(vars(cls) for cls in type(self).__mro__ if vars(cls).keys() & {"search", "search_arms"})
        return "search_arms" in owner

    def require_arms(self, count: int) -> None:
        """Raise an `InputError` if this method cannot draw so many arms."""
        if count > 2 and not self._takes_more_arms():
            raise InputError(
                f"{self.label} draws two arms only, and this design has {count}. Choose another method, "
                "or give this one a search_arms."
            )

    @abstractmethod
    def iteration_cost(self, problem: AnyProblem) -> int:
        """The rough work in one iteration, in nanoseconds. A fixed formula, never a measurement."""

    def budget(self, problem: AnyProblem) -> int:
        """Iterations that one draw may take."""
        return 1

    def caveats(self, kept_share: float | None) -> tuple[str, ...]:
        """Reasons not to trust draws that kept this share of their moves."""
        return ()


@dataclass(frozen=True, kw_only=True)
class Rerandomization(Method):
    """A method that searches until M ≤ a, within a budget. A method of one's own is a subclass of this.

    Parameters
    ----------
    max_iterations : int, optional
        A draw gives up after so many. Default: a few seconds' worth for data of this size.
    """

    max_iterations: int | None = tuning(
        None,
        "Iteration budget",
        "The search gives up after this many iterations. Empty: a few seconds' worth for data of this size.",
        1,
        10**12,
        whole=True,
    )

    def budget(self, problem: AnyProblem) -> int:
        return self.max_iterations or max(2_000, DEFAULT_WORK // self.iteration_cost(problem))
