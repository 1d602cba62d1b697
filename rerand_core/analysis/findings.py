"""One outcome in `analyse`: how it is estimated, and what is found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats, Mask
from ..design import Model
from ..errors import Caution, InputError, quoted
from .comparison import Comparison, Inference, Replayed, set_aside_notes
from .least_squares import Q0
from .outcomes.outcome import Outcome, outcome_label
from .refits import Summary
from .regression import Regression
from .risks import FEW_EVENTS, risk_difference
from .statistics import Adjusted, Studentized

UNITS_A_TERM = 5  # with fewer, adjustment costs more power than it gains


class Effect(NamedTuple):
    estimate: float
    std_error: float
    low: float
    high: float
    weights: Floats  # of the arms
    test: Inference
    few_events: bool  # so the estimate and interval are Newcombe's, not the test's
    p_raised: bool = False  # to the one that Newcombe's interval implies


@dataclass(frozen=True, eq=False)
class OutcomeResult:
    yes_no: bool  # coded 0 and 1, so that its means are risks
    adjusted: bool
    within_strata: bool
    effects: dict[str, Effect] = field(repr=False)  # by contrast
    overall: float
    notes: tuple[str, ...]


def _balanced_columns(model: Model, outcome: Outcome) -> list[str]:
    """The design's columns that hold this very outcome, under whatever name or coding."""
    if outcome.constant or len(outcome.y) < 3:
        return []
    x = model.covariates.matrix[outcome.kept]
    x = x / np.maximum(np.abs(x).max(axis=0), 1e-300)
    x -= x.mean(axis=0)
    alike = np.abs(outcome.y @ x) > (1 - 1e-9) * np.linalg.norm(outcome.y) * np.linalg.norm(x, axis=0) + 1e-12
    names = [source for source, same in zip(model.covariates.sources, alike, strict=True) if same]
    if outcome.name in model.frame and model.frame[outcome.name].dtype.kind in "biuf":  # a stratum, or one with gaps
        column = model.frame[outcome.name].to_numpy(float, na_value=np.nan)
        names += [outcome.name] * np.array_equal(column, outcome.by_row, equal_nan=True)
    return list(dict.fromkeys(name for name in names if name in model.frame))


class Estimator:
    """The choices that fit one outcome: whether to adjust, and how units and strata are weighed."""

    def __init__(self, model: Model, z: Arms, outcome: Outcome, adjust: bool | str, by_people: bool, own_ratios: bool):
        self.model, self.z, self.outcome, self.own_ratios = model, z, outcome, own_ratios
        self.strata_by_size = own_ratios or (by_people and len(model.structure.sizes) > 1)
        self.sizes = outcome.people if by_people else np.ones(len(z))  # by unit
        self.balanced = _balanced_columns(model, outcome)
        self._obstacle = self._obstacle_to_adjustment(adjust) if adjust and model.criterion.rank else None
        self.adjusted = bool(adjust and model.criterion.rank) and self._obstacle is None

    def _obstacle_to_adjustment(self, adjust: bool | str) -> str | None:
        outcome, rank, word = self.outcome, self.model.criterion.rank, self.model.structure.unit_word
        if outcome.arm_sizes.min() < 2:
            return "it has too few outcomes"
        if self.balanced:
            return "it is one of them"
        # Counted over all arms, so that the choice of statistic does not depend on the assignment.
        if outcome.levels is not None:
            values = outcome.by_row[~np.isnan(outcome.by_row)]
            if min((values == level).sum() for level in outcome.levels) < FEW_EVENTS * len(outcome.arm_sizes):
                return "it has too few events, or non-events"
        smallest, strata = int(outcome.arm_sizes.min()), len(set(self.model.structure.stratum_of_unit[outcome.kept]))
        if adjust == "auto" and smallest < UNITS_A_TERM * (rank + 1):
            return (
                f"that needs {UNITS_A_TERM * (rank + 1):,} {word} with outcomes in every arm, "
                f"and the smallest has {smallest:,}"
            )
        if smallest <= rank + 1 or len(outcome.arm_sizes) * (rank + 1) + strata > len(outcome.y):
            raise InputError(
                f"{outcome_label(outcome.name)} cannot be adjusted for {rank:,} covariate directions: its smallest "
                f"arm has only {smallest:,} {word} with outcomes. Turn the adjustment off, or leave it automatic."
            )
        return None

    @property
    def regression_key(self) -> tuple[bool, bytes, bytes]:
        """Outcomes with the same key share a regression."""
        return self.adjusted, self.outcome.kept.tobytes(), self.sizes.tobytes()

    def regression(self) -> Regression:
        kept = self.outcome.kept
        return Regression(
            self.model, kept, adjust=self.adjusted, sizes=self.sizes[kept], strata_by_size=self.strata_by_size
        )

    def refusal(self, arm_names: Sequence[str]) -> InputError:
        """Why the real assignment cannot be fitted."""
        sizes, word = self.outcome.arm_sizes, self.model.structure.unit_word
        shared = " in strata that it shares with another arm" if len(self.model.structure.sizes) > 1 else ""
        cause = "too few strata hold outcomes from several arms"
        if sizes.min() < 2:
            smallest = arm_names[int(sizes.argmin())]
            cause = f'each arm needs two {word} with outcomes{shared}, and "{smallest}" has {sizes.min()}'
        return InputError(
            f"{outcome_label(self.outcome.name)} cannot be analysed: {cause}. Check for missing outcomes."
        )

    def comparisons(self, estimates: Floats, observed: Floats) -> list[Comparison]:
        name, kind = ("adjusted", Adjusted) if self.adjusted else ("studentized", Studentized)
        return [
            Comparison(self.outcome, name, True, float(estimate), float(variance), kind.tolerance)
            for estimate, variance in zip(estimates, observed[:, Q0], strict=True)
        ]

    def conclude(
        self, tests: dict[str, Inference], contrasts: Floats, observed: Summary, drawn: Summary, replayed: Replayed
    ) -> OutcomeResult:
        """`observed` and `drawn` hold this outcome alone."""
        effects = {name: self._effect(test, c) for (name, test), c in zip(tests.items(), contrasts, strict=True)}
        overall = next(iter(tests.values())).p_value
        if observed.overall.size:
            sizes, extra = drawn.overall[~np.isnan(drawn.overall)], 0 if replayed.exact else 1
            as_large = sizes >= observed.overall.item() * (1 - 1e-6) - 1e-6
            overall = (extra + int(as_large.sum())) / (extra + len(sizes))
        notes = tuple(dict.fromkeys(self._notes(effects)))
        within_strata = len(self.model.structure.sizes) > 1
        return OutcomeResult(self.outcome.levels == (0, 1), self.adjusted, within_strata, effects, overall, notes)

    def _has_few_events(self, contrast: Floats) -> bool:
        return bool(self.outcome.rarer_counts()[contrast != 0].min() < FEW_EVENTS)

    def _side_by_side(self, contrast: Floats) -> Mask:
        """The units whose risks can be compared. Where an arm was not on offer, a stratum would confound them."""
        units, strata = self.outcome.compared, self.model.structure.stratum_of_unit
        if not self.own_ratios:
            return units
        held = np.zeros((len(self.model.structure.sizes), len(contrast)), bool)
        held[strata[units], self.z[units]] = True
        return units & held[np.ix_(strata, contrast != 0)].all(axis=1)

    def _effect(self, test: Inference, contrast: Floats) -> Effect:
        outcome, units = self.outcome, self._side_by_side(contrast)
        if outcome.levels is None or not self._has_few_events(contrast) or not units.any():
            return Effect(test.estimate, test.standard_error or 0.0, *test.interval, contrast, test, False)
        no, yes = outcome.levels
        z, weights, strata = self.z[units], self.sizes[units], self.model.structure.stratum_of_unit[units]
        if self.strata_by_size:
            cells = strata * len(contrast) + z
            weights = weights * np.bincount(strata, weights)[strata] / np.bincount(cells, weights)[cells]
        risks = risk_difference((outcome.by_unit[units] - no) / (yes - no), weights, z, contrast, test.alpha)
        estimate, std_error, low, high = (value * (yes - no) for value in risks[:4])
        # With more arms the test spreads the events over all of them, and 3 against 0 would look like evidence.
        if raised := len(contrast) > 2 and risks.p_value > test.p_value:
            test = replace(test, p_value=risks.p_value)
        return Effect(estimate, std_error, low, high, contrast, test, True, raised)

    def _notes(self, effects: dict[str, Effect]) -> Iterator[str]:
        structure = self.model.structure
        if self.balanced:
            yield Caution(
                f"This outcome holds the same values as {quoted(self.balanced)}, which the design balanced. It was "
                "measured before treatment, so it cannot show an effect. Check the outcome column."
            )
        if self.outcome.constant and self.outcome.levels is None:
            yield Caution("This outcome is the same for everyone, so its interval says nothing. Check the column.")
        elif self.outcome.levels is None and self.outcome.fewest_exceptions() < FEW_EVENTS:
            yield Caution(
                f"Most people have the same value, and an arm has fewer than {FEW_EVENTS} with another. The interval "
                f"can be far too narrow{', and the p-value too small' * (structure.n_arms > 2)}. Consider a yes/no "
                "outcome, whose interval allows for few events."
            )
        yield from self.outcome.omissions(structure.unit_word)
        if self._obstacle:
            yield f"Not adjusted for the covariates: {self._obstacle}."
        if few := [name for name, effect in effects.items() if effect.few_events]:
            which = "" if len(few) == len(effects) else f" of {quoted(few)}"
            clusters = " Each cluster counts as one observation, which is cautious." if structure.cluster_names else ""
            kind, p_value = "plain difference in risk", "is still the randomization test's"
            if self.strata_by_size:
                kind = "difference in risk over strata" + " that hold the arms compared" * self.own_ratios
            if structure.n_arms > 2:
                p_value = "is the larger of the randomization test's and the one that this interval implies"
            yield (
                f"An arm has fewer than {FEW_EVENTS} events, or non-events, so the estimate{which} is the {kind}, "
                f"with Newcombe's score interval. The p-value {p_value}.{clusters}"
            )
        if apart := [name for name, each in effects.items() if self._has_few_events(each.weights) and name not in few]:
            yield Caution(
                f"No stratum holds all the arms of {quoted(apart)}, and an arm has fewer than {FEW_EVENTS} events, or "
                "non-events. The interval can be far too narrow, and the p-value too small."
            )
        for effect in effects.values():
            yield from set_aside_notes(effect.test, Studentized.undefined_when)
            if not effect.few_events:
                yield from effect.test.notes
