"""The numbers that the engine analyses: one for each row, brought to the design's units and standardized."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...errors import InputError
from .plan import Plan

EXCLUSION_ASSUMPTION = "This assumes that the arm had no bearing on whose outcome is missing."


def outcome_label(name: str) -> str:
    return f'The outcome "{name}"' if name else "The outcome"


class Response:
    """`y` is standardized, and holds the `kept` units, which have a value. `sizes` says what each unit counts for.

    Rows outside the `subgroup`, and those allocated in error, are left out without counting as missing.
    """

    def __init__(self, plan: Plan, name: str, given: Floats, subgroup: Mask | None = None) -> None:
        structure, counted = plan.model.structure, ~plan.model.in_error
        if subgroup is not None:
            counted = counted & subgroup
        self.name, self.given, self.is_subgroup = name, given, subgroup is not None
        self.by_row = np.where(counted, given, np.nan)
        self.by_unit, present = structure.unit_means(self.by_row), ~np.isnan(self.by_row)
        self.kept: Mask = ~np.isnan(self.by_unit)
        self.people: Floats = np.bincount(structure.unit_of_row, present).astype(float)
        self.sizes = self.people if plan.by_people else np.ones(len(plan.z))
        self.missing: Mask = counted & ~present
        if not present.any():
            raise InputError(f"{outcome_label(name)} is missing in every row.")

        y = self.by_unit[self.kept]
        size = float(np.abs(y).max())
        self.constant = bool(np.ptp(y) <= 1e-14 * size)
        self.scale = 1.0 if self.constant else float((y / size).std()) * size
        self.y = np.zeros_like(y) if self.constant else (y - y.mean()) / self.scale
        # Values far from zero carry rounding error of their own.
        self.rounding = 0.0 if self.constant else 4e-16 * size / self.scale

        self.held = np.zeros((len(structure.sizes), structure.n_arms), bool)  # strata × arms: any with a value
        self.held[plan.strata[self.kept], plan.z[self.kept]] = True
        # A stratum in which only one arm has values compares nothing.
        self.compared: Mask = self.kept & (self.held.sum(axis=1) > 1)[plan.strata]
        self.arm_sizes = np.bincount(plan.z[self.compared], minlength=structure.n_arms)
        self.analysed: Mask = present & self.compared[structure.unit_of_row]  # by row
        self.arm_of_row = plan.z[structure.unit_of_row]

    def count_by_arm(self, rows: Mask) -> Ints:
        """How many of these rows each arm has among those analysed."""
        return np.bincount(self.arm_of_row[rows & self.analysed], minlength=len(self.arm_sizes))

    def require_two_in_each_arm(self, plan: Plan) -> None:
        if (fewest := self.arm_sizes.min()) < 2:
            word, smallest = plan.model.structure.unit_word, plan.arm_names[int(self.arm_sizes.argmin())]
            shared = " in strata that it shares with another arm" if plan.within_strata else ""
            raise self.refusal(f'each arm needs two {word} with outcomes{shared}, and "{smallest}" has {fewest}')

    def refusal(self, cause: str) -> InputError:
        advice = "" if self.is_subgroup else " Check for missing outcomes."
        return InputError(f"{outcome_label(self.name)} cannot be analysed: {cause}.{advice}")

    def omissions(self, unit_word: str) -> Iterator[str]:
        """Notes on who was left out."""
        if self.missing.any():
            yield (
                f"Rows left out for lack of an outcome: {self.missing.sum():,}. Every reference draw still "
                f"replays the full design. {EXCLUSION_ASSUMPTION}"
            )
        if alone := int((self.kept & ~self.compared).sum()):
            yield (
                f"{unit_word.capitalize()} in strata where only one arm has outcomes: {alone:,}. They have "
                "nobody to be compared with, and do not count as analysed."
            )
