"""Who would join a trial with its next wave, and what to check before they do."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ..design import Design, Enrolment, allocate
from ..errors import Caution, listing
from ..runtime import Progress
from ..tables import as_text, cell_text, counted, is_quantity, unit_ids
from .trial import Trial, with_wave

_ENOUGH_TO_JUDGE = 10  # earlier values, before one is called far from them


@dataclass(frozen=True, eq=False)
class PendingWave:
    trial: Trial
    design: Design  # of the next wave
    enrolment: Enrolment
    newcomers: pd.DataFrame  # every column given, in the order of the design
    file: str
    doubts: tuple[str, ...]  # likely slips, which cannot be undone once the arms are known
    news: tuple[str, ...]

    def draw(self, progress: Progress | None = None, *, seed: int | None = None) -> Trial:
        changed = self.enrolment.changes["id"].nunique()
        notes = [f"Accepted: {doubt}" for doubt in self.doubts]
        if changed:
            notes.insert(0, f"The recorded values of {counted(changed, 'earlier participant')} were kept.")
        allocation = allocate(self.design, seed, progress)
        return with_wave(self.trial, allocation, self.newcomers, file=self.file, notes=notes)


def _loosely(text: str) -> str:
    """What is left of a label once a spreadsheet or a hurried typist has been at it."""
    return "".join(text.casefold().split()).lstrip("0")


def _lookalikes(column: pd.Series, known: int) -> Iterator[str]:
    labels = as_text(column).str.strip()
    seen = set(labels[:known]) - {""}
    earlier = {_loosely(label): label for label in sorted(seen)}
    for label in labels[known:].unique():
        if label and label not in seen and (twin := earlier.get(_loosely(label))):
            yield f'In "{column.name}", "{label}" resembles the earlier "{twin}", but would count as another value.'


def _far_values(column: pd.Series, known: int, ids: pd.Series) -> Iterator[str]:
    """Beyond the earlier range by more than its width: another unit, or a code for "missing"."""
    earlier, later = column[:known].astype(float), column[known:].astype(float)
    low, high = earlier.min(), earlier.max()
    far = later[(later - high > high - low) | (low - later > high - low)]
    if earlier.count() >= _ENOUGH_TO_JUDGE and low < high and len(far):
        cases = listing(f"{cell_text(value)} (ID {ids[row]})" for row, value in far.items())
        yield f'"{column.name}" has so far run from {low:g} to {high:g}. Far outside that: {cases}.'


def pending_wave(trial: Trial, frame: pd.DataFrame, file: str = "") -> PendingWave:
    """`frame` holds the newcomers, or everyone so far."""
    design = trial.allocation.next_wave(frame)
    assert design.enrolment is not None and design.id_column is not None
    everyone, known = design.model.frame, len(trial.allocation.assignment)
    ids, doubts = as_text(everyone[design.id_column]), list[str]()
    news = [note for note in design.enrolment.notes if not isinstance(note, Caution)]
    for name, column in everyone.drop(columns=design.id_column).items():
        if gaps := column[known:].isna().sum():
            news.append(f'"{name}" is missing for {counted(gaps, "newcomer")}.')
        if column.dtype.kind in "iuf":
            doubts += _far_values(column, known, ids)
        elif not is_quantity(column):
            doubts += _lookalikes(column, known)
    given = frame.set_axis(unit_ids(frame[design.id_column]))
    newcomers = given.loc[list(design.enrolment.new_ids)].reset_index(drop=True)
    return PendingWave(trial, design, design.enrolment, newcomers, file, tuple(doubts), tuple(news))
