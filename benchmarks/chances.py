"""Each person's chance of an arm at unequal ratios, with and without exact chances, and what those cost."""

import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rerand_core as rc
from benchmarks.waves import enrolled, people
from rerand_core.design import replay

DRAWS, POOL, ROUNDS = 4_000, 500, 7
NSW = Path(__file__).parents[1] / "sample_data" / "nsw.csv"


def chances(frame: pd.DataFrame, sizes: list[int], **options: Any) -> str:
    """The first arm's chances, the mean M, and the bias where the outcome is the sum of the covariates' squares."""
    model = enrolled(frame, sizes, **options).design.model
    z = np.concatenate(list(replay(model, np.asarray, DRAWS, 0).blocks))
    x, first = model.covariates.matrix, z == 0
    outcome = np.square(x / x.std(axis=0)).sum(axis=1)
    estimates = ~first @ outcome / (~first).sum(axis=1) - first @ outcome / first.sum(axis=1)
    shares, bias = first.mean(axis=0), abs(estimates.mean()) / estimates.std()
    return f"{shares.min():.2f} to {shares.max():.2f} | {model.distances(z).mean():.2f} | {bias:.2f}"


def shifted_chances() -> None:
    skewed, nsw = people(100, 5), rc.read_table(NSW).frame[:199][["id", "age", "educ", "re74", "re75"]]
    skewed.iloc[:, :-1] = np.random.default_rng(0).lognormal(size=(100, 5))
    cases = {
        "400 people at 1:2; ten normal covariates; 40, then 20s": (people(400, 10), [40] + [20] * 18, 2),
        "100 people at 1:3; five log-normal covariates": (skewed, [100], 3),
        "NSW's first 199 at 1:2; age, education, two years' earnings; 39, then 20s": (nsw, [39] + [20] * 8, 2),
    }
    print("| Trial | Chance of the smaller arm | Mean M | Bias | With exact chances | Mean M | Bias |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, (frame, sizes, treated) in cases.items():
        arms = {"Control": 1, "Treatment": treated}
        cells = (chances(frame, sizes, arms=arms, exact_chances=exact) for exact in (False, True))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def seconds_a_draw(design: rc.Design) -> float:
    start = time.perf_counter()
    design.sample(POOL, seed=0)
    return (time.perf_counter() - start) / POOL


def cost() -> None:
    print("\n| Method | Exact chances at 1:2, µs | Three arms at the same threshold, µs | Ratio |\n|---|--:|--:|--:|")
    frame = people(480, 5)
    for method in (rc.LangevinGradient(), rc.Brain()):
        exact = rc.Design(frame, id_column="id", arms={"A": 1, "B": 2}, exact_chances=True, method=method)
        three = rc.Design(frame, id_column="id", arms=3, threshold=exact.threshold, method=method)
        _, *rounds = [(seconds_a_draw(exact), seconds_a_draw(three)) for _ in range(1 + ROUNDS)]
        ours, theirs = (statistics.median(times) * 1e6 for times in zip(*rounds, strict=True))
        print(f"| {method.short_label} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    shifted_chances()
    cost()
