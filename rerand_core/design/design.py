"""A design is declared once; allocation, balance and inference all follow from it."""

import copy
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Ints
from ..checks import one_of, positive_number
from ..errors import InputError
from ..runtime import Progress
from ..samplers import LangevinGradient, Method
from .acceptance.metrics import Mahalanobis, Metric
from .acceptance.threshold import CALIBRATIONS
from .building import first_model, later_model, with_threshold
from .draws.chain import Chain
from .draws.pool import draw_pool
from .inputs import (
    Columns,
    as_frame,
    declare,
)
from .model import Model
from .results import Pool, Step, Wave
from .units.alignment import index_after
from .units.arms import ArmsOption
from .waves.joining.enrolment import Enrolment, enrol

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
    arms : int, list of str, dict or Factorial, optional
        In place of `n_treated`: 2 to 16 equal arms, their names, or names with a ratio. The first is the control.
    more_to_come : bool
        Further waves will follow (`Allocation.next_wave`), so this one may be too small for its covariates,
        and takes the best assignment it finds if the threshold is out of reach.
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
    arm_names, arm_sizes : tuple
        In the order of the arms' numbers. In a trial in waves the sizes are the planned ones.
    wave : ndarray of int
        Each row's wave, from 1.
    enrolment : Enrolment or None
        What the file of a later wave held.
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
        arms: ArmsOption = None,
        more_to_come: bool = False,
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

        declared = declare(frame, covariates, id_column, strata, clusters, self.metric)
        self.covariates, self.id_column = declared.covariates, declared.id_column
        self.strata, self.clusters, self.more_to_come = declared.strata, declared.clusters, bool(more_to_come)
        index = data.index if isinstance(data, pd.DataFrame) else frame.index
        model = first_model(frame, index, declared, arms, n_treated, self.method, in_waves=self.more_to_come)
        plan = model.structure.arms
        self.arms = None if arms is None else plan.factorial or dict(zip(plan.names, plan.ratio, strict=True))
        self.enrolment: Enrolment | None = None
        self._first: Design | None = None
        self.provenance: Any = None
        self.model = with_threshold(model, self.acceptance, threshold, self.calibration, progress)

    def __setattr__(self, name: str, value: Any) -> None:
        if "model" in self.__dict__:
            raise AttributeError("A design cannot be changed. Make a new Design with the new settings.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        word = self.model.structure.unit_word
        arms = f"{self.n_treated} of {self.n_units} {word} treated"
        if len(self.arm_sizes) > 2 or self.model.waves:
            arms = f"{self.n_units} {word} in {len(self.arm_sizes)} arms, wave {self.n_waves}"
        return f"Design({arms}, rank={self.rank}, threshold={self.threshold:.6g}, method={self.method!r})"

    @property
    def threshold(self) -> float:
        return self.model.threshold

    @property
    def rank(self) -> int:
        return self.model.criterion.rank

    @property
    def n_units(self) -> int:
        return self.model.structure.n_units

    @property
    def n_treated(self) -> int:
        return self.model.structure.n_treated

    @property
    def arm_names(self) -> tuple[str, ...]:
        return self.model.structure.arms.names

    @property
    def arm_sizes(self) -> tuple[int, ...]:
        return tuple(self.model.structure.arm_sizes.tolist())

    @property
    def wave(self) -> Ints:
        return self.model.waves.of_row.copy() if self.model.waves else np.ones(len(self.model.frame), np.int64)

    @property
    def n_waves(self) -> int:
        return self.model.n_waves

    @property
    def first(self) -> "Design":
        """The design of the first wave."""
        return self._first or self

    @property
    def notes(self) -> tuple[str, ...]:
        model, enrolled = self.model, self.enrolment.notes if self.enrolment else ()
        return (*model.covariates.notes, *model.criterion.notes, *(weak.note for weak in model.weak_strata), *enrolled)

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the columns that the design uses."""
        frame = self.model.frame.copy()
        # Under its own index, a column of it can be told from one in the order of a later wave's file.
        return frame.set_axis(self.model.index) if self.n_waves > 1 else frame

    def distance(self, assignment: ArrayLike) -> float:
        """The imbalance M of an assignment of the table's rows."""
        return float(self.model.distances(self.model.unit_assignment(assignment)))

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
        """Draw many independent assignments, on threads or on `executor`. Workers never change the result.

        For a later wave these are draws of that wave, with the earlier arms fixed.
        """
        pool = draw_pool(self.model, draws, seed, executor, progress)
        _warn(pool.notes)
        return pool

    # What follows serves the rest of the package, and is not public.

    def with_method(self, method: Method) -> "Design":
        """The same criterion and threshold under another method, at no cost."""
        return _changed(self, method=method, model=self.model.with_method(method))

    def with_acceptance(self, acceptance: float, progress: Progress | None = None) -> "Design":
        """The first wave's criterion and calibration under another acceptance probability."""
        acceptance = positive_number(acceptance, "The acceptance probability", 1)
        model = with_threshold(self.first.model, acceptance, None, self.calibration, progress)
        return _changed(self.first, acceptance=acceptance, model=model)

    def at_once(self) -> "Design":
        """Everyone so far as if allocated together: what a trial in waves is compared with."""
        if self.model.waves is None:
            return self
        return _changed(self, model=replace(self.model, waves=None, threshold=self.model.problem.limit))

    def with_provenance(self, provenance: object) -> "Design":
        """Carries what a loaded record said beside its allocation, through later waves, until it is saved again."""
        return _changed(self, provenance=provenance)

    def with_wave(self, model: Model, enrolment: Enrolment | None = None) -> "Design":
        return _changed(self, model=model, enrolment=enrolment, _first=self.first)


def _changed(design: Design, **attributes: object) -> Design:
    other = copy.copy(design)
    vars(other).update(attributes)
    return other


@dataclass(frozen=True, eq=False, kw_only=True)
class Allocation:
    """One accepted assignment, with all that is needed to draw it again.

    Attributes
    ----------
    assignment : ndarray of int
        One arm for each row of the table: 0 is control, and the others follow `arm_names`.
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
    wave, waves
        Each row's wave, from 1; and a `Wave` for each wave so far. The seed and the time above are the last wave's.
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

    @property
    def wave(self) -> Ints:
        return self.design.wave

    @property
    def waves(self) -> tuple[Wave, ...]:
        model = self.design.model
        earlier = model.waves.drawn if model.waves else ()
        own = Wave(
            rows=len(self.assignment) - sum(wave.rows for wave in earlier),
            seed=self.seed,
            seed_given=self.seed_given,
            created=self.created,
            distance=self.distance,
            by_chance=model.chance_mean,
            iterations=self.iterations,
        )
        return (*earlier, own)

    def next_wave(self, new_rows: pd.DataFrame) -> Design:
        """The design of a further wave: everyone so far, earlier rows first and their arms fixed.

        `new_rows` holds the newcomers, or everyone. Known IDs keep their recorded values and their arms.

        Examples
        --------
        >>> people = pd.DataFrame({"id": range(30), "age": np.random.default_rng(0).normal(50, 9, 30)})
        >>> first = Design(people[:20], id_column="id").draw(seed=1)
        >>> second = first.next_wave(people[20:]).draw(seed=2)
        >>> bool((second.assignment[:20] == first.assignment).all()), np.bincount(second.wave).tolist()
        (True, [0, 20, 10])
        """
        design = self.design
        frame, enrolment = enrol(design.model.frame, as_frame(new_rows), design.model.declared)
        wave = np.append(self.wave, np.full(len(enrolment.new_ids), design.n_waves + 1))
        model = later_model(design.first.model, frame, wave, self.assignment, self.waves, self.arm_names)
        if isinstance(new_rows, pd.DataFrame):
            ids = as_frame(new_rows)[design.id_column]
            model = replace(
                model, index=index_after(design.model.index, ids.set_axis(new_rows.index), model.structure.ids)
            )
        return design.with_wave(model, enrolment)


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
        arm_names=design.arm_names,
    )


def allocate(design: Design, seed: int | None, progress: Progress | None = None) -> Allocation:
    """`Design.draw` without its warnings."""
    return allocation_of(design, Chain(design.model, seed).finish(progress))


def resume(
    first: Design, frame: pd.DataFrame, wave: ArrayLike, earlier_assignment: ArrayLike, earlier_waves: Sequence[Wave]
) -> Design:
    """The design of the last wave in a recorded trial's table, without replaying the earlier ones."""
    return first.with_wave(later_model(first.model, frame, wave, earlier_assignment, earlier_waves, first.arm_names))


def _warn(notes: tuple[str, ...]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


def model_of(design: object) -> Model:
    """The check at the door of every function that takes a design."""
    if isinstance(design, Allocation):
        raise InputError("This is an allocation, where a design belongs. Pass its .design, and then its .assignment.")
    if not isinstance(design, Design):
        raise InputError(f"The design must be a Design, not {type(design).__name__}. Make one with Design(data).")
    return design.model
