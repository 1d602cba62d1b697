"""The time that `read_table` takes over clean files, as the least CPU time of several runs."""

import time

import numpy as np
import pandas as pd

import rerand_core as rc

from .beside import other_checkout, print_figures, taken_in


def baseline(rows: int) -> pd.DataFrame:
    """An ID and nine columns of the kinds that trials have."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "id": [f"P-{row:06}" for row in range(rows)],
            "site": rng.choice(["North", "South", "East"], rows),
            "sex": rng.choice(["Female", "Male"], rows),
            "smoker": rng.choice(["Yes", "No"], rows),
            "age": rng.integers(18, 90, rows),
            "visits": rng.poisson(3, rows),
            "weight": rng.normal(78, 12, rows).round(1),
            "crp": np.where(rng.random(rows) < 0.05, np.nan, rng.lognormal(1, 0.8, rows).round(2)),
            "score": rng.normal(size=rows),
            "seen": np.datetime64("2024-01-01") + rng.integers(0, 700, rows),
        }
    )


def seconds(data: bytes, runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        rc.read_table(data)
        times.append(time.process_time() - start)
    return min(times)


def measure() -> dict[str, float]:
    wide = pd.DataFrame(np.random.default_rng(0).lognormal(size=(1_000, 200)).round(6)).add_prefix("x")
    files = {
        "100 rows × 10 columns": (baseline(100), 30),
        "10,000 × 10": (baseline(10_000), 10),
        "200,000 × 10": (baseline(200_000), 3),
        "1,000 × 200 numbers": (wide, 5),
    }
    return {name: 1000 * seconds(frame.to_csv(index=False).encode(), runs) for name, (frame, runs) in files.items()}


def main() -> None:
    other = other_checkout(__doc__)
    print_figures("A CSV file: milliseconds", measure(), taken_in(other, "reading") if other else None)


if __name__ == "__main__":
    main()
