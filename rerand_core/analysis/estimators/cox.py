"""Cox's model with a hazard for each arm, within strata, and with Efron's method for ties.

The arm is the only covariate, so the likelihood needs only each arm's events and numbers at risk.
"""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components

from ...arrays import Arms, Floats, Ints, Mask
from .survival import RiskSets
from .wald import Wald


class _Fit:
    """Of arms between which every hazard ratio is finite. The first arm's log hazard is 0."""

    def __init__(self, time: Floats, event: Mask, arm: Ints, strata: Ints) -> None:
        self._event, self._arm, self._sets = event, arm, RiskSets(time, event, arm, strata)
        # One term for each event. Efron takes the tied events out of the risk set a share at a time.
        ties = self._sets.events.sum(axis=1).astype(int)
        self._starts, step = np.cumsum(ties) - ties, np.repeat(np.arange(len(ties)), ties)
        self._gone = (np.arange(len(step)) - self._starts[step]) / ties[step]
        self._exposed = self._sets.at_risk[step] - self._gone[:, None] * self._sets.events[step]
        start, options = np.zeros(arm.max()), {"gtol": 1e-8}
        found = minimize(self._loss, start, jac=True, hess=self._information, method="trust-exact", options=options)
        self.log_hazards = np.append(0, found.x)
        self.covariance = np.pad(np.linalg.inv(self._information(found.x)), (1, 0))

    def _shares(self, free: Floats) -> tuple[Floats, Floats]:
        """For each event, every arm's chance of having had it, and the hazard of all at risk."""
        hazards = self._exposed * np.exp(np.append(0, free))
        totals = hazards.sum(axis=1)
        return hazards / totals[:, None], totals

    def _loss(self, free: Floats) -> tuple[float, Floats]:
        (shares, totals), events = self._shares(free), self._sets.events.sum(axis=0)[1:]
        return np.log(totals).sum() - events @ free, shares.sum(axis=0)[1:] - events

    def _information(self, free: Floats) -> Floats:
        shares = self._shares(free)[0][:, 1:]
        return np.diag(shares.sum(axis=0)) - shares.T @ shares

    def influence(self) -> Floats:
        """People × arms: how far each person moves the log hazards."""
        sets, event, own = self._sets, self._event, np.eye(len(self.log_hazards))[self._arm]
        (shares, totals), step = self._shares(self.log_hazards[1:]), sets.after[event] - 1
        terms = np.column_stack([np.ones(len(totals)), shares]) / totals[:, None]
        exposure = sets.while_at_risk(np.add.reduceat(terms, self._starts))
        exposure[event] -= np.add.reduceat(terms * self._gone[:, None], self._starts)[step]
        scores = np.exp(self.log_hazards)[self._arm, None] * (exposure[:, 1:] - own * exposure[:, :1])
        scores[event] += (
            own[event] - np.add.reduceat(shares, self._starts)[step] / sets.events[step].sum(axis=1)[:, None]
        )
        return scores @ self.covariance


class Cox:
    """Takes one value for each person. With `clusters`, the errors are robust."""

    def __init__(self, time: Floats, event: Mask, arm: Ints, strata: Ints, clusters: Ints | None) -> None:
        self._time, self._event, self._arm, self._strata, self._clusters = time, event, arm, strata, clusters
        sets = RiskSets(time, event, arm, strata)
        # Whether the row's arm had an event while the column's was at risk. A finite ratio needs a path both ways.
        self._overtakes = sets.events.T @ sets.at_risk > 0
        self._group = connected_components(self._overtakes, connection="strong")[1]
        self._fits: dict[int, _Fit] = {}

    def log_ratio(self, contrast: Floats) -> Wald | None:
        """None if it is not finite."""
        group, *others = np.unique(self._group[contrast != 0])
        if others:
            return None
        # At the likelihood's maximum, the arms of other groups have left these arms' risk sets.
        arms = np.flatnonzero(self._group == group)
        rows = np.isin(self._arm, arms)
        arm, strata = self._arm[rows], self._strata[rows]
        if group not in self._fits:
            self._fits[group] = _Fit(self._time[rows], self._event[rows], np.searchsorted(arms, arm), strata)
        fit, weights = self._fits[group], contrast[arms]
        estimate = float(weights @ fit.log_hazards)
        if self._clusters is None:
            return Wald(estimate, np.sqrt([weights @ fit.covariance @ weights]), math.inf)
        _, first, cluster = np.unique(self._clusters[rows], return_index=True, return_inverse=True)
        influence = np.bincount(cluster, fit.influence() @ weights).astype(float)
        return _robust(estimate, influence, arm[first].astype(np.int8), strata[first])

    def limit(self, contrast: Floats) -> float:
        """Where a ratio that is not finite tends to: 0 or infinity, or NaN if the data do not say."""
        upper, lower = contrast.argmax(), contrast.argmin()
        if np.count_nonzero(contrast) > 2 or self._overtakes[upper, lower] == self._overtakes[lower, upper]:
            return math.nan
        return math.inf if self._overtakes[upper, lower] else 0.0


def _robust(estimate: float, influence: Floats, arm: Arms, strata: Ints) -> Wald:
    """Each cluster's influence is enlarged for its leverage, as in HC2, since clusters are often few."""
    leverage = 1 / np.bincount(strata)[strata] + 1 / np.bincount(arm)[arm] - 1 / len(arm)
    errors = influence / np.sqrt(np.maximum(1 - leverage, 0.1))
    return Wald.of(estimate, errors, arm, len(arm) - len(np.unique(strata)) - len(np.unique(arm)) + 1)
