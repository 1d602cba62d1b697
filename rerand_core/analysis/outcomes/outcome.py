"""Check an outcome column at the door, and bring it to the design's units."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Arms, Floats, Ints, Mask
from ...design import Model
from ...errors import InputError, listing, quoted

EXCLUSION_ASSUMPTION = "This assumes that the arm had no bearing on whose outcome is missing."

Outcomes: TypeAlias = ArrayLike | pd.DataFrame | Mapping[str, ArrayLike]


def _numbers_only(cells: pd.Series) -> Floats:
    """Text is never converted here: whether "1.234" is about one or over a thousand is the reader's to settle."""
    if cells.dtype.kind not in "biuf":
        cells = cells.astype(object)
        cells = cells.where(cells.map(lambda cell: isinstance(cell, Real | Decimal | np.bool_)))
    return cells.to_numpy(float, na_value=np.nan)


def _whose(model: Model, rows: Ints, file_rows: Ints | None = None) -> str:
    if (ids := model.structure.ids) is not None:
        return f"the rows with ID {quoted(ids[row] for row in rows)}"
    return f"data rows {listing(rows + 1)}" if file_rows is None else f"rows {listing(file_rows[rows])} of the file"


def outcome_label(name: str) -> str:
    return f'The outcome "{name}"' if name else "The outcome"


def outcome_values(model: Model, outcome: ArrayLike, name: str, missing: str, file_rows: Ints | None = None) -> Floats:
    """Numbers in the order of the design's rows, with NaN for those missing. Messages give IDs, or `file_rows`."""
    rows, label = len(model.frame), outcome_label(name)
    if isinstance(outcome, pd.Series):
        outcome = model.aligned(outcome, label)
    if np.shape(outcome) != (rows,):
        raise InputError(f"{label} needs one value for each of {rows:,} rows, not shape {np.shape(outcome)}.")
    cells = pd.Series(outcome)
    values = _numbers_only(cells)
    if len(odd := np.flatnonzero(cells.notna() & ~np.isfinite(values))):
        stray = odd[~np.isfinite(pd.to_numeric(cells.iloc[odd].astype(str), errors="coerce"))]
        odd = stray if len(stray) else odd
        advice = "Correct those cells, or mark them as missing."
        if len(odd) == cells.count() and cells.nunique() == 2:
            advice = "Give 1 for the event, and 0 for the other value."
        raise InputError(
            f"{label} must hold finite numbers, not text: {_whose(model, odd, file_rows)} hold "
            f"{quoted(cells.iloc[odd].astype(str).unique())}. {advice}"
        )
    gaps = np.flatnonzero(np.isnan(values))
    if len(gaps) == rows:
        raise InputError(f"{label} is missing in every row. Check the outcome column.")
    if len(gaps) and missing == "error":
        raise InputError(
            f"{label} is missing in {_whose(model, gaps)}. Fill those in, or leave them out with "
            f'missing="exclude". {EXCLUSION_ASSUMPTION}'
        )
    return values


def named_outcomes(outcomes: Outcomes) -> dict[str, ArrayLike]:
    columns: list[tuple[Hashable, ArrayLike]]
    if isinstance(outcomes, pd.DataFrame | Mapping):
        columns = list(outcomes.items())
    elif isinstance(outcomes, np.ndarray) and outcomes.ndim == 2:
        columns = [(f"outcome {place}", column) for place, column in enumerate(outcomes.T, start=1)]
    else:
        name = getattr(outcomes, "name", None)
        columns = [("outcome" if name is None else name, outcomes)]
    if not columns:
        raise InputError("Choose at least one outcome.")
    names = pd.Index([str(name) for name, _ in columns])
    if names.has_duplicates:
        raise InputError(f"Several outcomes are called {quoted(names[names.duplicated()].unique())}. Rename them.")
    return {str(name): column for name, column in columns}


class Outcome:
    """One outcome under the real assignment `z`. `y` is standardized, and holds the `kept` units, which have one."""

    def __init__(self, model: Model, z: Arms, outcome: ArrayLike, name: str, missing: str) -> None:
        structure, self.name = model.structure, name
        self.by_row = outcome_values(model, outcome, name, missing)
        self.by_unit, present = structure.unit_means(self.by_row), ~np.isnan(self.by_row)
        self.kept: Mask = ~np.isnan(self.by_unit)
        self.people = np.bincount(structure.unit_of_row, present).astype(float)  # with outcomes, by unit
        self.missing_rows = int((~present).sum())

        y = self.by_unit[self.kept]
        size = float(np.abs(y).max())
        self.constant = bool(np.ptp(y) <= 1e-14 * size)
        self.scale = 1.0 if self.constant else float((y / size).std()) * size
        self.y = np.zeros_like(y) if self.constant else (y - y.mean()) / self.scale
        # Outcomes far from zero carry rounding error of their own.
        self.rounding = 0.0 if self.constant else 4e-16 * size / self.scale

        held = np.zeros((len(structure.sizes), structure.n_arms), bool)
        held[structure.stratum_of_unit[self.kept], z[self.kept]] = True
        # A stratum in which only one arm has outcomes compares nothing.
        self.compared: Mask = self.kept & (held.sum(axis=1) > 1)[structure.stratum_of_unit]
        self.arm_sizes = np.bincount(z[self.compared], minlength=structure.n_arms)
        self.analysed_rows: Mask = present & self.compared[structure.unit_of_row]

        values = np.unique(self.by_row[present])
        self.levels: tuple[float, float] | None = None  # of a yes/no outcome: no, and yes
        if np.isin(values, (0, 1)).all():
            self.levels = (0.0, 1.0)
        elif len(values) == 2:
            self.levels = (float(values[0]), float(values[1]))
        self._arm_of_row = z[structure.unit_of_row]

    def rarer_counts(self) -> Floats:
        """For each arm, its events or its non-events, whichever are fewer. Infinite unless the outcome is yes/no."""
        arms = len(self.arm_sizes)
        if self.levels is None:
            return np.full(arms, np.inf)
        holders = (self._arm_of_row[self.analysed_rows & (self.by_row == level)] for level in self.levels)
        return np.min([np.bincount(each, minlength=arms) for each in holders], axis=0).astype(float)

    def fewest_exceptions(self) -> float:
        """If over three quarters share one value, the fewest people of an arm who do not. Otherwise infinite."""
        values, arms = self.by_row[self.analysed_rows], self._arm_of_row[self.analysed_rows]
        others = values != np.median(values)
        return float(np.bincount(arms, others).min()) if others.mean() < 0.25 else np.inf

    def arm_summary(self, arm: int) -> tuple[int, int, float, float]:
        """People analysed, people without an outcome, and the mean and SD of those analysed."""
        rows = self._arm_of_row == arm
        values = self.by_row[rows & self.analysed_rows]
        sd = float((values / self.scale).std(ddof=1)) * self.scale
        return len(values), int(np.isnan(self.by_row[rows]).sum()), float(values.mean()), 0.0 if self.constant else sd

    def omissions(self, unit_word: str) -> list[str]:
        """Notes on who was left out."""
        notes = []
        if self.missing_rows:
            notes.append(
                f"Rows left out for lack of an outcome: {self.missing_rows:,}. Every reference draw still "
                f"replays the full design. {EXCLUSION_ASSUMPTION}"
            )
        if alone := int((self.kept & ~self.compared).sum()):
            notes.append(
                f"{unit_word.capitalize()} in strata where only one arm has outcomes: {alone:,}. They have nobody "
                "to be compared with, and do not count as analysed."
            )
        return notes
