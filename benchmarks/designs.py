"""How long the Designs view keeps someone waiting, at its defaults on the NSW sample's 445 people."""

import statistics
import time
from pathlib import Path
from typing import Any

import rerand_core as rc
from rerand_core.studies import compare_designs

COVARIATES = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]
DESIGNS, REPEATS = 7, 3
CASES: dict[str, dict[str, Any]] = {"All at once": {}, "One at a time, with waves of 20": {"wave_size": 20}}


def seconds(design: rc.Design, **options: Any) -> tuple[float, float]:
    """Until every design has its first 500 trials, and until the end."""
    start = time.perf_counter()
    times = [time.perf_counter() - start for _ in compare_designs(design, **options)]
    return times[DESIGNS - 1], times[-1]


def main() -> None:
    frame = rc.read_table(Path(__file__).parents[1] / "sample_data" / "nsw.csv").frame
    design = rc.Design(frame, covariates=COVARIATES, id_column="id")
    print("| Seven designs, 445 people | First result, s | All 2,000 trials, s |\n|---|--:|--:|")
    for name, options in CASES.items():
        seconds(design, size=40, trials=1, **options)  # compiles
        first, last = map(statistics.median, zip(*(seconds(design, **options) for _ in range(REPEATS)), strict=True))
        print(f"| {name} | {first:.1f} | {last:.1f} |", flush=True)


if __name__ == "__main__":
    main()
