"""Join a table of outcomes to an allocation, by ID."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..covariates import suggest_roles
from ..design import Allocation, Design
from ..errors import InputError, quoted
from ..tables import id_key, labels_of, unit_ids

ROW_NUMBER = "row"


def row_ids(design: Design) -> pd.Series:
    """The IDs as uploaded, or row numbers if the design has none."""
    ids = design.model.structure.ids or [str(row + 1) for row in range(len(design.model.frame))]
    return pd.Series(ids, dtype="str", name=design.id_column or ROW_NUMBER)


@dataclass(frozen=True, eq=False)
class Joined:
    frame: pd.DataFrame  # in the order of the design's rows; empty where an ID is absent
    matched: int
    notes: tuple[str, ...]


def _contradiction(frame: pd.DataFrame, allocation: Allocation) -> str | None:
    """Outcomes that came with an assignment of their own belong to another trial."""
    column = suggest_roles(frame).treatment
    if column is None or not frame[column].dropna().isin([0, 1]).all():
        return None
    differing = int((frame[column].notna() & (frame[column] != allocation.assignment)).sum())
    if not differing:
        return None
    return (
        f'The column "{column}" looks like an assignment, and differs from the allocation in {differing:,} rows. '
        "The test uses the allocation, and means nothing if these outcomes arose under another one."
    )


def join_outcomes(allocation: Allocation, outcomes: pd.DataFrame, id_column: str) -> Joined:
    """Duplicate or empty IDs are an error. IDs found on one side only are reported in the notes."""
    theirs = pd.Index([id_key(text) for text in unit_ids(outcomes[id_column])])
    ours = pd.Index([id_key(text) for text in row_ids(allocation.design)])
    absent, unknown = ours.difference(theirs, sort=False), theirs.difference(ours, sort=False)
    lookalikes = {text.lstrip("0").casefold() for text in absent} & {text.lstrip("0").casefold() for text in unknown}
    hint = "Some IDs differ only in leading zeros or case, which a spreadsheet may have changed. Correct the file."
    if len(absent) == len(ours):
        raise InputError(
            f'No ID in "{id_column}" ({quoted(theirs, most=3)}) is in the allocation ({quoted(ours, most=3)}). '
            + (hint if lookalikes else "Check the ID column, and that the file belongs to this trial.")
        )
    frame = outcomes.drop(columns=id_column).set_axis(theirs).reindex(ours).reset_index(drop=True)
    notes = [
        len(absent) and f"Allocated but not in the outcome file ({len(absent):,}): {quoted(absent, most=10)}.",
        len(unknown)
        and f"In the outcome file but never allocated, so not used ({len(unknown):,}): {quoted(unknown, most=10)}.",
        len(lookalikes) and hint,
        _contradiction(frame, allocation),
    ]
    return Joined(frame, len(ours) - len(absent), tuple(note for note in notes if isinstance(note, str)))


def arm_levels(column: pd.Series) -> list[str]:
    """The two values of an assignment column, the likelier control first."""
    levels = sorted(set(labels_of(column, role="assignment")))
    if len(levels) != 2:
        raise InputError(
            f'An assignment column holds two values, and "{column.name}" holds {quoted(levels)}. Choose another.'
        )
    return sorted(levels, key=lambda level: level.casefold() not in ("control", "placebo", "usual care", "sham"))


def assignment_from(column: pd.Series, treated: str) -> np.ndarray:
    return (np.array(labels_of(column, role="assignment")) == treated).astype(np.int64)


def treated_units(assignment: np.ndarray, clusters: pd.Series | None) -> int:
    """Treated rows, or clusters with a treated row."""
    return int(assignment.sum()) if clusters is None else int(clusters[assignment == 1].nunique())
