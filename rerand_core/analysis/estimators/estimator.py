"""How `analyse` estimates the effects on one response: with adjustment if it can bear it, or without."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...errors import Caution, InputError, quoted
from .baseline import holding
from .plan import Plan
from .regression import Regression, covariate_basis
from .response import Response, outcome_label
from .statistics import Studentized
from .wald import Wald

UNITS_A_TERM = 5  # with fewer, adjustment costs more power than it gains


def _balanced_columns(plan: Plan, response: Response) -> list[str]:
    """The design's columns that hold this very response, under whatever name or coding."""
    if response.constant or len(response.y) < 3:
        return []
    frame, name = plan.model.frame, response.name
    names = [source for source in holding(plan.model.covariates, response.by_unit) if source in frame]
    # A stratum, or a covariate with gaps, is not in the matrix as it stands.
    if name in frame and frame[name].dtype.kind in "biuf":
        column = frame[name].to_numpy(float, na_value=np.nan)
        if np.array_equal(np.where(plan.model.in_error, np.nan, column), response.given, equal_nan=True):
            names.append(name)
    return list(dict.fromkeys(names))


class Estimator:
    """`obstacle` is the reason, if its kind of outcome has one, why the response should not be adjusted.

    The further columns were asked for by name, so they come first, and the design's covariates join them if they can.
    """

    def __init__(self, plan: Plan, response: Response, obstacle: str | None) -> None:
        self.plan, self.response, self._balanced = plan, response, _balanced_columns(plan, response)
        self.on_design_covariates, self._obstacles = False, list[str]()
        self.adjusted_for: tuple[str, ...] = ()
        self._covariates: Floats | None = None
        if not plan.may_adjust:
            return
        if plan.further:
            names = tuple(dict.fromkeys(plan.further.sources))
            if self._adopt(quoted(names), plan.further.matrix, obstacle, insist=True):
                self.adjusted_for = names
        if plan.choices.adjust and plan.model.criterion.rank:
            w = plan.model.criterion.w
            if self._covariates is not None:
                w = np.hstack([w / np.linalg.norm(w, axis=0).max(), self._covariates])
            obstacle = "it is one of them" if self._balanced else obstacle
            self.on_design_covariates = self._adopt("the covariates", w, obstacle, plan.choices.adjust != "auto")

    @property
    def adjusted(self) -> bool:
        return self._covariates is not None

    def _adopt(self, what: str, covariates: Floats, obstacle: str | None, insist: bool) -> bool:
        """Adjust for these, or note why not. A subgroup is never adjusted beyond what its size bears."""
        plan, response = self.plan, self.response
        word, smallest, rank = plan.model.structure.unit_word, int(response.arm_sizes.min()), plan.model.criterion.rank
        if smallest < 2:
            obstacle = "it has too few outcomes"
        elif covariates is not plan.model.criterion.w:
            rank = covariate_basis(plan, response, covariates).shape[1]
        if not rank:
            obstacle = obstacle or f"nothing there varies{' within strata' if plan.within_strata else ''}"
        if (response.is_subgroup or not insist) and smallest < (needed := UNITS_A_TERM * (rank + 1)):
            shortage = f"that needs {needed:,} {word} with outcomes in every arm, and the smallest has {smallest:,}"
            obstacle = obstacle or shortage
        if obstacle:
            self._obstacles.append(f"Not adjusted for {what}: {obstacle}.")
            return False
        terms = len(response.arm_sizes) * (rank + 1) + response.held.any(axis=1).sum()
        if smallest <= rank + 1 or terms > len(response.y):
            advice = "Adjust for fewer columns" if plan.further else "Turn the adjustment off, or leave it automatic"
            raise InputError(
                f"{outcome_label(response.name)} cannot be adjusted for {rank:,} covariate directions: its smallest "
                f"arm has only {smallest:,} {word} with outcomes. {advice}."
            )
        self._covariates = covariates
        return True

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.plan, self.response, self._covariates)

    @cached_property
    def _fit(self) -> tuple[Floats, Floats]:
        means, errors = self.regression.fit_one(self.plan.z, self.response.y)
        return means * self.response.scale + self.response.by_unit[
            self.response.kept
        ].mean(), errors * self.response.scale

    def require_a_fit(self) -> None:
        self.response.require_two_in_each_arm(self.plan)
        if np.isnan(self.arm_means).any():
            raise self.response.refusal("too few strata hold outcomes from several arms")

    @property
    def arm_means(self) -> Floats:
        """Under the real assignment, in the response's own units."""
        return self._fit[0]

    def wald(self, weights: Floats) -> Wald:
        """A weighted sum of the arms' means, with its HC2 error."""
        (means, errors), units = self._fit, self.regression.units
        degrees = len(units.strata) - units.n_strata - units.n_arms * len(units.terms) + 1
        return Wald.of(float(weights @ means), weights @ errors, self.plan.z, degrees)

    def notes(self) -> Iterator[str]:
        if self._balanced:
            yield Caution(
                f"This outcome holds the same values as {quoted(self._balanced)}, which the design balanced. It was "
                "measured before treatment, so it cannot show an effect. Check the outcome column."
            )
        yield from self.response.omissions(self.plan.model.structure.unit_word)
        yield from self._obstacles


def statistics_of(estimators: Sequence[Estimator]) -> list[Studentized]:
    """Responses with the same units, weights and covariates share one regression in each draw."""
    groups: dict[object, list[Estimator]] = {}
    for each in estimators:
        units = each.response.kept.tobytes(), each.response.sizes.tobytes()
        groups.setdefault((each.on_design_covariates, each.adjusted_for, units), []).append(each)
    statistics = []
    for group in groups.values():
        group[0].require_a_fit()
        statistics.append(
            Studentized(group[0].plan, *(each.response for each in group), regression=group[0].regression)
        )
    return statistics
