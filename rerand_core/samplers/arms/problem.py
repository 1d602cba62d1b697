"""What a sampler sees when there are more than two arms, or earlier waves."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints


class ArmsProblem(NamedTuple):
    """Find arms with Σₖ weights[k]·‖uₖ‖² ≤ limit, where uₖ is arm k's offset plus what its units add.

    Earlier waves differ from chain to chain, so `quotas`, `offsets` and `limits` hold one case for each chain,
    or one for all. Units are sorted by stratum.
    """

    w: Floats  # n × r, centred within strata
    means: Floats  # strata × r: a unit adds its stratum's row to its own
    bounds: Ints
    weights: Floats
    quotas: Ints  # cases × strata × arms: expected counts, times `whole`
    whole: int
    offsets: Floats  # cases × arms × r
    limits: Floats
    top_variance: float  # the largest variance of a direction of the imbalance
    settles: bool  # a spent budget gives the best assignment seen, and is no failure

    @property
    def n(self) -> int:
        return len(self.w)

    @property
    def rank(self) -> int:
        return self.w.shape[1]

    @property
    def n_arms(self) -> int:
        return len(self.weights)

    @property
    def limit(self) -> float:
        return float(self.limits[0])

    def count_table(self) -> tuple[Ints, Ints]:
        """Strata × arms: the least count, and the chance of one more, times `whole`."""
        return np.divmod(self.quotas[0], self.whole)

    def distances(self, assignments: np.ndarray) -> Floats:
        w = self.w + np.repeat(self.means, np.diff(self.bounds), axis=0)
        parts = [np.square(offset + (assignments == k) @ w).sum(axis=-1) for k, offset in enumerate(self.offsets[0])]
        return self.weights @ np.array(parts)

    def with_limit(self, limit: float) -> "ArmsProblem":
        return self._replace(limits=np.array([limit]))

    def with_counts(self, counts: Ints) -> "ArmsProblem":
        """The same problem with each stratum's counts (strata × arms) fixed."""
        return self._replace(quotas=np.ascontiguousarray(counts[None] * self.whole))
