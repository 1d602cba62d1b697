"""A design is declared once; allocation, balance and inference all follow from it."""

import copy
import math
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Ints
from ..checks import one_of, positive_number, real_number, whole_number
from ..errors import InputError, ThresholdNotReached, quoted
from ..limits import MAX_DRAWS, MAX_POOL_CELLS
from ..samplers import LangevinGradient, Method, Problem, acceptance_limit
from .chain import Chain
from .criterion import build_criterion
from .drawing import Draws, whole_block
from .inputs import Columns, as_frame, column_name, column_names, unit_covariates
from .metrics import Mahalanobis, Metric
from .model import Model
from .parallel import Progress, single_threaded_blas
from .results import Pool, Step
from .streams import Purpose, resolve_seed
from .structure import build_structure
from .threshold import CALIBRATIONS, chi_squared_threshold, simulated_threshold

DEFAULT_ACCEPTANCE = 0.01


class Design:
    """A rerandomization design. Its settings are read-only attributes of the same names.

    Parameters
    ----------
    data : DataFrame or 2-D array
        One row for each participant, with pre-treatment variables.
    covariates : list of str, optional
        The columns to balance. Default: every column that has no other role.
    id_column : str, optional
        With IDs, a seed gives each ID the same arm whatever the order of the rows.
    n_treated : int, optional
        Default: half, rounded down. Counts clusters in a cluster design.
    method : optional
        Default: ``LangevinGradient()``.
    acceptance, threshold : float, optional
        The share of assignments to accept (default 0.01), or the largest distance to accept.
    calibration : {"chi2", "simulated"}
        How `acceptance` becomes a threshold. Metrics without a χ² law are always simulated.
    strata : str or list of str, optional
    clusters : str, optional
    metric : optional
        Default: ``Mahalanobis()``.
    progress : callable, optional
        Called with (done, total) while a threshold is simulated. Raise from it to stop.

    Attributes
    ----------
    threshold : float
    rank : int
        The number of independent directions in the distance.
    n_units : int
        Rows, or clusters.
    notes : tuple of str
        What was done to the covariates, in plain words.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(100, 5))
    >>> design = Design(x, acceptance=0.01)
    >>> design.draw(seed=7).distance <= design.threshold
    True
    """

    def __init__(
        self,
        data: pd.DataFrame | ArrayLike,
        *,
        covariates: Columns = None,
        id_column: str | None = None,
        n_treated: int | None = None,
        method: Method | None = None,
        acceptance: float | None = None,
        threshold: float | None = None,
        calibration: str = "chi2",
        strata: Columns = None,
        clusters: str | None = None,
        metric: Metric | None = None,
        progress: Progress | None = None,
    ) -> None:
        frame = as_frame(data)
        self.method = LangevinGradient() if method is None else method
        self.metric = Mahalanobis() if metric is None else metric
        if not isinstance(self.method, Method):
            raise InputError(f"method must be a method such as LangevinGradient(), not {method!r}.")
        if not isinstance(self.metric, Metric):
            raise InputError(f"metric must be a metric such as Mahalanobis(), not {metric!r}.")
        if acceptance is not None and threshold is not None:
            raise InputError("Give an acceptance probability or a threshold, not both.")
        self.acceptance = None
        if threshold is None:
            chosen = DEFAULT_ACCEPTANCE if acceptance is None else acceptance
            self.acceptance = positive_number(chosen, "The acceptance probability", 1)
        one_of(calibration, "calibration", CALIBRATIONS)
        self.calibration = calibration if self.metric.chi_squared else "simulated"

        self.id_column = column_name(frame, id_column, "the ID")
        self.clusters = column_name(frame, clusters, "the cluster")
        self.strata = column_names(frame, strata, "strata")
        others = [name for name in (self.id_column, *self.strata, self.clusters) if name is not None]
        default = [name for name in frame.columns if name not in others]
        self.covariates = column_names(frame, default if covariates is None else covariates, "a covariate")
        if doubled := [name for name in (self.id_column, self.clusters) if name in self.covariates]:
            raise InputError(f"{quoted(doubled)} cannot be a covariate: it is the ID or the cluster column.")
        frame = frame[list(dict.fromkeys([*others, *self.covariates]))].copy()

        structure = build_structure(frame, self.id_column, self.strata, self.clusters, n_treated)
        self.n_units, self.n_treated = structure.n_units, structure.n_treated
        encoded = unit_covariates(frame, self.covariates, structure)
        with single_threaded_blas():
            criterion = build_criterion(encoded, structure, self.metric)
        self.rank = criterion.rank
        if self.rank == 0 and self.method.balances:
            raise InputError(
                f"There is nothing to balance: no covariate varies{' within strata' if self.strata else ''}. "
                "Choose covariates that do, or use complete randomization."
            )
        top_variance = float(criterion.variances.max()) if self.rank else 1.0
        problem = Problem(
            criterion.w,
            structure.bounds,
            structure.floors,
            structure.remainders,
            self.n_treated,
            math.inf,
            top_variance,
        )
        self.threshold = self._calibrate(problem, threshold, progress)
        self.notes = (*encoded.notes, *criterion.notes)
        problem = problem._replace(limit=acceptance_limit(self.threshold))
        self.model = Model(frame, structure, encoded, criterion, problem, self.method, self.threshold, self.acceptance)

    def __setattr__(self, name: str, value: Any) -> None:
        if "model" in self.__dict__:
            raise AttributeError("A design cannot be changed. Make a new Design with the new settings.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return (
            f"Design({self.n_treated} of {self.n_units} {self.model.structure.unit_word} treated, rank={self.rank}, "
            f"threshold={self.threshold:.6g}, method={self.method!r})"
        )

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the columns that the design uses."""
        return self.model.frame.copy()

    def distance(self, assignment: ArrayLike) -> float:
        """The imbalance M of an assignment of the table's rows."""
        imbalance = self.model.structure.unit_assignment(assignment) @ self.model.criterion.w
        return float(imbalance @ imbalance)

    def draw(self, *, seed: int | None = None, progress: Progress | None = None) -> "Allocation":
        """Draw one balanced assignment. Without a seed, a fresh one is drawn and kept in the result."""
        allocation = allocate(self, seed, progress)
        _warn(allocation.notes)
        return allocation

    def watch(self, *, seed: int | None = None) -> Iterator[Step]:
        """Yield each step of the very chain behind ``draw(seed=seed)``."""
        chain = Chain(self.model, seed)
        while not chain.accepted:
            chain.advance()
            yield chain.step()

    def sample(
        self, draws: int, *, seed: int | None = None, executor: Executor | None = None, progress: Progress | None = None
    ) -> Pool:
        """Draw many independent assignments, on threads or on `executor`. Workers never change the result."""
        rows = self.model.structure.unit_of_row
        draws = whole_number(draws, "The number of draws", 1, min(MAX_DRAWS, MAX_POOL_CELLS // len(rows)))
        seed = resolve_seed(seed)
        self.model.require_reachable()
        assignments = np.empty((draws, len(rows)), np.int32)
        distances, kept, iterations = np.empty(draws), np.empty(draws), np.empty(draws, np.int64)
        in_order, done = np.array_equal(rows, np.arange(len(rows))), 0
        recipe = Draws(self.method, self.model.problem, seed, Purpose.POOL, whole_block)
        try:
            for block in recipe.blocks(draws, progress, executor):
                part = slice(done, done := done + len(block.status))
                assignments[part] = block.assignments if in_order else block.assignments.take(rows, axis=1)
                distances[part], iterations[part], kept[part] = block.distances, block.iterations, block.kept
        except ThresholdNotReached as error:
            raise self.model.explained(error) from None
        kept_share = None if np.isnan(kept[0]) else float(kept.mean())
        notes = self.method.caveats(kept_share)
        _warn(notes)
        return Pool(
            assignments=assignments,
            distances=distances,
            iterations=iterations,
            seed=seed,
            kept_share=kept_share,
            notes=notes,
        )

    # What follows serves the rest of the package, and is not public.

    def with_method(self, method: Method) -> "Design":
        """The same criterion and threshold under another method, at no cost."""
        other = copy.copy(self)
        vars(other).update(method=method, model=self.model.with_method(method))
        return other

    def _calibrate(self, problem: Problem, threshold: float | None, progress: Progress | None) -> float:
        if self.acceptance is None:
            return math.inf if threshold == math.inf else real_number(threshold, "The threshold", 0)
        if self.acceptance == 1 or self.rank == 0:
            return math.inf
        if self.calibration == "chi2":
            return chi_squared_threshold(self.rank, self.acceptance)
        return simulated_threshold(problem, self.acceptance, progress)


@dataclass(frozen=True, eq=False, kw_only=True)
class Allocation:
    """One accepted assignment, with all that is needed to draw it again.

    Attributes
    ----------
    assignment : ndarray of int
        One arm for each row of the table: 0 is control, 1 is treatment.
    distance, iterations, seed, design
        Its M, the length of its search, and what produced it.
    kept_share : float or None
        The share of its moves that `UniformWalk` kept.
    notes : tuple of str
        Warnings about the draw, or about the record it was loaded from.
    arm_names : tuple of str
        The arms' names, in the order of their numbers.
    created : str
        When it was drawn, in ISO 8601 and UTC.
    seed_given : bool
        False if the seed was drawn afresh.
    """

    assignment: Ints = field(repr=False)
    distance: float
    iterations: int
    seed: int
    design: Design
    created: str
    seed_given: bool = True
    kept_share: float | None = None
    notes: tuple[str, ...] = ()
    arm_names: tuple[str, ...] = ("Control", "Treatment")

    def __post_init__(self) -> None:
        self.assignment.flags.writeable = False


def allocation_of(design: Design, chain: Chain) -> Allocation:
    """What a finished chain drew. Unlike `Design.draw`, this leaves its notes to the caller."""
    return Allocation(
        assignment=chain.assignment,
        distance=chain.distance,
        iterations=chain.iteration,
        seed=chain.seed,
        seed_given=chain.seed_given,
        design=design,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        kept_share=chain.kept_share,
        notes=design.method.caveats(chain.kept_share),
    )


def allocate(design: Design, seed: int | None, progress: Progress | None = None) -> Allocation:
    """`Design.draw` without its warnings."""
    return allocation_of(design, Chain(design.model, seed).finish(progress))


def _warn(notes: tuple[str, ...]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
