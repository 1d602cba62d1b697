"""Time per accepted draw, beside the plain NumPy baseline: n = 500, acceptance 0.01, pools of 2,000."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import rerand_core as rc
from rerand_core.runtime import core_count, single_threaded_blas
from rerand_core.studies import paper_setting

from .beside import Case, compare, other_checkout
from .plain import Baseline

N, POOL, ROUNDS = 500, 2_000, 7
DIMENSIONS = (2, 10, 50, 100, 250)
METHODS = (rc.LangevinGradient(), rc.RejectionSampling(), rc.PairSwitching(), rc.Brain())
BESIDE = (*((METHODS[0], d) for d in (2, 10, 50, 250)), *((method, 10) for method in METHODS[1:]))
TURN_SECONDS = 0.25


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def seconds_per_iteration(work: Callable[[], float]) -> float:
    """Repeat work that returns its iterations. Counting those removes the luck of a few long or short draws."""
    start, iterations = time.perf_counter(), 0.0
    while (spent := time.perf_counter() - start) < TURN_SECONDS:
        iterations += work()
    return spent / iterations


def time_per_draw(design: rc.Design, baseline: Callable[[str], tuple[float, int]]) -> tuple[float, float, float]:
    """Mean iterations of a draw, and its seconds in Rerand and in the baseline, which take turns."""
    contenders = (lambda: design.sample(POOL, seed=0).iterations.sum(), lambda: baseline(design.method.key)[1])
    iterations = float(contenders[0]() / POOL)
    rounds = [[seconds_per_iteration(work) for work in contenders] for _ in range(ROUNDS)]
    ours, plain = np.median(rounds, axis=0) * iterations
    return iterations, ours, plain


def matrix_multiply_rate() -> float:
    """Double-precision operations a second, with every core on a large product of its own."""
    size, cores = 1_500, core_count()
    matrix = np.random.default_rng(0).random((size, size))
    with single_threaded_blas(), ThreadPoolExecutor(cores) as pool:
        best = min(seconds(lambda: list(pool.map(np.matmul, [matrix] * cores, [matrix] * cores))) for _ in range(5))
    return cores * 2 * size**3 / best


def main() -> None:
    if other := other_checkout(__doc__):
        compare((Case(type(method).__name__, N, d) for method, d in BESIDE), other)
        return
    peak = matrix_multiply_rate()
    print(f"{core_count()} cores; matrix multiply: {peak / 1e9:.0f} GFLOP/s. Medians of {ROUNDS} rounds.\n")
    print("| Method | d | Iterations | Rerand, µs | Baseline, µs | Ratio | Share of matrix-multiply rate |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for method in METHODS:
        for d in DIMENSIONS:
            x = paper_setting(N, d).frame.to_numpy()
            iterations, ours, plain = time_per_draw(rc.Design(x, method=method), Baseline(x, N // 2, 0.01).draw)
            # One product with W for each check, and two for each step between checks.
            share = f"{(3 * iterations - 2) * 2 * N * d / ours / peak:.0%}" if method.key == "langevin" else ""
            print(
                f"| {method.short_label} | {d} | {iterations:,.1f} | {ours * 1e6:,.1f} | {plain * 1e6:,.0f} "
                f"| {plain / ours:,.0f}× | {share} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
