"""The ways to allocate that are set side by side."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...covariates import encode_covariates
from ...design import BalancingCoin, Design, Mahalanobis, Minimization, PermutedBlocks, needs_cuts
from ...errors import listing
from ...runtime import Progress
from ...samplers import CompleteRandomization, LangevinGradient, Method
from .cohort import Cohort, even_cuts
from .trials import Trials, by_die, simulate_trials

COMPLETE, RERANDOMIZATION = "complete", "rerandomization"
_NO_COVARIATES: dict[str, Any] = {"covariates": (), "metric": Mahalanobis()}
_NO_SEARCH: dict[str, Any] = {"method": CompleteRandomization(), "acceptance": 1, "threshold": None}

Draw = Callable[[int, int, Progress | None], Trials]  # from their number and a seed


class Contender(NamedTuple):
    key: str  # its family: COMPLETE, RERANDOMIZATION or a rule's key
    name: str
    settings: str
    draw: Draw
    acceptance: float = math.nan


def _halves(column: pd.Series) -> Ints:
    """A number cut at its median, or a category as it is. Being missing is a group too."""
    known = column.notna()
    if needs_cuts(column) and known.any():
        values = encode_covariates(column.to_frame("values"), ["values"]).matrix[:, 0]
        column = pd.Series(np.digitize(values, even_cuts(column, 2))).where(known)
    return pd.factorize(column)[0]


def _drawing(cohort: Cohort, wave_size: int | None = None, **changes: Any) -> Draw:
    """The design is built when it is first drawn from, so that one which cannot be built holds up no other."""
    design: Design | None = None

    def draw(count: int, seed: int, progress: Progress | None) -> Trials:
        nonlocal design
        design = design or cohort.design(progress, **changes)
        return simulate_trials(cohort, design, count, seed, wave_size or 1, progress)

    return draw


def _complete(cohort: Cohort, over_time: bool) -> Contender:
    if over_time:
        return Contender(COMPLETE, "Complete", "a die for each", lambda count, seed, _: by_die(cohort, count, seed))
    together: dict[str, Any] = {"newcomers": None, "more_to_come": False, "exact_chances": False, "strata": ()}
    draw = _drawing(cohort, **together, **_NO_SEARCH, **_NO_COVARIATES)
    return Contender(COMPLETE, "Complete", "the arms' sizes fixed", draw)


def _blocks(cohort: Cohort, columns: Sequence[str]) -> Contender:
    """Within halves of these columns, unless they are strata already. A cluster goes by its first member."""
    own, rows, length = cohort.settings.newcomers, cohort.first_rows[cohort.unit_of_row], sum(cohort.ratio)
    rule = own if isinstance(own, PermutedBlocks) else PermutedBlocks()
    groups = {name: _halves(cohort.frame[name])[rows] for name in columns if name not in cohort.strata}
    grouped = replace(cohort, frame=cohort.frame.assign(**groups))
    draw = _drawing(grouped, newcomers=rule, strata=tuple(columns), **_NO_SEARCH, **_NO_COVARIATES)
    sizes = f"of {listing(rule.sizes or (2 * length, 3 * length))}"
    if not columns:
        return Contender(rule.key, rule.label, sizes, draw)
    return Contender(rule.key, "Stratified blocks", f"{sizes}, within {' × '.join(columns)}", draw)


def _minimization(cohort: Cohort) -> Contender:
    """At the design's own cut points where it has them, and on thirds elsewhere."""
    own = cohort.settings.newcomers if isinstance(cohort.settings.newcomers, Minimization) else Minimization()
    numeric = [name for name in cohort.covariates if name not in cohort.strata and needs_cuts(cohort.frame[name])]
    rule = replace(own, cuts={name: own.cuts.get(name) or even_cuts(cohort.frame[name]) or (0,) for name in numeric})
    settings = f"{'your cut points' if own.cuts else 'numbers in thirds'}, preferred arm {rule.preferred:.0%}"
    return Contender(rule.key, rule.label, settings, _drawing(cohort, newcomers=rule, **_NO_SEARCH))


def _coin(cohort: Cohort) -> Contender:
    rule = cohort.settings.newcomers if isinstance(cohort.settings.newcomers, BalancingCoin) else BalancingCoin()
    settings = f"strength {rule.strength:g}, {rule.chance:.0%} left to chance"
    return Contender(rule.key, rule.label, settings, _drawing(cohort, newcomers=rule, **_NO_SEARCH))


def searching_method(cohort: Cohort) -> Method:
    """The design's own, if that rerandomizes and is installed."""
    own = cohort.settings.method
    return own if own.balances and own.installed else LangevinGradient()


def _rerandomized(cohort: Cohort, acceptance: float, wave_size: int | None) -> Contender:
    method = searching_method(cohort)
    search: dict[str, Any] = {"method": method, "acceptance": acceptance, "threshold": None}
    draw = _drawing(cohort, wave_size, newcomers=None, more_to_come=wave_size is not None, **search)
    settings = method.short_label if wave_size is None else f"{method.short_label}, in waves of {wave_size:,}"
    return Contender(RERANDOMIZATION, f"Rerandomized, {acceptance:g}", settings, draw, acceptance)


def contenders(
    cohort: Cohort, wave_size: int | None, acceptances: Iterable[float], block_by: Sequence[str]
) -> list[Contender]:
    """Without a `wave_size`, everyone is known at the start. A rule that the design has keeps its settings."""
    others = [_complete(cohort, wave_size is not None), _blocks(cohort, block_by), _minimization(cohort), _coin(cohort)]
    return others + [_rerandomized(cohort, acceptance, wave_size) for acceptance in sorted(acceptances, reverse=True)]
