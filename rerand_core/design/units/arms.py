"""A design's arms: their names, their ratio, and the factors behind them if there are any."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

import numpy as np

from ...arrays import Floats, Ints
from ...checks import positive_number, whole_number
from ...errors import InputError, quoted

MOST_ARMS = 16


def distinct_labels(labels: Iterable[object], what: str) -> tuple[str, ...]:
    """Names that a reader can tell apart. `what` is such as "arm"."""
    names = tuple(str(label).strip() for label in labels)
    if not all(names):
        raise InputError(f"Every {what} needs a name, and one is empty.")
    folded = [name.casefold() for name in names]
    if repeated := dict.fromkeys(name for place, name in enumerate(names) if folded[place] in folded[:place]):
        raise InputError(f"The name {quoted(repeated)} is repeated. Give each {what} a name of its own.")
    return names


def _listed(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset)


@dataclass(frozen=True)
class Factorial:
    """Equal arms, one for each combination of levels. Each factor's first level is its control.

    Parameters
    ----------
    factors : dict
        Each factor's levels, by its name. The first factor changes slowest.

    Examples
    --------
    >>> Factorial({"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]}).cells
    (('No', 'No'), ('No', 'Yes'), ('Yes', 'No'), ('Yes', 'Yes'))
    """

    factors: Mapping[str, Sequence[str]] = field(hash=False)

    def __post_init__(self) -> None:
        given = self.factors
        if not (isinstance(given, Mapping) and given and all(map(_listed, given.values()))):
            raise InputError('Give each factor its levels, such as {"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]}.')
        factors = {
            name: distinct_labels(levels, f'level of "{name}"')
            for name, levels in zip(distinct_labels(given, "factor"), given.values(), strict=True)
        }
        if lone := [name for name, levels in factors.items() if len(levels) < 2]:
            raise InputError(f"A factor needs two levels or more. Add one to {quoted(lone)}.")
        if (count := math.prod(map(len, factors.values()))) > MOST_ARMS:
            raise InputError(
                f"These factors make {count:,} arms, and the limit is {MOST_ARMS}. Use fewer factors or levels."
            )
        object.__setattr__(self, "factors", factors)

    def __eq__(self, other: object) -> bool:
        """The order of the factors numbers the arms, so it counts."""
        return isinstance(other, Factorial) and list(self.factors.items()) == list(other.factors.items())

    def __hash__(self) -> int:
        return hash(tuple(self.factors.items()))

    @property
    def cells(self) -> tuple[tuple[str, ...], ...]:
        """Each arm's levels. The first factor changes slowest."""
        return tuple(product(*self.factors.values()))


ArmsOption = int | Sequence[str] | Mapping[str, float] | Factorial | None


@dataclass(frozen=True)
class ArmPlan:
    names: tuple[str, ...]
    ratio: tuple[float, ...]
    factorial: Factorial | None = None

    @property
    def shares(self) -> Floats:
        return np.array(self.ratio) / sum(self.ratio)

    @property
    def lowest_terms(self) -> tuple[int, ...]:
        parts = [Fraction(str(part)) for part in self.ratio]
        whole = [int(part * math.lcm(*(each.denominator for each in parts))) for part in parts]
        return tuple(part // math.gcd(*whole) for part in whole)

    def sizes(self, n: int) -> Ints:
        """By largest remainder. Among equal remainders the earlier arm rounds up."""
        ratio = [Fraction(str(part)) for part in self.ratio]
        floors, rests = zip(*(divmod(n * part, sum(ratio)) for part in ratio), strict=True)
        sizes = np.array(floors, np.int64)
        sizes[sorted(range(len(ratio)), key=lambda arm: -rests[arm])[: n - sizes.sum()]] += 1
        return sizes


def ratio_text(ratio: Sequence[float]) -> str:
    return ":".join(f"{part:g}" for part in ratio)


def default_names(count: int) -> tuple[str, ...]:
    return ("Control", "Treatment") if count == 2 else ("Control", *(f"Treatment {k}" for k in range(1, count)))


def plan_arms(arms: ArmsOption, n_treated: int | None, n: int, unit_word: str) -> ArmPlan:
    if arms is not None and n_treated is not None:
        raise InputError("Give the arms or the number treated (n_treated), not both. The arms' ratio sets their sizes.")
    if n_treated is not None:
        treated = whole_number(n_treated, f"The number of treated {unit_word} (n_treated)", 1, n - 1)
        # Half of an odd number, rounded down, still means 1:1 to a later wave.
        return ArmPlan(default_names(2), (1, 1) if treated == n // 2 else (n - treated, treated))
    if isinstance(arms, Factorial):
        names = (", ".join(map(": ".join, zip(arms.factors, cell, strict=True))) for cell in arms.cells)
        return ArmPlan(distinct_labels(names, "arm"), (1,) * len(arms.cells), arms)
    if arms is None or not isinstance(arms, Iterable):
        count = whole_number(2 if arms is None else arms, "The number of arms", 2, MOST_ARMS)
        return ArmPlan(default_names(count), (1,) * count)
    if not _listed(arms):
        raise InputError(f'Give the arms as a number, or in order as in {{"Control": 2, "Drug": 1}}, not {arms!r}.')
    labels = distinct_labels(arms, "arm")
    whole_number(len(labels), "The number of arms", 2, MOST_ARMS)
    given = arms.values() if isinstance(arms, Mapping) else [1] * len(labels)
    ratio = (positive_number(part, f'The ratio of "{name}"', 1e9) for name, part in zip(labels, given, strict=True))
    return ArmPlan(labels, tuple(int(part) if part.is_integer() else part for part in ratio))
