"""Time per accepted draw with four arms, beside the plain NumPy baseline: n = 480, d = 20, acceptance 0.01."""

import rerand_core as rc
from rerand_core.studies import paper_setting

from .beside import Case, compare, other_checkout
from .plain_arms import ArmsBaseline
from .speed import time_per_draw

N, D, ARMS = 480, 20, 4
METHODS = (rc.LangevinGradient(), rc.RejectionSampling())


def main() -> None:
    if other := other_checkout(__doc__):
        compare((Case(type(method).__name__, N, D, ARMS) for method in METHODS), other)
        return
    x = paper_setting(N, D).frame.to_numpy()
    baseline = ArmsBaseline(x, [N // ARMS] * ARMS, 0.01)
    print(f"| Method, {ARMS} arms | Iterations | Rerand, µs | Baseline, µs | Ratio |\n|---|--:|--:|--:|--:|")
    for method in METHODS:
        iterations, ours, plain = time_per_draw(rc.Design(x, arms=ARMS, method=method), baseline.draw)
        print(
            f"| {method.short_label} | {iterations:,.1f} | {ours * 1e6:,.1f} | {plain * 1e6:,.0f} "
            f"| {plain / ours:,.0f}× |",
            flush=True,
        )


if __name__ == "__main__":
    main()
