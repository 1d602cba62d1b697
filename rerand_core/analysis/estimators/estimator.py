"""How `analyse` estimates the effects on one response: with adjustment if it can bear it, or without."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...errors import Caution, InputError, quoted
from .plan import Plan
from .regression import Regression
from .response import Response, outcome_label
from .statistics import Studentized

UNITS_A_TERM = 5  # with fewer, adjustment costs more power than it gains


def _balanced_columns(plan: Plan, response: Response) -> list[str]:
    """The design's columns that hold this very response, under whatever name or coding."""
    if response.constant or len(response.y) < 3:
        return []
    frame, covariates, name = plan.model.frame, plan.model.covariates, response.name
    x = covariates.matrix[response.kept]
    x = x / np.maximum(np.abs(x).max(axis=0), 1e-300)
    x -= x.mean(axis=0)
    alike = np.abs(response.y @ x) > (1 - 1e-9) * np.linalg.norm(response.y) * np.linalg.norm(x, axis=0) + 1e-12
    names = [source for source, same in zip(covariates.sources, alike, strict=True) if same and source in frame]
    # A stratum, or a covariate with gaps, is not in the matrix as it stands.
    numeric = name in frame and frame[name].dtype.kind in "biuf"
    if numeric and np.array_equal(frame[name].to_numpy(float, na_value=np.nan), response.by_row, equal_nan=True):
        names.append(name)
    return list(dict.fromkeys(names))


class Estimator:
    """`obstacle` is the reason, if its kind of outcome has one, why the response should not be adjusted."""

    def __init__(self, plan: Plan, response: Response, obstacle: str | None) -> None:
        self.plan, self.response, self._balanced = plan, response, _balanced_columns(plan, response)
        wanted = bool(plan.choices.adjust and plan.model.criterion.rank)
        self._obstacle = self._obstacle_to_adjustment(obstacle) if wanted else None
        self.adjusted = wanted and self._obstacle is None

    def _obstacle_to_adjustment(self, obstacle: str | None) -> str | None:
        plan, response = self.plan, self.response
        rank, word, smallest = plan.model.criterion.rank, plan.model.structure.unit_word, int(response.arm_sizes.min())
        if smallest < 2:
            return "it has too few outcomes"
        if self._balanced:
            return "it is one of them"
        if obstacle:
            return obstacle
        if plan.choices.adjust == "auto" and smallest < (needed := UNITS_A_TERM * (rank + 1)):
            return f"that needs {needed:,} {word} with outcomes in every arm, and the smallest has {smallest:,}"
        terms = len(response.arm_sizes) * (rank + 1) + response.held.any(axis=1).sum()
        if smallest <= rank + 1 or terms > len(response.y):
            raise InputError(
                f"{outcome_label(response.name)} cannot be adjusted for {rank:,} covariate directions: its smallest "
                f"arm has only {smallest:,} {word} with outcomes. Turn the adjustment off, or leave it automatic."
            )
        return None

    def refusal(self) -> InputError:
        """Why the real assignment cannot be fitted."""
        plan, sizes = self.plan, self.response.arm_sizes
        shared = " in strata that it shares with another arm" if plan.within_strata else ""
        cause = "too few strata hold outcomes from several arms"
        if sizes.min() < 2:
            word, smallest = plan.model.structure.unit_word, plan.arm_names[int(sizes.argmin())]
            cause = f'each arm needs two {word} with outcomes{shared}, and "{smallest}" has {sizes.min()}'
        label = outcome_label(self.response.name)
        return InputError(f"{label} cannot be analysed: {cause}. Check for missing outcomes.")

    def notes(self) -> Iterator[str]:
        if self._balanced:
            yield Caution(
                f"This outcome holds the same values as {quoted(self._balanced)}, which the design balanced. It was "
                "measured before treatment, so it cannot show an effect. Check the outcome column."
            )
        yield from self.response.omissions(self.plan.model.structure.unit_word)
        if self._obstacle:
            yield f"Not adjusted for the covariates: {self._obstacle}."


def statistics_of(estimators: Sequence[Estimator]) -> list[Studentized]:
    """Responses with the same units, weights and covariates share one regression in each draw."""
    groups: dict[object, list[Estimator]] = {}
    for each in estimators:
        groups.setdefault((each.adjusted, each.response.kept.tobytes(), each.response.sizes.tobytes()), []).append(each)
    statistics = []
    for first, *others in groups.values():
        plan, covariates = first.plan, first.plan.model.criterion.w if first.adjusted else None
        regression = Regression(plan, first.response, covariates)
        statistics.append(Studentized(plan, *(each.response for each in (first, *others)), regression=regression))
        if np.isnan(statistics[-1].variances).any() or first.response.arm_sizes.min() < 2:
            raise first.refusal()
    return statistics
