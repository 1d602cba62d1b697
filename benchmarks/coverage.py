"""How often the intervals of `analyse` hold the truth, and how often its tests reject a hypothesis that is true."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rerand_core as rc
from rerand_core.arrays import Floats, Ints

TRIALS, DRAWS, ALPHA, HORIZON = 2_000, 199, 0.05, 1.0

Rng = np.random.Generator


class Case(NamedTuple):
    design: rc.Design
    simulate: Callable[[Ints, Rng], dict[str, Any]]  # from an assignment to the arguments of `analyse`
    truths: dict[str, float]  # of the first contrast, by measure


def design_of(*sizes: int, cluster_size: int = 1, strata: int = 1) -> rc.Design:
    """The sizes count clusters, if there are any."""
    rows = np.arange(sum(sizes) * cluster_size)
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(len(rows), 2)), columns=["x1", "x2"])
    return rc.Design(
        frame.assign(village=rows // cluster_size, site=rows % strata),
        covariates=["x1", "x2"],
        arms={f"Arm {arm}": size for arm, size in enumerate(sizes)},
        clusters="village" if cluster_size > 1 else None,
        strata="site" if strata > 1 else None,
        acceptance=0.1,
    )


def shared_factor(design: rc.Design, rng: Rng, variance: float) -> Floats:
    """A factor of mean 1 that a cluster's people share. Without clusters it is 1."""
    if not design.clusters:
        return np.ones(len(design.data))
    return rng.gamma(1 / variance, variance, design.n_units)[design.data[design.clusters].astype(int)]


def times(design: rc.Design, hazard_ratio: float, *dropout: float) -> Case:
    """Exponential times with a hazard of 1 in control, each arm's own hazard of dropping out, and an end at 2."""

    def simulate(z: Ints, rng: Rng) -> dict[str, Any]:
        event = rng.exponential(1 / (np.where(z == 1, hazard_ratio, 1) * shared_factor(design, rng, 0.2)))
        end = np.minimum(rng.exponential(1 / np.array(dropout)[z]), 2)
        time = np.minimum(event, end)
        horizon = min(HORIZON, *(time[z == arm].max() for arm in range(len(dropout))))  # seldom below HORIZON
        return {"outcomes": rc.TimeToEvent(time, event <= end, horizon=horizon)}

    control, treated = (-np.expm1(-hazard * HORIZON) / hazard for hazard in (1, hazard_ratio))
    return Case(design, simulate, {"difference": treated - control, "hazard ratio": hazard_ratio})


def risks(design: rc.Design, control: float, treated: float) -> Case:
    """The risk rises with a covariate. The margin is the true difference, so non-inferiority is a false claim."""
    by_row = 1 + 0.5 * np.sign(design.data["x1"] - design.data["x1"].median()).to_numpy()

    def simulate(z: Ints, rng: Rng) -> dict[str, Any]:
        events = rng.random(len(z)) < np.where(z, treated, control) * by_row * shared_factor(design, rng, 0.3)
        return {"outcomes": events, "margin": treated - control}

    odds_ratio = treated / (1 - treated) * (1 - control) / control
    truths = {"difference": treated - control, "risk ratio": treated / control, "odds ratio": odds_ratio}
    return Case(design, simulate, truths)


def numbers(design: rc.Design) -> Case:
    """An effect of 0.5 that doubles the spread, and a baseline value to adjust for."""

    def simulate(z: Ints, rng: Rng) -> dict[str, Any]:
        baseline = pd.Series(rng.normal(size=len(z)), name="baseline")
        outcome = baseline + design.data["x1"] + 0.5 * z + (1 + z) * rng.normal(size=len(z))
        return {"outcomes": outcome.to_numpy(), "adjust_for": baseline, "margin": 0.5}

    return Case(design, simulate, {"difference": 0.5})


def in_subgroups(case: Case) -> Case:
    """Subgroups of a half, a third and a sixth, which share one effect."""
    groups = pd.Series(np.resize(list("aaabbc"), len(case.design.data)), name="group")
    return case._replace(simulate=lambda z, rng: case.simulate(z, rng) | {"subgroups": groups})


CASES: dict[str, Callable[[], Case]] = {
    "Time, 100 and 100, hazard ratio 0.7": lambda: times(design_of(100, 100), 0.7, 0.1, 0.1),
    "Time, 150 and 50, ratio 0.7, tenfold dropout in the small arm": lambda: times(design_of(150, 50), 0.7, 0.1, 1),
    "Time, 150 and 50, no effect, tenfold dropout in the small arm": lambda: times(design_of(150, 50), 1, 0.1, 1),
    "Time, 150 and 50, no effect, tenfold dropout in the large arm": lambda: times(design_of(150, 50), 1, 1, 0.1),
    "Time, three arms in ten strata, no effect, unequal dropout": lambda: times(
        design_of(100, 50, 50, strata=10), 1, 0.1, 1, 0.3
    ),
    "Time, 16 and 8 clusters of 10, no effect": lambda: times(design_of(16, 8, cluster_size=10), 1, 0.1, 0.5),
    "Time, 200 and 100, ratio 0.7, subgroups": lambda: in_subgroups(times(design_of(200, 100), 0.7, 0.1, 0.5)),
    "Yes/no, 100 and 50, risks 30% and 45%": lambda: risks(design_of(100, 50), 0.3, 0.45),
    "Yes/no, 120 and 60, risks 3% and 9%": lambda: risks(design_of(120, 60), 0.03, 0.09),
    "Yes/no, 10 and 10 clusters of 40, risks 15% and 2%": lambda: risks(design_of(10, 10, cluster_size=40), 0.15, 0.02),
    "Number, 100 and 50, baseline value, subgroups": lambda: in_subgroups(numbers(design_of(100, 50))),
}


def verdicts(result: rc.Analysis, truths: dict[str, float]) -> Iterator[tuple[str, bool]]:
    """Whether each interval holds its truth, and whether each test rejects what is true."""
    effect = result.effects.iloc[0]
    yield "difference", effect["low"] <= truths["difference"] <= effect["high"]
    for ratio in result.ratios[result.ratios["contrast"] == effect["contrast"]].itertuples():
        yield ratio.measure, ratio.low <= truths[ratio.measure] <= ratio.high
    if truths["difference"] == 0:
        yield "no effect", result.overall["p_value"][0] <= ALPHA
    if "non_inferior" in effect:
        yield "margin", effect["non_inferior"]
    if len(result.subgroups):
        largest = result.subgroups.iloc[0]
        yield "subgroup", largest["low"] <= truths["difference"] <= largest["high"]
        yield "interaction", largest["p_interaction"] <= ALPHA


def rates(case: Case, trials: int = TRIALS, draws: int = DRAWS) -> dict[str, float]:
    found = []
    for seed, z in enumerate(case.design.sample(trials, seed=1).assignments):
        result = rc.analyse(case.design, z, draws=draws, seed=seed, **case.simulate(z, np.random.default_rng(seed)))
        found.append(dict(verdicts(result, case.truths)))
    return pd.DataFrame(found, dtype=float).mean().to_dict()


def row(name: str) -> str:
    found = rates(CASES[name]())

    def cell(*names: str) -> str:
        return "; ".join(f"{100 * found[each]:.1f}" for each in names if each in found)

    ratios = cell("hazard ratio", "risk ratio", "odds ratio")
    cells = cell("difference"), ratios, cell("subgroup"), cell("no effect"), cell("margin"), cell("interaction")
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    print("| Case | Covered, %: difference | Ratios | Subgroup | Rejected, %: no effect | Margin | Interaction |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(row, CASES):
            print(line, flush=True)


if __name__ == "__main__":
    main()
