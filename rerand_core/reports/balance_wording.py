"""Balance and the randomness check in words, for the report and the page alike."""

import math

from ..analysis import RandomnessCheck
from ..design import Design
from .numbers import number, rough


def randomness_facts(check: RandomnessCheck, design: Design) -> dict[str, str]:
    count = "more than 10³⁰⁸" if check.acceptable == math.inf else f"about {rough(check.acceptable)}"
    low, high = check.chance_bounds
    return {
        "Chance of treatment": f"{check.chances.min():.0%} to {check.chances.max():.0%}; {check.units_outside:,} "
        f"of {design.n_units:,} outside the Monte Carlo bounds ({low:.0%} to {high:.0%})",
        "Pairs in the same arm": f"{check.together_range[0]:.0%} to {check.together_range[1]:.0%} of draws; "
        f"{check.pairs_flagged:,} of {check.pairs_checked:,} pairs nearly always together or apart",
        "Acceptable assignments": f"exactly {check.acceptable:,.0f}" if check.acceptable_exact else count,
        "Smallest possible p-value": number(check.smallest_p, 2)
        if check.smallest_p >= 1e-6
        else "below one in a million",
    }
