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
    """Newcomers who have been checked, and not yet allocated.

    Attributes
    ----------
    trial : Trial
        As it stands without them.
    design : Design
        Of the next wave.
    enrolment : Enrolment
        Who is new, and the questions about them.
    newcomers : DataFrame
        Every column that was given, in the order of the design.
    file : str
    """

    trial: Trial
    design: Design
    enrolment: Enrolment
    newcomers: pd.DataFrame
    file: str

    @property
    def news(self) -> list[str]:
        """What is worth knowing about the newcomers, and needs no answer."""
        asked = {*self.enrolment.questions, *self.enrolment.answered}
        return [note for note in self.enrolment.notes if note not in asked]

    def draw(self, progress: Progress | None = None, *, seed: int | None = None) -> Trial:
        """Allocate the newcomers. The history notes each answer, and any question that was left open.

        Parameters
        ----------
        progress : callable, optional
            Called with (done, total). Raise from it to stop.
        seed : int, optional
            Default: a fresh one.

        Returns
        -------
        Trial
        """
        notes = [*self.enrolment.answered, *(f"Not answered: {question}" for question in self.enrolment.questions)]
        allocation = allocate(self.design, seed, progress)
        return with_wave(self.trial, allocation, self.newcomers, file=self.file, notes=notes)


def pending_wave(trial: Trial, frame: pd.DataFrame, file: str = "", answers: Iterable[Answer] = ()) -> PendingWave:
    """Check who would join a trial with its next wave.

    Parameters
    ----------
    trial : Trial
    frame : DataFrame
        The newcomers, or everyone so far.
    file : str, optional
        Its name, for the history.
    answers : list of Answer, optional
        Settle the questions that an earlier call raised.

    Returns
    -------
    PendingWave

    Raises
    ------
    NobodyNew
        If everyone is in the trial already.
    Unsettled
        If it cannot be told who is new until a question is answered.
    """
    design = trial.allocation.next_wave(frame, answers=answers)
    assert design.enrolment is not None
    newcomers = frame.iloc[list(design.enrolment.rows)].reset_index(drop=True)
    return PendingWave(trial, design, design.enrolment, newcomers, file)
