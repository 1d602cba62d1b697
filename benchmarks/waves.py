"""Balance and chances in trials in waves: 400 units with 10 normal covariates, LGR at acceptance 0.01."""

from itertools import pairwise
from typing import Any

import numpy as np

import rerand_core as rc
from rerand_core.arrays import Arms
from rerand_core.design import Model, replay
from rerand_core.studies import paper_setting

N, D, TRIALS = 400, 10, 2_000
PLANS = {
    "All at once": [400],
    "4 × 100": [100] * 4,
    "40, then 20s": [40] + [20] * 18,
    "40, then 4s": [40] + [4] * 90,
    "40, then one at a time": [40] + [1] * 360,
}


def trials(sizes: list[int], **options: Any) -> tuple[Model, Arms]:
    frame, ends = paper_setting(N, D).frame.assign(id=range(N)), np.cumsum(sizes)
    allocation = rc.Design(frame[: ends[0]], id_column="id", **options).draw(seed=0)
    for start, end in pairwise(ends):
        allocation = allocation.next_wave(frame[start:end]).draw(seed=0)
    model = allocation.design.model
    return model, np.concatenate(list(replay(model, np.asarray, TRIALS, 0).blocks))


def main() -> None:
    print("| Enrolment | Mean final M | Its error | Largest shift in a person's chance at 1:2 |\n|---|--:|--:|--:|")
    for name, sizes in PLANS.items():
        model, assignments = trials(sizes)
        distances, unequal = model.distances(assignments), trials(sizes, arms={"Control": 2, "Treatment": 1})[1]
        shift = np.abs(unequal.mean(axis=0) - 1 / 3).max()
        print(f"| {name} | {distances.mean():.3f} | {distances.std() / TRIALS**0.5:.3f} | {shift:.2f} |", flush=True)


if __name__ == "__main__":
    main()
