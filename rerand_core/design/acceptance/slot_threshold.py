"""The threshold for a design's slots. Its constants are part of what a seed means."""

import math

import numpy as np

from ...runtime import heartbeat_of
from ...samplers import TIE, AnyProblem, ArmsProblem, Brain
from ..batches import run_chains
from ..streams import Purpose, stream
from .enumeration import log_assignments
from .threshold import ChanceLaw

_FEWEST_SPLITS = 1_000  # that a threshold leaves, if the stated acceptance would
_PILOTS, _PILOT_SWAPS_A_UNIT, _MOST_PILOT_SWAPS = 5, 200, 500_000


def tightened(problem: AnyProblem, law: ChanceLaw, arms_law: ChanceLaw, arms_threshold: float) -> float:
    """Each direction keeps the share of its variance that `arms_threshold` would leave it among the arms."""
    threshold = law.matching(arms_law, arms_threshold)
    # Slots that differ only in their numbers are one split of the people.
    log_splits = log_assignments(problem) - math.lgamma(problem.n_arms + 1)
    least = min(_FEWEST_SPLITS * math.exp(-max(log_splits, 0.0)), arms_law.acceptance(arms_threshold))
    return max(threshold, law.threshold(least))


def within_reach(problem: ArmsProblem, threshold: float) -> float:
    """Discrete covariates put a floor under M. Leave half of the threshold's room above the best that is found."""
    if threshold == math.inf:
        return threshold
    pilot = Brain(max_iterations=min(_PILOT_SWAPS_A_UNIT * problem.n, _MOST_PILOT_SWAPS))
    aim = problem.with_limit(threshold / 2)._replace(settles=True)
    chains = run_chains(pilot, aim, stream(0, Purpose.CALIBRATION), _PILOTS, heartbeat_of(None))
    reached = float(np.median(chains.distances))
    return threshold if reached <= threshold / 2 else (reached + threshold / 2) * (1 + TIE)
