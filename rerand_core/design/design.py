"""A design is declared once; allocation, balance and inference all follow from it."""

import copy
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Ints
from ..checks import whole_number
from ..errors import InputError
from ..limits import MAX_DRAWS
from ..runtime import Progress
from ..samplers import LangevinGradient, Method
from ..tables import as_typed
from .acceptance.metrics import Mahalanobis, Metric
from .allocation import Allocation, allocate
from .building import amended_model, first_model, later_model, with_threshold
from .draws.arrivals import Arrivals, draw_arrivals
from .draws.chain import Chain
from .draws.pool import draw_pool
from .inputs import Columns, as_frame, declare
from .model import Model
from .results import Pool, Step, Wave
from .settings import Settings
from .units.arms import ArmsOption, Factorial
from .waves.joining.enrolment import Enrolment
from .waves.register import Register
from .waves.rules import NewcomerRule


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
    exact_chances : bool
        Give everyone exactly the ratio's chance of each arm, by balancing equal slots and giving those to the arms at
        random. The arms' sizes may then differ a little from the planned ones. With equal arms it changes nothing.
    newcomers : BalancingCoin, Minimization or PermutedBlocks, optional
        The rule for people who join one at a time. It implies `more_to_come` and `exact_chances`, and the table may
        then have no rows yet.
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
        With slots it applies to their M, which the arms' never exceeds.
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

    References
    ----------
    Morgan and Rubin (2012), Annals of Statistics 40:1263–1282.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=(100, 5))
    >>> design = Design(x, acceptance=0.01)
    >>> design.draw(seed=7).distance <= design.threshold
    True
    """

    # For the type checker: these are copied from `settings`.
    covariates: tuple[str, ...]
    id_column: str | None
    strata: tuple[str, ...]
    clusters: str | None
    arms: dict[str, float] | Factorial | None
    more_to_come: bool
    exact_chances: bool
    newcomers: NewcomerRule | None
    method: Method
    metric: Metric
    acceptance: float | None
    calibration: str

    def __init__(
        self,
        data: pd.DataFrame | ArrayLike,
        *,
        covariates: Columns = None,
        id_column: str | None = None,
        n_treated: int | None = None,
        arms: ArmsOption = None,
        more_to_come: bool = False,
        exact_chances: bool = False,
        newcomers: NewcomerRule | None = None,
        method: Method | None = None,
        acceptance: float | None = None,
        threshold: float | None = None,
        calibration: str = "chi2",
        strata: Columns = None,
        clusters: str | None = None,
        metric: Metric | None = None,
        progress: Progress | None = None,
    ) -> None:
        frame, metric = as_frame(data), Mahalanobis() if metric is None else metric
        declared = declare(frame, covariates, id_column, strata, clusters, metric)
        settings = Settings(
            **vars(declared),
            n_treated=n_treated,
            arms=arms,
            more_to_come=more_to_come,
            exact_chances=exact_chances,
            newcomers=newcomers,
            method=LangevinGradient() if method is None else method,
            acceptance=acceptance,
            threshold=threshold,
            calibration=calibration,
        )
        index = data.index if isinstance(data, pd.DataFrame) else frame.index
        frame = as_typed(frame, [declared.id_column, declared.clusters])
        model = with_threshold(first_model(frame, index, declared, settings), settings, progress)
        model.require_fast_enough()
        self.settings = _as_built(settings, model)
        vars(self).update(self.settings.keywords())
        self.enrolment: Enrolment | None = None
        self.provenance: Any = None
        self._first: Design | None = None
        self.model = model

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
        return self.model.register.wave_of_row.copy()

    @property
    def n_waves(self) -> int:
        return self.model.n_waves

    @property
    def first(self) -> "Design":
        """The design of the first wave, before any amendment."""
        return self._first or self

    @property
    def notes(self) -> tuple[str, ...]:
        model = self.model
        notes = [*model.covariates.notes, *model.criterion.notes, *(weak.note for weak in model.weak_strata)]
        if model.loosened:
            notes.append(
                "The covariates cannot be shared between the slots as evenly as the acceptance probability asks, "
                f"so the threshold was loosened to {model.threshold:.4g}, which can be reached."
            )
        return (*notes, *(self.enrolment.notes if self.enrolment else ()))

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the columns that the design uses, with every correction made."""
        frame = self.model.frame.copy()
        # Under its own index, a column of it can be told from one in the order of a later wave's file.
        return frame.set_axis(self.model.index) if self.n_waves > 1 else frame

    def distance(self, assignment: ArrayLike) -> float:
        """The imbalance M of an assignment.

        Parameters
        ----------
        assignment : array or Series of int
            An arm for each of the table's rows.

        Returns
        -------
        float
            On the corrected data, without anyone who was allocated in error.
        """
        return float(self.model.distances(self.model.unit_assignment(assignment)))

    def draw(self, *, seed: int | None = None, progress: Progress | None = None) -> Allocation:
        """Draw one balanced assignment.

        Parameters
        ----------
        seed : int, optional
            Without one, a fresh seed is drawn and kept in the result.
        progress : callable, optional
            Called with (done, total) during the search. Raise from it to stop.

        Returns
        -------
        Allocation

        Raises
        ------
        ThresholdNotReached
            If no assignment can reach the threshold, or the search uses up its budget.
        """
        allocation = allocate(self, seed, progress)
        _warn(allocation.notes)
        return allocation

    def watch(self, *, seed: int | None = None) -> Iterator[Step]:
        """Follow the very chain behind ``draw(seed=seed)``.

        Parameters
        ----------
        seed : int, optional

        Yields
        ------
        Step
            One for each iteration. With slots, its distance is theirs.
        """
        chain = Chain(self.model, seed)
        while not chain.accepted:
            chain.advance()
            yield chain.step()

    def sample(
        self, draws: int, *, seed: int | None = None, executor: Executor | None = None, progress: Progress | None = None
    ) -> Pool:
        """Draw many independent assignments. For a later wave these are draws of that wave, with earlier arms fixed.

        Parameters
        ----------
        draws : int
        seed, progress
            As for `draw`.
        executor : concurrent.futures.Executor, optional
            Default: a thread for each core. Workers never change the result.

        Returns
        -------
        Pool
        """
        pool = draw_pool(self.model, draws, seed, executor, progress)
        _warn(pool.notes)
        return pool

    # What follows serves the rest of the package, and is not public.

    def with_method(self, method: Method) -> "Design":
        """The same criterion and threshold under another method, at no cost."""
        return _changed(self, replace(self.settings, method=method), model=self.model.with_method(method))

    def with_acceptance(self, acceptance: float, progress: Progress | None = None) -> "Design":
        """The first wave's criterion and calibration under another acceptance probability."""
        settings = replace(self.first.settings, acceptance=acceptance, threshold=None)
        return _changed(self.first, settings, model=with_threshold(self.first.model, settings, progress))

    def at_once(self) -> "Design":
        """Everyone so far as if allocated together: what a trial in waves is compared with."""
        if self.model.waves is None:
            return self
        return _changed(self, model=replace(self.model, waves=None, drawn=None, threshold=self.model.problem.limit))

    def without_slots(self, progress: Progress | None = None) -> "Design":
        """Everyone at once, with the arms themselves balanced: for studies that work on `model.problem`."""
        design = self.at_once()
        if design.model.slots is None:
            return design
        settings = replace(self.settings, exact_chances=False, newcomers=None)
        model = replace(design.model, problem=design.model.arms_problem, terms=design.model.terms._replace(slots=None))
        return _changed(design, settings, model=replace(with_threshold(model, settings, progress), waves=None))

    def with_arm_names(self, names: tuple[str, ...]) -> "Design":
        """The names that a record gave the arms."""
        model = self.model.with_arm_names(names)
        first = self._first and self._first.with_arm_names(names)
        return _changed(self, _as_built(self.settings, model), model=model, _first=first)

    def with_provenance(self, provenance: object) -> "Design":
        """Carries what a loaded record said beside its allocation, through later waves, until it is saved again."""
        return _changed(self, provenance=provenance)

    def with_model(self, model: Model, enrolment: Enrolment | None = None) -> "Design":
        """The same trial after a further wave or an amendment."""
        return _changed(self, model=model, enrolment=enrolment, _first=self.first)


def _as_built(settings: Settings, model: Model) -> Settings:
    """The settings in one spelling, whichever way they were given."""
    plan = model.structure.arms
    arms = plan.factorial or dict(zip(plan.names, plan.ratio, strict=True))
    return replace(
        settings,
        arms=None if settings.arms is None else arms,
        n_treated=None if settings.n_treated is None else int(settings.n_treated),
        threshold=None if settings.threshold is None else model.terms.threshold,
    )


def _changed(design: Design, settings: Settings | None = None, **attributes: object) -> Design:
    other = copy.copy(design)
    if settings is not None:
        vars(other).update(settings.keywords(), settings=settings)
    vars(other).update(attributes)
    return other


def arrivals(design: Design, draws: int, seed: int, progress: Progress | None = None) -> Arrivals:
    """Enrol the table's rows one at a time, in their order, under the design's rule for newcomers."""
    return draw_arrivals(design.model, whole_number(draws, "The number of draws", 1, MAX_DRAWS), seed, progress)


def resume(first: Design, register: Register, earlier: Sequence[Wave], drawn: Ints, slot_arms: Ints | None) -> Design:
    """The design of a recorded trial, without replaying it. `drawn` holds the rows' arms, or their slots."""
    design, then = first, register.at(len(register.ends))
    if earlier:
        design = first.with_model(later_model(first.model, then, earlier, drawn[: register.start], slot_arms))
    if len(then.amendments) < len(register.amendments):
        design = design.with_model(amended_model(design.model, register))
    return design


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
