"""The comparisons between arms: weights that sum to zero, with their names."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations, product

import numpy as np

from ...arrays import Floats
from ...errors import InputError

Factors = Mapping[str, Sequence[str]]


def _difference(count: int, first: int, second: int) -> Floats:
    return np.eye(count)[first] - np.eye(count)[second]


def _factorial_effects(factors: Factors) -> Iterator[tuple[str, Floats]]:
    """Each level against the first, averaged over the other factors; an interaction is a difference of those."""
    for chosen in (names for order in range(len(factors)) for names in combinations(factors, order + 1)):
        for places in product(*(range(1, len(factors[name])) for name in chosen)):
            level = dict(zip(chosen, places, strict=True))
            parts = [
                _difference(len(levels), level[name], 0) if name in level else np.full(len(levels), 1 / len(levels))
                for name, levels in factors.items()
            ]
            steps = {name: f"{factors[name][place]} vs {factors[name][0]}" for name, place in level.items()}
            if len(chosen) == 1:
                label = f"{chosen[0]}: {steps[chosen[0]]}"
            else:
                label = " × ".join(name if len(factors[name]) == 2 else f"{name} ({steps[name]})" for name in chosen)
            yield label, reduce(np.multiply.outer, parts).ravel()


def named_contrasts(kind: str, arm_names: Sequence[str], factors: Factors | None) -> dict[str, Floats]:
    """The weights of the arms, by the contrast's name."""
    if kind != "factorial":
        count = len(arm_names)
        pairs = [(low, high) for low, high in combinations(range(count), 2) if kind == "pairs" or low == 0]
        return {f"{arm_names[high]} vs {arm_names[low]}": _difference(count, high, low) for low, high in pairs}
    if factors is None:
        raise InputError('Only a factorial design has main effects and interactions. Use "control" or "pairs".')
    return dict(_factorial_effects(factors))
