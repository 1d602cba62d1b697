"""K arms and waves in plain NumPy, one draw at a time and without strata: a baseline for speed and for the tests."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np
from scipy.stats import chi2, ncx2

from rerand_core.arrays import Floats, Ints


def whitened(x: Floats) -> Floats:
    """Columns with mean 0 whose Gram matrix is (n − 1)/n times the identity."""
    return np.linalg.qr(x - x.mean(axis=0))[0] * math.sqrt(1 - 1 / len(x))


class ArmsBaseline:
    def __init__(self, x: Floats, sizes: Sequence[int], acceptance: float, seed: int = 0) -> None:
        self.w, self.sizes, self.rng = whitened(x), list(sizes), np.random.default_rng(seed)
        self.shares, self.labels = np.array(sizes) / len(x), np.repeat(range(len(sizes)), sizes)
        self.threshold = chi2.ppf(acceptance, (len(sizes) - 1) * x.shape[1])
        self.indicators = np.eye(len(sizes))

    def distance(self, arms: Ints) -> float:
        return float(np.square(self.w.T @ self.indicators[arms]).sum(axis=0) @ (1 / self.shares))

    def draw(self, method: str) -> tuple[float, int]:
        """The accepted distance, and the iterations that it took."""
        states = self._langevin() if method == "langevin" else map(self.rng.permutation, repeat(self.labels))
        distances = map(self.distance, states)
        return next((distance, count) for count, distance in enumerate(distances, 1) if distance <= self.threshold)

    def _langevin(self, temperature: float = 0.5, rate: float = 1.0) -> Iterator[Ints]:
        count = len(self.sizes)
        theta = self.rng.standard_normal((len(self.w), count)) / math.sqrt(2)
        turns, shifts, sweeps = self.rng.permutation(count), np.zeros(count), 6
        while True:
            for _ in range(sweeps):
                shifts -= self._cuts(theta + shifts) * (1 - 1 / count)
            yield self._assign(theta + shifts, turns)
            soft = np.exp((theta + shifts) / temperature)
            soft /= soft.sum(axis=1, keepdims=True)
            pull = self.w @ (self.w.T @ soft) * (2 / self.shares / temperature)
            theta -= rate / 2 * soft * (pull - np.einsum("ik,ik->i", soft, pull)[:, None])
            theta += math.sqrt(rate * temperature) * self.rng.standard_normal(theta.shape)
            sweeps = 2

    def _cuts(self, scores: Floats) -> Floats:
        second, first = np.sort(scores, axis=1)[:, -2:].T[:, :, None]
        margins = -np.sort(np.where(scores == first, second, first) - scores, axis=0)
        return np.array([margins[size - 1 : size + 1, arm].mean() for arm, size in enumerate(self.sizes)])

    def _assign(self, scores: Floats, turns: Ints) -> Ints:
        arms = np.full(len(scores), -1)
        for turn, arm in enumerate(turns[:-1]):
            margins = np.where(arms < 0, scores[:, arm] - scores[:, turns[turn + 1 :]].max(axis=1), -np.inf)
            arms[np.argsort(margins)[-self.sizes[arm] :]] = arm
        return np.where(arms < 0, turns[-1], arms)


def plain_wave(x: Floats, earlier: Ints, share: float, acceptance: float, rng: np.random.Generator) -> Ints:
    """Two arms for everyone in `x`, of whom the first have the arms `earlier`. By rejection sampling."""
    w = whitened(x) / math.sqrt(share * (1 - share))
    old, new = w[: len(earlier)], w[len(earlier) :]
    m, rank = new.shape
    treated = min(m, max(0, share * m + (share * len(earlier) - earlier.sum()) * m / (m + 2)))
    ways, threshold = math.comb(m, round(share * m)), -1.0
    tries = min(math.ceil(1 / acceptance), max(2, math.ceil(ways / 4)))
    if ways >= 10_000:
        variance = treated * (1 - treated / m) * np.trace(np.cov(new.T)) / rank
        centre = np.square(earlier @ old + treated * new.mean(axis=0)).sum()
        threshold, tries = variance * ncx2.ppf(acceptance, rank, centre / variance), math.ceil(10 / acceptance)
    best, least = earlier, math.inf
    for _ in range(tries):
        arms: Ints = np.append(earlier, rng.permutation(m) < int(treated + rng.random())).astype(np.int64)
        if (distance := np.square(arms @ w).sum()) < least:
            best, least = arms, distance
        if least <= threshold:
            break
    return best
