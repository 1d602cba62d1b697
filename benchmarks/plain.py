"""The baseline: each method as its paper states it, in NumPy, one chain at a time.

Every distance is computed afresh from the arms' means. Nothing here is shared with `rerand_core`,
so the tests also use it as an independent account of how the draws are distributed.
"""

from collections.abc import Iterator

import numpy as np
from scipy.stats import chi2

from rerand_core.arrays import Floats, Mask

States = Iterator[tuple[Mask, float]]


class Baseline:
    """Each method is a stream of states, and a draw is the first state under the threshold."""

    def __init__(self, x: Floats, n_treated: int, acceptance: float, seed: int = 0) -> None:
        n, d = x.shape
        self.x, self.n_treated, self.rng = np.ascontiguousarray(x), n_treated, np.random.default_rng(seed)
        self.threshold = float(chi2.ppf(acceptance, d))
        spread = np.cov(x, rowvar=False).reshape(d, d) * (1 / n_treated + 1 / (n - n_treated))
        self.inverse = np.linalg.inv(spread)

    def draw(self, method: str) -> tuple[float, int]:
        """One draw's distance and iterations. A swap method's start is not an iteration."""
        first = 0 if method in ("pair_switching", "brain") else 1
        states = enumerate(getattr(self, method)(), start=first)
        return next((m, count) for count, (_, m) in states if m <= self.threshold)

    def _state(self, treated: Mask) -> tuple[Mask, float]:
        sums = self.x[treated].sum(axis=0), self.x[~treated].sum(axis=0)
        difference = sums[0] / self.n_treated - sums[1] / (len(treated) - self.n_treated)
        return treated, float(difference @ self.inverse @ difference)

    def _fresh(self) -> tuple[Mask, float]:
        return self._state(self.rng.permutation(len(self.x)) < self.n_treated)

    def _exchange(self, treated: Mask, pair: tuple[int, ...]) -> tuple[Mask, float]:
        changed = treated.copy()
        for unit in pair:
            changed[unit] = not changed[unit]
        return self._state(changed)

    def _any_pair(self, treated: Mask) -> tuple[int, ...]:
        return tuple(self.rng.choice(arm.nonzero()[0]) for arm in (treated, ~treated))

    def rejection(self) -> States:
        while True:
            yield self._fresh()

    def pair_switching(self, gamma: float = 10) -> States:
        now = self._fresh()
        while True:
            yield now
            proposal = self._exchange(now[0], self._any_pair(now[0]))
            if self.rng.random() ** (1 / gamma) * proposal[1] <= now[1]:
                now = proposal

    def brain(self) -> States:
        yield (now := self._fresh())
        while True:
            opening = now
            arms = (self.rng.permutation(arm.nonzero()[0]) for arm in (now[0], ~now[0]))
            for pair in zip(*arms, strict=False):
                proposal = self._exchange(now[0], pair)
                yield (now := proposal if proposal[1] < now[1] else now)
            if now is opening:
                yield (now := self._exchange(now[0], self._any_pair(now[0])))

    def langevin(self, delta: float = 0.5, eta: float = 1.0) -> States:
        x, n = self.x, len(self.x)
        theta = self.rng.standard_normal(n)
        while True:
            yield self._state(theta >= np.sort(theta)[n - self.n_treated])
            soft = 0.5 + 0.5 * np.tanh(theta / (2 * delta))
            masses = soft.sum(), n - soft.sum()
            means = soft @ x / masses[0], (1 - soft) @ x / masses[1]
            by_gap = 2 * (self.inverse @ (means[0] - means[1]))
            by_soft = (x - means[0]) @ (by_gap / masses[0]) + (x - means[1]) @ (by_gap / masses[1])
            theta -= eta / delta * by_soft * soft * (1 - soft)
            theta += self.rng.normal(0, (2 * eta * delta) ** 0.5, n)
