"""How long the Analysis page's work takes at 10,000 people, first and again, and what a time to an event costs.

With `--beside`, the other checkout does what it can of the same work.
"""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import rerand_core as rc
from rerand_core import analysis
from rerand_core.arrays import Floats, Ints

from .beside import other_checkout, print_figures, taken_in

ROUNDS, LARGE = 3, 10_000


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def page_work(design: rc.Design, z: Ints) -> Callable[..., object]:
    """The calls that the Analysis page makes. Release 1.1 keeps no draws."""
    kept = analysis.ReferenceDraws() if hasattr(analysis, "ReferenceDraws") else None

    def run(y: Floats, own_test: bool = False, **choices: Any) -> None:
        if kept is None:
            rc.analyse(design, z, y, **choices)
            if own_test:
                rc.randomization_test(design, z, y, seed=1)
        else:
            analysis.analyse_with(design, z, y, analysis.Choices(**choices), (), reference=kept)
            if own_test:
                analysis.randomization_tests(design, z, {"y": y}, seed=1, reference=kept)

    return run


def waits(n: int) -> Iterator[tuple[str, float]]:
    rng = np.random.default_rng(0)
    design = rc.Design(rng.standard_normal((n, 10)))
    z, y = design.draw(seed=0).assignment, rng.standard_normal(n)
    rc.analyse(design, z, y, draws=19)  # compiles
    yield "A number", seconds(partial(rc.analyse, design, z, y))
    if hasattr(rc, "TimeToEvent"):
        outcome = rc.TimeToEvent(rng.exponential(size=n), rng.random(n) < 0.7)
        yield "A time to an event", seconds(partial(rc.analyse, design, z, outcome))
    if n == LARGE:
        yield "A number, with a protocol's own test", seconds(lambda: page_work(design, z)(y, own_test=True))
        (again := page_work(design, z))(y)
        yield "Again in the app, with another outcome", seconds(partial(again, y**2))
        yield "Again in the app, without adjustment", seconds(partial(again, y, adjust=False))


def measure() -> dict[str, float]:
    return {f"{name}; n = {n:,}": wait for n in (900, LARGE) for name, wait in waits(n)}


def main() -> None:
    other = other_checkout(__doc__)
    print_figures("9,999 draws, d = 10: seconds", measure(), taken_in(other, "reanalysis") if other else None)


if __name__ == "__main__":
    main()
