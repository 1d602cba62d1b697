"""Short trial searches behind the advice. They count iterations, so the advice is the same on every machine."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..design import Design, allocate
from ..errors import ThresholdNotReached
from ..runtime import Progress
from ..samplers import Method

# Work that one draw may take, so that a test of 9,999 draws stays within seconds.
WORK_PER_DRAW = 2_000_000
_FEWEST_ITERATIONS = 50  # on large data even these are more work than that, and no method needs far fewer


class Pilot(NamedTuple):
    distance: float  # the lowest seen
    iterations: int
    reached: bool
    sound: bool  # reached within the work allowed, and with no caveat


def pilots(design: Design, method: Method, work: int, count: int, progress: Progress | None) -> Iterator[Pilot]:
    design = design.at_once()  # a wave would settle for the best that it finds
    allowed = max(_FEWEST_ITERATIONS, work // method.iteration_cost(design.model.problem))
    budget = min(allowed, method.budget(design.model.problem))
    limited = design.with_method(replace(method, max_iterations=budget))  # type: ignore[call-arg]
    for seed in range(count):
        try:
            drawn = allocate(limited, seed, progress)
        except ThresholdNotReached as error:
            yield Pilot(float("inf") if error.best_distance is None else error.best_distance, allowed, False, False)
        else:
            yield Pilot(drawn.distance, drawn.iterations, True, drawn.iterations <= allowed and not drawn.notes)


def is_quick(design: Design, method: Method, progress: Progress | None, work: int = WORK_PER_DRAW) -> bool:
    return all(pilot.sound for pilot in pilots(design, method, work, 5, progress))
