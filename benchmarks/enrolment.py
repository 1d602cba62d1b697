"""How long someone waits for one more participant's arm, with the store's reading and writing."""

import statistics
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import rerand_core as rc
from rerand_core.records import Provenance, Store, new_trial, pending_wave

ENROLLED, COVARIATES, REPEATS = 2_000, 10, 5


def _measure(sizes: Sequence[int], store: Store) -> tuple[float, int]:
    """The median seconds to open a trial with waves of these sizes and add one person, and its record's bytes."""
    values = np.random.default_rng(0).normal(size=(ENROLLED + REPEATS + 1, COVARIATES)).round(3)
    people = pd.DataFrame(values).add_prefix("x").reset_index(names="id")
    allocation = rc.Design(people[: sizes[0]], id_column="id", more_to_come=True).draw(seed=0)
    for size in sizes[1:]:
        start = len(allocation.assignment)
        allocation = allocation.next_wave(people[start : start + size]).draw(seed=start)
    key, seconds = store.add(new_trial(allocation, Provenance(name=f"{len(sizes)} waves"))), []
    for row in range(ENROLLED, len(people)):
        began = time.perf_counter()
        store.advance(key, trial := pending_wave(store.open(key), people[row : row + 1]).draw())
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds[1:]), len(trial.record)  # the first may compile


def main() -> None:
    print(f"| Adding one person to {ENROLLED:,}, {COVARIATES} covariates | Seconds, store included | Record |")
    print("|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for label, sizes in (("enrolled at once", [ENROLLED]), ("enrolled in 200 waves", [ENROLLED // 200] * 200)):
            seconds, size = _measure(sizes, Store(Path(folder) / "trials.sqlite"))
            print(f"| {label} | {seconds:.2f} | {size / 1000:,.0f} kB |")


if __name__ == "__main__":
    main()
