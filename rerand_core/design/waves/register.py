"""A trial's table with its waves and its amendments. The table as it stood at any wave follows from these."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Ints, Mask
from ...covariates import Covariates
from ...tables import as_text, id_key
from ..acceptance.criterion import Criterion
from ..inputs import Declaration, build_parts
from ..units.arms import ArmPlan
from ..units.structure import Structure
from .amendments import IN_ERROR, Amendment, having_status, undone


class Counted(NamedTuple):
    """The design's parts over everyone who was not allocated in error."""

    structure: Structure
    covariates: Covariates
    criterion: Criterion
    rows: Ints  # for each unit, the row of the whole table that holds its arm


@dataclass(frozen=True, eq=False)
class Register:
    frame: pd.DataFrame  # with every correction made
    ends: tuple[int, ...]  # the number of rows after each wave
    amendments: tuple[Amendment, ...]
    declared: Declaration
    arms: ArmPlan
    in_waves: bool = True

    @property
    def start(self) -> int:
        """The first row of the last wave."""
        return self.ends[-2] if len(self.ends) > 1 else 0

    @cached_property
    def wave_of_row(self) -> Ints:
        return np.repeat(np.arange(len(self.ends)) + 1, np.diff(self.ends, prepend=0))

    @cached_property
    def in_error(self) -> Mask:
        return having_status(IN_ERROR, self.amendments, len(self.frame))

    def at(self, wave: int) -> "Register":
        """As it stood when this wave, counted from 1, was drawn."""
        earlier = tuple(each for each in self.amendments if each.wave < wave)
        frame = undone(self.frame[: self.ends[wave - 1]], self.amendments[len(earlier) :])
        return replace(self, frame=frame, ends=self.ends[:wave], amendments=earlier)

    def _uncorrected(self, *columns: str | None) -> pd.DataFrame:
        return undone(self.frame, [each for each in self.amendments if each.column in columns])

    @cached_property
    def as_allocated(self) -> pd.DataFrame:
        """The table with everyone in the stratum and the cluster in which they were allocated."""
        return self._uncorrected(*self.declared.strata, self.declared.clusters)

    @cached_property
    def enrolled_ids(self) -> list[str] | None:
        """Each row's ID as it stood when its arm was drawn."""
        name = self.declared.id_column
        return None if name is None else as_text(self._uncorrected(name)[name]).tolist()

    @property
    def former_ids(self) -> dict[str, int]:
        """The row of each ID that has been corrected."""
        name = self.declared.id_column
        return {str(each.before): each.row for each in self.amendments if name is not None and each.column == name}

    def labels(self, column: str) -> list[str]:
        return [label.strip() for label in as_text(self.as_allocated[column]).tolist()]

    @cached_property
    def unit_row(self) -> Ints:
        """For each row, the first row of its unit. Later waves never move it."""
        if self.declared.clusters is None:
            return np.arange(len(self.frame))
        _, first, cluster = np.unique(self.labels(self.declared.clusters), return_index=True, return_inverse=True)
        return first[cluster]

    @cached_property
    def queue(self) -> Ints:
        """The units' first rows in the order of allocation: by wave, and within a wave by ID."""
        rows, waves = np.unique(self.unit_row).tolist(), self.wave_of_row.tolist()
        if self.declared.clusters is not None:
            keys = self.labels(self.declared.clusters)
        elif self.enrolled_ids is not None:
            keys = [id_key(text) for text in self.enrolled_ids]
        else:
            return self.unit_row
        return np.array(sorted(rows, key=lambda row: (waves[row], keys[row])), np.int64)

    @cached_property
    def counted(self) -> Counted:
        rows = np.flatnonzero(~self.in_error)
        frame = self.as_allocated if len(rows) == len(self.frame) else self.as_allocated.iloc[rows]
        parts = build_parts(frame.reset_index(drop=True), self.declared, self.arms, None, in_waves=self.in_waves)
        return Counted(*parts, self.unit_row[rows[parts[0].first_row]])

    def counted_queue(self, first: int) -> tuple[Ints, int]:
        """The counted units in the order of allocation, and the place among them of `queue[first]`."""
        unit = np.full(len(self.frame), -1)
        unit[self.counted.rows] = np.arange(len(self.counted.rows))
        units = unit[self.queue]
        return units[units >= 0], int(np.count_nonzero(units[:first] >= 0))
