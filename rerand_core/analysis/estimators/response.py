"""The numbers that the engine analyses: one for each row, brought to the design's units and standardized."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Mask
from .plan import Plan

EXCLUSION_ASSUMPTION = "This assumes that the arm had no bearing on whose outcome is missing."


def outcome_label(name: str) -> str:
    return f'The outcome "{name}"' if name else "The outcome"


class Response:
    """`y` is standardized, and holds the `kept` units, which have a value. `sizes` says what each unit counts for."""

    def __init__(self, plan: Plan, name: str, by_row: Floats) -> None:
        structure, present = plan.model.structure, ~np.isnan(by_row)
        self.name, self.by_row, self.by_unit = name, by_row, structure.unit_means(by_row)
        self.kept: Mask = ~np.isnan(self.by_unit)
        self.sizes = np.bincount(structure.unit_of_row, present) if plan.by_people else np.ones(len(plan.z))
        self.missing: Mask = ~present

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

    def count_by_arm(self, rows: Mask) -> Floats:
        """How many of these rows each arm has among those analysed."""
        return np.bincount(self.arm_of_row, rows & self.analysed, len(self.arm_sizes))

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
