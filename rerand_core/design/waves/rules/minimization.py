"""Minimization by marginal totals (Pocock and Simon, 1975)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ....arrays import Arms, Floats, Ints
from ....checks import real_number
from ....errors import InputError, listing, quoted
from ....tables import is_quantity, unboxed
from ..register import Register
from .in_turn import Chances, NewcomerRule
from .likeness import crowding

_MISSING = -np.inf  # a level of its own


def _cut_points(name: str, points: object) -> tuple[float, ...]:
    several = points if isinstance(points, Iterable) and not isinstance(points, str) else [points]
    checked = tuple(sorted({real_number(point, f'A cut point of "{name}"') for point in several}))
    if not checked:
        raise InputError(f'Give "{name}" at least one cut point.')
    return checked


def needs_cuts(column: pd.Series) -> bool:
    """Whether it holds quantities, and not just 0 and 1."""
    column = unboxed(column)
    if not is_quantity(column) or column.dtype.kind == "b":
        return False
    known = column.dropna()
    return known.empty or column.dtype.kind not in "iuf" or not known.isin([0, 1]).all()


@dataclass(frozen=True, kw_only=True)
class Minimization(NewcomerRule):
    """Prefer the arm with the fewest like people, summed over the covariates and the stratum columns.

    Parameters
    ----------
    preferred : float
        The chance of the preferred arm, from 0.5 to 1. Arms that tie share it.
    cuts : dict, optional
        Cut points for each numeric covariate, such as ``{"age": [50, 65]}``. A value at a cut point belongs to the
        level above it. Columns of 0 and 1 need none. Dates are cut in days since 1970.

    References
    ----------
    Pocock and Simon (1975), Biometrics 31:103–115.

    Examples
    --------
    >>> Minimization(cuts={"age": [65, 50]})
    Minimization(preferred=0.8, cuts={'age': (50.0, 65.0)})
    """

    key = "minimization"
    label = "Minimization"
    summary = "Prefers the arm with the fewest like people, factor by factor. Numbers are cut into groups."
    source = "Pocock and Simon, 1975"

    preferred: float = 0.8
    cuts: Mapping[str, Sequence[float]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.cuts, Mapping):
            raise InputError('Give the cut points by column name, such as {"age": [50, 65]}.')
        vars(self).update(
            preferred=real_number(self.preferred, "The chance of the preferred arm", 0.5, 1),
            cuts={str(name): _cut_points(name, points) for name, points in self.cuts.items()},
        )

    def check(self, register: Register) -> None:
        frame, declared = register.frame, register.declared
        covariates = [name for name in declared.covariates if name not in declared.strata]
        if not covariates and not declared.strata:
            raise InputError("Minimization needs a covariate or a stratum column to balance. Choose one.")
        if unfit := [name for name in self.cuts if name not in covariates or not is_quantity(unboxed(frame[name]))]:
            raise InputError(f"There are cut points for {quoted(unfit)}, but only a numeric covariate can be cut.")
        if uncut := [name for name in covariates if name not in self.cuts and needs_cuts(frame[name])]:
            raise InputError(
                f"Minimization counts people by level, so {quoted(uncut, most=20)} must be cut into groups. "
                f'Give cut points, as in cuts={{"{uncut[0]}": [50, 65]}}, or use the balancing coin, which needs none.'
            )

    def _factors(self, register: Register) -> Iterator[np.ndarray]:
        """Each unit's level. A cluster has that of its members' mean, or their commonest one."""
        _, covariates, _, rows = register.counted
        declared, sources = register.declared, np.array(covariates.sources, object)
        for name in declared.strata:
            yield pd.factorize(np.array(register.labels(name), object))[0][rows]
        for name in (name for name in declared.covariates if name not in declared.strata):
            columns = covariates.matrix[:, sources == name]
            if covariates.implied[sources == name].any():
                yield columns.argmax(axis=1)
                continue
            levels = np.digitize(columns[:, 0], self.cuts[name]) if name in self.cuts else columns[:, 0].round()
            yield np.where(columns[:, -1] > 0.5, _MISSING, levels) if columns.shape[1] > 1 else levels

    def chances(self, register: Register, groups: int, first: int) -> Sequence[Chances]:
        units, first = register.counted_queue(first)
        if first == len(units):
            return []
        rows, levels = register.counted.rows[units], np.column_stack([*self._factors(register)])[units]
        return [partial(self._prefer, rows[:place], levels[: place + 1], groups) for place in range(first, len(units))]

    def _prefer(self, rows: Ints, levels: Floats, slots: int, by_row: Arms) -> Floats:
        totals = crowding(by_row, rows, (levels[:-1] == levels[-1]).sum(axis=1), slots)
        best = totals == totals.min(axis=1, keepdims=True)
        tied = best.sum(axis=1, keepdims=True)
        chances = np.where(best, self.preferred / tied, (1 - self.preferred) / np.maximum(slots - tied, 1))
        return np.where(tied == slots, 1 / slots, chances)

    def described(self, register: Register) -> str:
        factors = [
            f"{name} (cut at {listing((f'{cut:g}' for cut in self.cuts[name]), most=99)})"
            if name in self.cuts
            else name
            for name in dict.fromkeys([*register.declared.strata, *register.declared.covariates])
        ]
        return (
            f"Each newcomer was allocated by minimization ({self.source}) on {listing(factors, most=10_000)}, "
            "with equal weights. The arm with the lowest marginal total of like participants was chosen with "
            f"probability {self.preferred:g}, and ties were broken at random."
        )
