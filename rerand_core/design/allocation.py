"""One drawn assignment, and all that can follow it: further waves, and amendments."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..runtime import Progress
from ..tables import Answer
from . import amending
from .building import amended_model, later_model
from .draws.chain import Chain
from .inputs import as_frame
from .results import Wave
from .units.alignment import index_after
from .waves.amendments import IN_ERROR, REINSTATEMENT, WITHDRAWAL, amendments_table
from .waves.joining.enrolment import enrol
from .waves.register import Register

if TYPE_CHECKING:
    from .design import Design


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Allocation:
    """One accepted assignment, with all that is needed to draw it again.

    Attributes
    ----------
    assignment : ndarray of int
        One arm for each row of the table: 0 is control, and the others follow `arm_names`.
    distance, iterations, seed, design
        The arms' M when it was drawn, the length of its search, and what produced it.
    kept_share : float or None
        The share of its moves that `UniformWalk` kept.
    notes : tuple of str
        Warnings about the draw, about the last correction, or about the record it was loaded from.
    arm_names : tuple of str
        The arms' names, in the order of their numbers.
    created : str
        When it was drawn, in ISO 8601 and UTC.
    seed_given : bool
        False if the seed was drawn afresh.
    wave, waves
        Each row's wave, from 1; and a `Wave` for each wave so far. The seed and the time above are the last wave's.
    amendments : DataFrame
        Every amendment, oldest first: when, id, kind, column, before, after, reason.
    slots, slot_arms : ndarray of int, or None
        With exact chances at an unequal ratio, each row's slot and each slot's arm.
    """

    assignment: Ints = field(repr=False)
    distance: float
    iterations: int
    seed: int
    design: "Design"
    created: str
    seed_given: bool = True
    kept_share: float | None = None
    notes: tuple[str, ...] = ()
    arm_names: tuple[str, ...] = ("Control", "Treatment")
    slots: Ints | None = field(default=None, repr=False)
    slot_arms: Ints | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for array in (self.assignment, self.slots, self.slot_arms):
            if array is not None:
                array.flags.writeable = False

    @property
    def wave(self) -> Ints:
        return self.design.wave

    @property
    def waves(self) -> tuple[Wave, ...]:
        model = self.design.model.as_drawn
        own = Wave(
            rows=len(self.assignment) - model.register.start,
            seed=self.seed,
            seed_given=self.seed_given,
            created=self.created,
            distance=self.distance,
            by_chance=model.chance_mean,
            iterations=self.iterations,
        )
        return (*(model.waves.drawn if model.waves else ()), own)

    @property
    def amendments(self) -> pd.DataFrame:
        return amendments_table(self.design.model.amendments)

    def next_wave(self, new_rows: pd.DataFrame, *, answers: Iterable[Answer] = ()) -> "Design":
        """The design of a further wave: everyone so far, earlier rows first and their arms fixed.

        Parameters
        ----------
        new_rows : DataFrame
            The newcomers, or everyone. Known IDs keep their recorded values and their arms.
        answers : list of Answer, optional
            Settle the questions that an earlier call raised, in ``enrolment.questions`` or in an error's.

        Returns
        -------
        Design
            Its `draw` allocates the newcomers. Its `enrolment` says what the rows held, and what to check first.

        Examples
        --------
        >>> from rerand_core import Design
        >>> people = pd.DataFrame({"id": range(30), "age": np.random.default_rng(0).normal(50, 9, 30)})
        >>> first = Design(people[:20], id_column="id").draw(seed=1)
        >>> second = first.next_wave(people[20:]).draw(seed=2)
        >>> bool((second.assignment[:20] == first.assignment).all()), np.bincount(second.wave).tolist()
        (True, [0, 20, 10])
        """
        model, given = self.design.model, as_frame(new_rows)
        known = model.register
        frame, enrolment = enrol(
            known.frame, given, known.declared, former_ids=known.former_ids, in_error=known.in_error, answers=answers
        )
        register = replace(known, frame=frame, ends=(*known.ends, len(frame)), in_waves=True)
        later = later_model(self.design.first.model, register, self.waves, self.drawn, self.slot_arms)
        if isinstance(new_rows, pd.DataFrame):
            ids = given[known.declared.id_column].set_axis(new_rows.index)
            later = replace(later, index=index_after(model.index, ids, later.structure.ids))
        return self.design.with_model(later, enrolment)

    def correct(
        self, id: object, values: Mapping[str, object], *, reason: str, answers: Iterable[Answer] = ()
    ) -> "Allocation":
        """Put right what was recorded about one person. No arm changes.

        Later waves, the balance tables and adjustment use the new values. A test still replays each wave on the data
        as they stood. A person stays in the stratum and the cluster in which they were allocated.

        Parameters
        ----------
        id : str or int
            The person's ID; in a trial without IDs, their row's number from 1.
        values : dict
            The right values by column, the ID column among them. None is a missing value.
        reason : str
            For the record and the report.
        answers : list of Answer, optional
            As for `next_wave`.

        Returns
        -------
        Allocation
            A new one. Its `notes` say if a new value looks doubtful. A wrong correction is undone by another.

        Examples
        --------
        >>> from rerand_core import Design
        >>> people = pd.DataFrame({"id": list("abcdef"), "age": [650, 41, 50, 47, 38, 52]})
        >>> fixed = Design(people, id_column="id", acceptance=1).draw(seed=1).correct("a", {"age": 65}, reason="Typo")
        >>> fixed.amendments[["id", "kind", "column", "before", "after"]].values.tolist()
        [['a', 'correction', 'age', 650, 65]]
        """
        register, notes = amending.corrected(self.design.model, id, values, reason, now(), answers)
        return replace(self._amended(register), notes=(*self.design.method.caveats(self.kept_share), *notes))

    def withdraw(self, id: object, *, reason: str, in_error: bool = False) -> "Allocation":
        """Record that a person withdrew, or should never have been allocated. No arm changes, and nothing is erased.

        The test stays exact so long as a person's arm has no bearing on whether they are amended.

        Parameters
        ----------
        id, reason
            As for `correct`.
        in_error : bool
            Someone who withdrew is still balanced, and is analysed as allocated. Someone allocated in error is left
            out of later waves, the balance tables and the analysis.

        Returns
        -------
        Allocation
            A new one. `reinstate` undoes it.
        """
        kind = IN_ERROR if in_error else WITHDRAWAL
        return self._amended(amending.with_status(self.design.model, id, kind, reason, now()))

    def reinstate(self, id: object, *, reason: str) -> "Allocation":
        """Undo `withdraw`. Both amendments stay in the record.

        Parameters
        ----------
        id, reason
            As for `correct`.

        Returns
        -------
        Allocation
        """
        return self._amended(amending.with_status(self.design.model, id, REINSTATEMENT, reason, now()))

    # What follows serves the rest of the package, and is not public.

    @property
    def drawn(self) -> Ints:
        """Each row's arm, or its slot if there are slots."""
        return self.assignment if self.slots is None else self.slots

    def _amended(self, register: Register) -> "Allocation":
        design = self.design
        return replace(self, design=design.with_model(amended_model(design.model, register), design.enrolment))


def allocation_of(design: "Design", chain: Chain) -> Allocation:
    """What a finished chain drew. Unlike `Design.draw`, this leaves its notes to the caller."""
    return Allocation(
        assignment=chain.assignment,
        distance=chain.arms_distance,
        iterations=chain.iteration,
        seed=chain.seed,
        seed_given=chain.seed_given,
        design=design,
        created=now(),
        kept_share=chain.kept_share,
        notes=design.method.caveats(chain.kept_share),
        arm_names=design.arm_names,
        slots=None if chain.slot_arms is None else chain.drawn,
        slot_arms=None if chain.slot_arms is None else chain.slot_arms[0].astype(np.int64),
    )


def allocate(design: "Design", seed: int | None, progress: Progress | None = None) -> Allocation:
    """`Design.draw` without its warnings."""
    return allocation_of(design, Chain(design.model, seed).finish(progress))
