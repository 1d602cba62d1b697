"""The LGR paper's four studies, at its full size unless given --quick."""

import sys
import time
from itertools import product

import pandas as pd

import rerand_core as rc
from rerand_core.studies import PRESETS, head_to_head, paper_setting, paper_study, with_published

SHOWN = "^(d|method|tuning|status|draws|trials|ms_per_draw|median_iterations|bias|sd|coverage|power|published_.*)$"


def across_samples(samples: int = 40) -> pd.DataFrame:
    """How far the estimate's SD moves from one sample of covariates to the next, and with δ and η exchanged."""
    methods = {
        "Complete": rc.CompleteRandomization(),
        "BRAIN": rc.Brain(),
        "LGR": rc.LangevinGradient(),
        "LGR, δ and η exchanged": rc.LangevinGradient(temperature=1, learning_rate=0.5),
    }
    rows = []
    for d, seed in product((10, 50, 250), range(samples)):
        frame, untreated = paper_setting(500, d, seed=seed)
        design = rc.Design(frame, calibration="simulated")
        *_, results = head_to_head(design, list(methods.values()), seed=seed, untreated=untreated, allowance=60)
        rows += [(d, name, result.row(True)["sd"]) for name, result in zip(methods, results, strict=True)]
    table = pd.DataFrame(rows, columns=["d", "method", "sd"])
    return table.groupby(["d", "method"], sort=False)["sd"].agg(["min", "mean", "max"])


def main() -> None:
    for name, preset in PRESETS.items():
        start = time.perf_counter()
        *_, table = paper_study(name, full="--quick" not in sys.argv)
        print(f"\n{preset.title} ({time.perf_counter() - start:.0f} s)")
        shown = with_published(name, table).filter(regex=SHOWN)
        print(shown.to_string(index=False, na_rep="", float_format="{:.3g}".format), flush=True)
    print(f"\nSD of the estimate over 40 samples of covariates\n{across_samples().round(3)}")


if __name__ == "__main__":
    main()
