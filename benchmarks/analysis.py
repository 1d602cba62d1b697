"""The time and memory of `analyse`, under LGR at acceptance 0.01, beside `randomization_test`."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import rerand_core as rc
from rerand_core.studies import paper_setting

ROUNDS, DRAWS = 3, 9_999

Work = Callable[..., object]


def at_once(n: int, d: int, arms: int = 2) -> rc.Allocation:
    return rc.Design(paper_setting(n, d).frame, arms=arms).draw(seed=0)


def in_waves(n: int, d: int, first: int, later: int) -> rc.Allocation:
    people = paper_setting(n, d).frame.assign(id=range(n))
    allocation = rc.Design(people[:first], id_column="id", more_to_come=True).draw(seed=0)
    for start in range(first, n, later):
        allocation = allocation.next_wave(people[start : start + later]).draw(seed=start)
    return allocation


def analysis(allocation: rc.Allocation, outcomes: int = 1, *, adjust: bool = True) -> Work:
    y = np.random.default_rng(1).standard_normal((len(allocation.assignment), outcomes))
    return partial(rc.analyse, allocation.design, allocation.assignment, y, adjust=adjust)


def single_test(allocation: rc.Allocation) -> Work:
    y = np.random.default_rng(1).standard_normal(len(allocation.assignment))
    return partial(rc.randomization_test, allocation.design, allocation.assignment, y, statistic="adjusted", seed=1)


def cases() -> Iterator[tuple[str, int, Work]]:
    for n, d in ((500, 50), (2_000, 100)):
        allocation, size = at_once(n, d), f"n = {n:,}, d = {d}"
        yield f"`randomization_test`, adjusted; {size}", DRAWS, single_test(allocation)
        yield f"`analyse`, adjusted; {size}", DRAWS, analysis(allocation)
        yield f"`analyse`, adjusted, ten outcomes; {size}", DRAWS, analysis(allocation, 10)
    allocation = at_once(500, 10)
    yield "`analyse`, unadjusted; n = 500, d = 10", DRAWS, analysis(allocation, adjust=False)
    yield "`analyse`, unadjusted, ten outcomes; n = 500, d = 10", DRAWS, analysis(allocation, 10, adjust=False)
    yield "`analyse`, adjusted; n = 10,000, d = 10", 999, analysis(at_once(10_000, 10))
    yield "`analyse`, three arms; n = 900, d = 10", DRAWS, analysis(at_once(900, 10, arms=3))
    yield "`analyse`, 19 waves (40, then 20s); n = 400, d = 10", DRAWS, analysis(in_waves(400, 10, 40, 20))
    yield "`analyse`, 361 waves (40, then one at a time); n = 400, d = 10", DRAWS, analysis(in_waves(400, 10, 40, 1))


def measure(work: Work, draws: int) -> tuple[float, float, int]:
    """Median seconds on the clock and on all cores together, and the bytes that the work allocates at its peak."""
    work(draws=19)  # compiles
    times = []
    for _ in range(ROUNDS):
        clock, processor = time.perf_counter(), time.process_time()
        work(draws=draws)
        times.append((time.perf_counter() - clock, time.process_time() - processor))
    tracemalloc.start()
    work(draws=draws)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    clock, processor = np.median(times, axis=0)
    return clock, processor, peak


def main() -> None:
    print("| Case | Draws | Seconds | CPU seconds | Working memory, MB |\n|---|--:|--:|--:|--:|")
    for name, draws, work in cases():
        clock, processor, peak = measure(work, draws)
        print(f"| {name} | {draws:,} | {clock:.2f} | {processor:.2f} | {peak / 1e6:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
