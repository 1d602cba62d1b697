"""The LGR paper's four studies, at its full size unless given --quick."""

import sys
import time

from rerand_core.studies.paper import PRESETS, paper_study

HIDDEN = ["key", "ms_low", "ms_high", "gamma", "forced_swaps", "mean_distance"]


def main() -> None:
    for name, preset in PRESETS.items():
        start = time.perf_counter()
        *_, table = paper_study(name, full="--quick" not in sys.argv)
        print(f"\n{preset.title} ({time.perf_counter() - start:.0f} s)")
        shown = table.drop(columns=HIDDEN, errors="ignore")
        print(shown.to_string(index=False, na_rep="", float_format="{:.3g}".format), flush=True)


if __name__ == "__main__":
    main()
