"""Who would join a trial with its next wave, and what must be settled before they do."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..design import Design, Enrolment, allocate
from ..runtime import Progress
from ..tables import Answer
from .trial import Trial, with_wave


@dataclass(frozen=True, eq=False)
class PendingWave:
    trial: Trial
    design: Design  # of the next wave
    enrolment: Enrolment
    newcomers: pd.DataFrame  # every column given, in the order of the design
    file: str

    @property
    def news(self) -> list[str]:
        """What is worth knowing about the newcomers, and needs no answer."""
        asked = {*self.enrolment.questions, *self.enrolment.answered}
        return [note for note in self.enrolment.notes if note not in asked]

    def draw(self, progress: Progress | None = None, *, seed: int | None = None) -> Trial:
        """The history notes each answer, and any question that was left open."""
        notes = [*self.enrolment.answered, *(f"Not answered: {question}" for question in self.enrolment.questions)]
        allocation = allocate(self.design, seed, progress)
        return with_wave(self.trial, allocation, self.newcomers, file=self.file, notes=notes)


def pending_wave(trial: Trial, frame: pd.DataFrame, file: str = "", answers: Iterable[Answer] = ()) -> PendingWave:
    """`frame` holds the newcomers, or everyone so far. Raises `NobodyNew`, or `Unsettled` if an ID is in doubt."""
    design = trial.allocation.next_wave(frame, answers=answers)
    assert design.enrolment is not None
    newcomers = frame.iloc[list(design.enrolment.rows)].reset_index(drop=True)
    return PendingWave(trial, design, design.enrolment, newcomers, file)
