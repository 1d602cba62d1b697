"""Large tests and large trials. Each case runs in a fresh process, so that its peak memory is its own."""

import resource
import sys
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import rerand_core as rc
from rerand_core.design import warm_up
from rerand_core.studies import paper_setting

from .speed import seconds

Work = Callable[[], object]


def inference(n: int, d: int, draws: int) -> Work:
    frame, outcome = paper_setting(n, d)
    design = rc.Design(frame)
    return partial(rc.randomization_test, design, design.draw(seed=0).assignment, outcome, draws=draws, seed=0)


def allocation(n: int, d: int) -> Work:
    frame = paper_setting(n, d).frame
    return lambda: rc.Design(frame).draw(seed=0)


def strict_pool(n: int, d: int, acceptance: float, draws: int) -> Work:
    design = rc.Design(paper_setting(n, d).frame, method=rc.AdaptiveLangevin(), acceptance=acceptance)
    return partial(design.sample, draws, seed=0)


CASES: dict[str, Callable[[], Work]] = {
    "LGR test and interval, 9,999 draws; n = 500, d = 250": partial(inference, 500, 250, 9_999),
    **{
        f"LGR test and interval, {draws:,} draws; n = 10,000, d = 10": partial(inference, 10_000, 10, draws)
        for draws in (999, 9_999)
    },
    **{
        f"Design and one LGR allocation; n = {n:,}, d = 50": partial(allocation, n, 50)
        for n in (10_000, 25_000, 50_000, 100_000)
    },
    "Adaptive Langevin, 1,000 draws; n = 500, d = 250, acceptance 1e-30": partial(strict_pool, 500, 250, 1e-30, 1_000),
}


def measure(name: str) -> tuple[float, float, float]:
    """Seconds (median of five), bytes that the work allocates at its peak, and the process's peak bytes."""
    warm_up(rc.LangevinGradient)
    warm_up(rc.AdaptiveLangevin)
    work = CASES[name]()
    time = sorted(seconds(work) for _ in range(5))[2]
    tracemalloc.start()
    work()
    process = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time, tracemalloc.get_traced_memory()[1], process


def main() -> None:
    print("| Case | Seconds | Working memory, MB | Whole process, MB |\n|---|--:|--:|--:|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (time, working, process) in zip(CASES, pool.map(measure, CASES), strict=True):
            print(f"| {name} | {time:.2f} | {working / 1e6:,.0f} | {process / 1e6:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
