"""Results published by the LGR paper's author, to lay over ours.

The paper prints no numbers. These are from the result files in the repository that it links to, where each rests on
1,000 runs. Its times are left out, because they come from another computer.
"""

import pandas as pd

CREDIT = "Ribeiro Junior (2026), result files at github.com/antonioherling/lgr-rerandomization"

# By method, at d = 10, 50 and 250.
_DIMENSIONS = (10, 50, 250)
_BY_METHOD = {
    "sd": {
        "complete": (0.314, 0.616, 1.454),
        "rejection": (0.166, 0.475, 1.311),
        "pair_switching": (0.175, 0.475, 1.338),
        "brain": (0.181, 0.471, 1.341),
        "langevin": (0.171, 0.458, 1.364),
    },
    "power": {"complete": (0.40, 0.14, 0.06), "brain": (0.88, 0.17, 0.07), "langevin": (0.90, 0.17, 0.06)},
}
# LGR's median checks at d = 10, by the δ and η in each file's name.
_CHECKS: dict[tuple[float, float], float] = {
    (0.01, 1): 160,
    (0.1, 1): 37,
    (1, 1): 13,
    (10, 1): 9,
    (0.5, 0.01): 5,
    (0.5, 0.1): 3,
    (0.5, 10): 144,
}


def with_published(preset: str, table: pd.DataFrame) -> pd.DataFrame:
    """A paper study's table, with a column `published_…` that is empty where no value is known."""
    rows = table.to_dict("records")
    if preset == "sensitivity":
        name = "median_iterations"
        values = [_CHECKS.get((row["temperature"], row["learning_rate"])) if row["d"] == 10 else None for row in rows]
    else:
        name = "power" if preset == "inference" else "sd"
        values = [dict(zip(_DIMENSIONS, _BY_METHOD[name][row["key"]], strict=True)).get(row["d"]) for row in rows]
    return table.assign(**{f"published_{name}": pd.Series(values, index=table.index, dtype=float)})
