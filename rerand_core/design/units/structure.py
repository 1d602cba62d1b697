"""Which rows form a unit, and which units form a stratum.

Units are kept sorted by stratum and then by ID, so that the order of the rows never matters.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Arms, Floats, Ints
from ...errors import InputError, TooFewUnits, listing, quoted
from ...tables import id_key, labels_of, unit_ids
from .arms import ArmPlan, ArmsOption, plan_arms


@dataclass(frozen=True, eq=False)
class Structure:
    """A unit is a row, or a cluster of rows."""

    ids: list[str] | None  # by row
    cluster_names: list[str] | None  # by unit
    stratum_names: list[str]
    unit_of_row: Ints
    bounds: Ints
    arms: ArmPlan
    in_waves: bool  # the counts are then drawn wave by wave, and the arm sizes are only planned
    in_slots: bool = False  # the arms are made of equal slots, so their sizes are only planned too

    @property
    def n_units(self) -> int:
        return int(self.bounds[-1])

    @property
    def unit_word(self) -> str:
        return "units" if self.cluster_names is None else "clusters"

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.bounds)

    @property
    def n_arms(self) -> int:
        return len(self.arms.names)

    @cached_property
    def arm_sizes(self) -> Ints:
        return self.arms.sizes(self.n_units)

    @property
    def n_treated(self) -> int:
        """Units outside the first arm."""
        return self.n_units - int(self.arm_sizes[0])

    @cached_property
    def shares(self) -> Floats:
        return self.arms.shares if self.in_waves or self.in_slots else self.arm_sizes / self.n_units

    @cached_property
    def weights(self) -> Floats:
        """M = Σ weights[k]·‖Wᵀzₖ‖². They sum to 1, so with two arms M = ‖Wᵀz‖²."""
        return (1 / self.shares) / (1 / self.shares).sum()

    @cached_property
    def quotas(self) -> Ints:
        """Strata × arms: the expected counts, times the number of units."""
        return np.outer(self.sizes, self.arm_sizes)

    @property
    def planned_counts(self) -> tuple[Ints, Ints]:
        """Strata × arms: the least and the most."""
        return self.quotas // self.n_units, -(-self.quotas // self.n_units)

    @property
    def floors(self) -> Ints:
        return self.quotas[:, 1] // self.n_units

    @property
    def remainders(self) -> Ints:
        return self.quotas[:, 1] % self.n_units

    @cached_property
    def stratum_of_unit(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def rows_per_unit(self) -> Ints:
        return np.bincount(self.unit_of_row)

    @cached_property
    def first_row(self) -> Ints:
        return np.unique(self.unit_of_row, return_index=True)[1]

    def unit_name(self, unit: int) -> str:
        if self.cluster_names is not None:
            return self.cluster_names[unit]
        row = self.first_row[unit]
        return self.ids[row] if self.ids else f"row {row + 1}"

    def unit_means(self, by_row: Floats) -> Floats:
        """Rows to units. A cluster gets the mean of its values that are not missing."""
        if self.cluster_names is None:
            return by_row[self.first_row]
        means = pd.DataFrame(by_row).groupby(self.unit_of_row).mean().to_numpy()
        return means.reshape(self.n_units, *by_row.shape[1:])

    def counts(self, z: Arms) -> Ints:
        """The sum of a 0/1 vector over each stratum."""
        return np.add.reduceat(z, self.bounds[:-1], dtype=np.int64)

    def arm_counts(self, z: Arms) -> Ints:
        """Strata × arms."""
        cells = np.bincount(self.stratum_of_unit * self.n_arms + z, minlength=len(self.sizes) * self.n_arms)
        return cells.reshape(-1, self.n_arms)

    def unit_assignment(self, assignment: ArrayLike) -> Arms:
        """A user's assignment of rows, checked and turned into an assignment of units."""
        rows = len(self.unit_of_row)
        try:
            values = np.asarray(assignment)
        except ValueError:  # a ragged list
            raise InputError(f"The assignment needs one value for each of {rows:,} rows, in one flat list.") from None
        if values.shape != (rows,):
            raise InputError(f"The assignment needs one value for each of {rows:,} rows, not shape {values.shape}.")
        arms = list(range(self.n_arms))
        known = np.isin(values, arms) if values.dtype.kind in "biuf" else pd.Series(values).isin(arms)
        odd = np.flatnonzero(~known)
        if len(odd):
            others = "1 for treatment" if self.n_arms == 2 else f"1 to {arms[-1]} for the other arms"
            raise InputError(f"An assignment holds 0 for control and {others}. Check rows {listing(odd + 1)}.")
        by_row = values.astype(np.int8)
        z = by_row[self.first_row]
        split = np.unique(self.unit_of_row[z[self.unit_of_row] != by_row])
        if len(split):
            raise InputError(
                f"This design gives a whole cluster one arm, but {quoted(map(self.unit_name, split))} "
                f"hold {'both' if self.n_arms == 2 else 'several'} arms. Check the cluster and assignment columns."
            )
        if not self.in_waves and z.min() == z.max():
            raise InputError("The assignment puts everyone in the same arm. Check the assignment column.")
        return z


def _rank(labels: list[str]) -> tuple[Ints, list[str]]:
    names = sorted(set(labels))
    place = {name: index for index, name in enumerate(names)}
    return np.array([place[label] for label in labels], np.int64), names


def _group_labels(frame: pd.DataFrame, column: str, role: str) -> list[str]:
    return [label.strip() for label in labels_of(frame[column], role=role)]


def build_structure(
    frame: pd.DataFrame,
    id_column: str | None,
    strata: tuple[str, ...],
    clusters: str | None,
    arms: ArmsOption | ArmPlan,
    n_treated: int | None,
    in_waves: bool,
) -> Structure:
    ids = None if id_column is None else unit_ids(frame[id_column])
    cluster_names = None
    if clusters is not None:
        unit_of_row, cluster_names = _rank(_group_labels(frame, clusters, "cluster"))
    else:
        unit_of_row = np.arange(len(frame)) if ids is None else _rank([id_key(text) for text in ids])[0]
    first_row = np.unique(unit_of_row, return_index=True)[1]
    n, word = len(first_row), "rows" if clusters is None else "clusters"
    if n < 2 and not in_waves:
        raise TooFewUnits(f"A design needs at least two {word}, and the data hold {n}.")
    plan = arms if isinstance(arms, ArmPlan) else plan_arms(arms, n_treated, n, word)
    if not in_waves and (empty := [name for name, size in zip(plan.names, plan.sizes(n), strict=True) if not size]):
        raise TooFewUnits(
            f"With {n:,} {word}, the arm {quoted(empty)} would be empty. Use fewer arms or a more even ratio, "
            f"or add {word}."
        )

    stratum_of_unit, stratum_names = np.zeros(n, np.int64), ["all"]
    if not n:
        stratum_names = []
    elif strata:
        cells = pd.MultiIndex.from_arrays([_group_labels(frame, column, "stratum") for column in strata])
        stratum_of_row = cells.factorize()[0]
        spanning = np.unique(unit_of_row[stratum_of_row[first_row][unit_of_row] != stratum_of_row])
        if cluster_names is not None and len(spanning):
            raise InputError(
                f"A cluster must lie in one stratum, but {quoted(cluster_names[unit] for unit in spanning)} "
                f"span several. Correct those rows in {quoted(strata)}, or stratify by a cluster-level column."
            )
        stratum_of_unit, names = cells[first_row].factorize()
        stratum_names = [" / ".join(name) for name in names]

    order = np.argsort(stratum_of_unit, kind="stable")
    return Structure(
        ids=ids,
        cluster_names=None if cluster_names is None else [cluster_names[unit] for unit in order],
        stratum_names=stratum_names,
        unit_of_row=np.argsort(order)[unit_of_row],
        bounds=np.concatenate([[0], np.cumsum(np.bincount(stratum_of_unit))]).astype(np.int64),
        arms=plan,
        in_waves=in_waves,
    )
