"""Check a design's table and column roles, and build its parts from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..covariates import Covariates, encode_covariates
from ..errors import InputError, quoted
from ..limits import MAX_ROWS
from ..runtime import single_threaded_blas
from ..samplers import AnyProblem, ArmsProblem, Problem
from .acceptance.criterion import Criterion, build_criterion
from .acceptance.metrics import Metric
from .units.arms import ArmPlan, ArmsOption
from .units.slots import Slots
from .units.structure import Structure, build_structure

Columns = str | Iterable[str] | None


def as_frame(data: pd.DataFrame | ArrayLike) -> pd.DataFrame:
    """The data with text column names and rows numbered from 0. An array's columns are x1, x2, …"""
    if not isinstance(data, pd.DataFrame):
        try:
            values = np.array(data, dtype=float)
        except (TypeError, ValueError):
            values = np.empty(())
        if values.ndim != 2:
            raise InputError(
                "The data must be a DataFrame, such as read_table(path).frame, or a 2-D array of numbers "
                "with one row for each unit."
            )
        data = pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(values.shape[1])], copy=False)
    if len(data) > MAX_ROWS:
        raise InputError(f"The data hold {len(data):,} rows, and the limit is {MAX_ROWS:,}.")
    frame = data.set_axis([str(name) for name in data.columns], axis="columns").reset_index(drop=True)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"Several columns are named {quoted(repeated)}. Give each column its own name.")
    return frame


def column_names(frame: pd.DataFrame, chosen: Columns, role: str) -> tuple[str, ...]:
    if chosen is None:
        return ()
    several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    names = tuple(dict.fromkeys(map(str, chosen if several else [chosen])))
    if unknown := [name for name in names if name not in frame.columns]:
        raise InputError(
            f"The data have no column {quoted(unknown)} to use as {role}. "
            f"The columns are {quoted(frame.columns, most=20)}."
        )
    return names


def column_name(frame: pd.DataFrame, chosen: Columns, role: str) -> str | None:
    names = column_names(frame, chosen, role)
    if len(names) > 1:
        raise InputError(f"Only one column can be {role}, not {quoted(names)}. Join them into one column.")
    return names[0] if names else None


def unit_covariates(frame: pd.DataFrame, columns: tuple[str, ...], structure: Structure) -> Covariates:
    """One row a unit. A cluster has its members' means, and its size if sizes differ."""
    by_row = encode_covariates(frame, columns)
    by_unit = replace(by_row, matrix=structure.unit_means(by_row.matrix))
    if structure.cluster_names is None:
        return by_unit
    note = (
        f"The {structure.n_units:,} clusters are the units: covariates and outcomes are cluster means, "
        "and the effect is the average over clusters."
    )
    if np.ptp(structure.rows_per_unit) == 0:
        return replace(by_unit, notes=(*by_row.notes, note))
    size = "cluster size"
    while size in by_row.names or size in by_row.sources:
        size += " (rows)"
    return Covariates(
        matrix=np.column_stack([by_unit.matrix, structure.rows_per_unit]),
        names=(*by_row.names, size),
        sources=(*by_row.sources, size),
        implied=np.append(by_row.implied, False),
        notes=(*by_row.notes, f"{note} Cluster size is balanced too."),
    )


@dataclass(frozen=True)
class Declaration:
    """What holds for every wave of a trial."""

    covariates: tuple[str, ...]
    id_column: str | None
    strata: tuple[str, ...]
    clusters: str | None
    metric: Metric

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(name for name in (self.id_column, *self.strata, self.clusters) if name is not None)


def declare(
    frame: pd.DataFrame, covariates: Columns, id_column: Columns, strata: Columns, clusters: Columns, metric: Metric
) -> Declaration:
    """By default, every column that has no other role is a covariate."""
    ids, groups = column_name(frame, id_column, "the ID"), column_name(frame, clusters, "the cluster")
    declared = Declaration((), ids, column_names(frame, strata, "strata"), groups, metric)
    default = [name for name in frame.columns if name not in declared.labels]
    chosen = column_names(frame, default if covariates is None else covariates, "a covariate")
    if doubled := [name for name in (ids, groups) if name in chosen]:
        raise InputError(f"{quoted(doubled)} cannot be a covariate: it is the ID or the cluster column.")
    return replace(declared, covariates=chosen)


def build_parts(
    frame: pd.DataFrame, declared: Declaration, arms: ArmsOption | ArmPlan, n_treated: int | None, *, in_waves: bool
) -> tuple[Structure, Covariates, Criterion]:
    roles = declared.id_column, declared.strata, declared.clusters
    structure = build_structure(frame, *roles, arms, n_treated, in_waves)
    if not structure.n_units:
        nothing = Covariates(np.zeros((0, 0)), (), (), np.zeros(0, bool), ())
        return structure, nothing, Criterion(np.zeros((0, 1)), np.zeros(0), ())
    covariates = unit_covariates(frame, declared.covariates, structure)
    with single_threaded_blas():
        return structure, covariates, build_criterion(covariates, structure, declared.metric)


def in_slots(structure: Structure, criterion: Criterion, slots: Slots | None) -> tuple[Structure, Criterion]:
    """What a method balances. W is scaled so that M keeps its meaning, and the arms' M is never above the slots'."""
    if slots is None:
        return structure, criterion
    scale = slots.count / math.sqrt((1 / structure.arms.shares).sum())
    return slots.structure(structure), replace(criterion, w=criterion.w * scale)


def problem_at_once(structure: Structure, criterion: Criterion, slots: Slots | None = None) -> AnyProblem:
    """Allocating everyone together, with no threshold yet."""
    structure, criterion = in_slots(structure, criterion, slots)
    w, bounds, top = criterion.w, structure.bounds, criterion.top_variance
    if structure.n_arms == 2 and structure.n_units:
        return Problem(w, bounds, structure.floors, structure.remainders, structure.n_treated, math.inf, top)
    return ArmsProblem(
        w=w,
        means=np.zeros((len(structure.sizes), w.shape[1])),
        bounds=bounds,
        weights=structure.weights,
        quotas=structure.quotas[None],
        whole=structure.n_units,
        offsets=np.zeros((1, structure.n_arms, w.shape[1])),
        limits=np.array([math.inf]),
        top_variance=top,
        settles=False,
    )
