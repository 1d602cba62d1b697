"""Balance in trials in waves, and under the rules for one person at a time. LGR, at acceptance 0.01."""

import statistics
import time
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import rerand_core as rc
from rerand_core.design import NewcomerRule, arrivals, replay
from rerand_core.studies import paper_setting

N, D, TRIALS = 400, 10, 2_000
PLANS = {
    "All at once": [400],
    "4 × 100": [100] * 4,
    "40, then 20s": [40] + [20] * 18,
    "40, then 4s": [40] + [4] * 90,
    "40, then one at a time": [40] + [1] * 360,
}


def enrolled(frame: pd.DataFrame, sizes: list[int], **options: Any) -> rc.Allocation:
    ends = np.cumsum(sizes)
    allocation = rc.Design(frame[: ends[0]], id_column="id", **options).draw(seed=0)
    for start, end in pairwise(ends):
        allocation = allocation.next_wave(frame[start:end]).draw(seed=int(end))
    return allocation


def people(n: int, d: int) -> pd.DataFrame:
    return paper_setting(n, d).frame.assign(id=[f"P{row:04}" for row in range(n)])


def rules(frame: pd.DataFrame) -> list[NewcomerRule]:
    """Minimization cuts each covariate into thirds."""
    cuts = {name: [-0.43, 0.43] for name in frame if name not in ("id", "site")}
    return [rc.PermutedBlocks(sizes=(4, 6)), rc.Minimization(cuts=cuts), rc.BalancingCoin()]


def balance_by_plan() -> None:
    print("| Enrolment | Mean final M | Its error |\n|---|--:|--:|")
    for name, sizes in PLANS.items():
        model = enrolled(people(N, D), sizes).design.model
        distances = model.distances(np.concatenate(list(replay(model, np.asarray, TRIALS, 0).blocks)))
        print(f"| {name} | {distances.mean():.3f} | {distances.std() / TRIALS**0.5:.3f} |", flush=True)


def guessed_and_distance(rule: NewcomerRule, n: int, sites: int) -> str:
    """Over 20 samples of five covariates. M ignores the sites, so that every column measures the same thing."""
    guessed, distances = [], []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        frame = people(n, 5)
        covariates = list(frame.columns[:-1])
        frame[covariates] = rng.standard_normal((n, 5))
        frame["site"] = rng.integers(sites, size=n)
        design = rc.Design(
            frame, covariates=covariates, id_column="id", strata="site" if sites > 1 else None, newcomers=rule
        )
        drawn = arrivals(design, 100, seed)
        guessed.append(drawn.guessed.mean())
        distances.append(rc.Design(frame[covariates]).model.distances(drawn.assignments).mean())
    return f"{np.mean(guessed):.0%} | {np.mean(distances):.1f}"


def analysis_seconds(rule: NewcomerRule) -> float:
    """The first analysis of each of three freshly enrolled trials: a later one would find its waves built."""
    frame, seconds = people(N, 5), []
    outcome = np.random.default_rng(1).standard_normal(N)
    for _ in range(4):
        allocation = enrolled(frame, [1] * N, newcomers=rule)
        start = time.perf_counter()
        rc.analyse(allocation.design, allocation.assignment, outcome)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:])  # the first may compile


def rules_for_newcomers() -> None:
    print("\n| Rule | 120 people: guessed | M | In 30 sites: guessed | M | 400 people: guessed | M | Analysis, s |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for rule in rules(people(N, 5)):
        cells = " | ".join(guessed_and_distance(rule, *case) for case in ((120, 1), (120, 30), (N, 1)))
        print(f"| {rule.label} | {cells} | {analysis_seconds(rule):.1f} |", flush=True)


if __name__ == "__main__":
    balance_by_plan()
    rules_for_newcomers()
