"""Data and independent calculations that many tests share."""

from itertools import combinations, cycle, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.samplers import BUILT_IN

ROOT = Path(__file__).parents[1]
NSW_COVARIATES = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]

every_method = pytest.mark.parametrize("method", [method() for method in BUILT_IN.values()], ids=BUILT_IN)
every_search = pytest.mark.parametrize(
    "method", [method() for method in BUILT_IN.values() if method.balances], ids=lambda method: method.key
)


def normal(n, d, seed=0):
    return np.random.default_rng(seed).standard_normal((n, d))


def frame_of(x, **columns):
    return pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(x.shape[1])]).assign(**columns)


def nsw():
    return rc.read_table(ROOT / "sample_data" / "nsw.csv").frame


def nsw_design(**options):
    return rc.Design(nsw(), covariates=NSW_COVARIATES, id_column="id", n_treated=185, **options)


def mahalanobis(x, assignments):
    """The textbook formula, for each row of `assignments`."""
    z = np.atleast_2d(assignments).astype(float)
    n1, n0 = z.sum(axis=1, keepdims=True), (1 - z).sum(axis=1, keepdims=True)
    gaps = z @ x / n1 - (1 - z) @ x / n0
    covariance = np.atleast_2d(np.cov(x.T))
    return (gaps * np.linalg.solve(covariance, gaps.T).T).sum(axis=1) / (1 / n1 + 1 / n0)[:, 0]


def every_assignment(n, treated):
    return np.array([np.isin(range(n), chosen) for chosen in combinations(range(n), treated)], int)


def stratified(sizes, d=3, seed=0):
    """Sites of these sizes, with their rows mixed and their means apart."""
    site = np.random.default_rng(seed).permutation(np.repeat(range(len(sizes)), sizes))
    return frame_of(normal(len(site), d, seed) + site[:, None] % 3, site=site)


def clustered(count=24, d=2, seed=0):
    """Villages of 3 to 8 people, in three regions."""
    rng = np.random.default_rng(seed)
    village = rng.permutation(np.repeat(range(count), rng.integers(3, 9, count)))
    x = normal(len(village), d, seed) + normal(count, d, seed + 1)[village]
    return frame_of(x, village=village, region=village % 3)


class Stop(Exception):
    pass


def stop_at_once(done, total):
    raise Stop


def pillai(x, assignments):
    """(n − 1) times Pillai's trace, from the between-arm and total sums of squares, for each row of `assignments`."""
    x, z = x - x.mean(axis=0), np.atleast_2d(assignments)
    inverse, trace = np.linalg.inv(x.T @ x), 0
    for arm in np.unique(z):
        sums = (z == arm) @ x
        trace = trace + (sums @ inverse * sums).sum(axis=1) / (z == arm).sum(axis=1)
    return (len(x) - 1) * trace


def people(n, d=3, seed=0, **columns):
    return frame_of(normal(n, d, seed), id=[f"P{i:03}" for i in range(n)], **columns)


def in_waves(frame, sizes, seed=0, **options):
    """The last allocation of a trial that enrols the frame's rows in waves of these sizes."""
    ends = np.cumsum(sizes)
    allocation = rc.Design(frame[: ends[0]], id_column="id", **options).draw(seed=seed)
    for wave, (start, end) in enumerate(pairwise(ends), start=1):
        allocation = allocation.next_wave(frame[start:end]).draw(seed=seed + 1_000_003 * wave)
    return allocation


def methods_in_turn(cases):
    """LGR in every case, and each other method in one. For tests that are too slow for every pair."""
    others = [method for method in BUILT_IN.values() if method is not rc.LangevinGradient]
    pairs = [*((rc.LangevinGradient, case) for case in cases), *zip(others, cycle(cases))]
    return [pytest.param(method(), case, id=f"{method.key}-{cases.index(case)}") for method, case in pairs]
