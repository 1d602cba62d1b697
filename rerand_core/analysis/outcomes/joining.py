"""Join a table of outcomes to an allocation by ID, and read the arms of a trial that was allocated elsewhere."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ...arrays import Ints, Mask
from ...covariates import suggest_roles
from ...design import MOST_ARMS, Allocation, Design
from ...errors import InputError, quoted
from ...tables import Answer, Question, as_text, is_quantity, labels_of, match_ids, unit_ids

ROW_NUMBER = "row"
_CONTROL_WORDS = {"control", "ctrl", "placebo", "usual care", "standard care", "sham", "obs", "observation", "none"}


def row_ids(design: Design) -> pd.Series:
    """The IDs as uploaded, or row numbers if the design has none."""
    ids = design.model.structure.ids or [str(row + 1) for row in range(len(design.model.frame))]
    return pd.Series(ids, dtype="str", name=design.id_column or ROW_NUMBER)


def allocation_dates(allocation: Allocation) -> pd.Series:
    """When each row was allocated, in UTC."""
    waves = allocation.waves
    drawn = pd.Series(pd.to_datetime([wave.created for wave in waves], utc=True, format="ISO8601"))
    return drawn.repeat([wave.rows for wave in waves]).reset_index(drop=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Joined:
    """A table of outcomes in the order of the design's rows. It is not to be analysed while a question is open."""

    frame: pd.DataFrame  # empty where an ID is absent, or was allocated in error
    matched: int
    expected: int  # everyone who was not allocated in error
    notes: tuple[str, ...]
    contradictions: tuple[str, ...]  # columns that give people other arms than the allocation does
    questions: tuple[Question, ...]  # about IDs that look like the trial's
    answered: tuple[str, ...]


def _folded(labels: pd.Series) -> pd.Series:
    return as_text(labels).str.strip().str.casefold().replace({"true": "yes", "false": "no"})


def _differing(cells: pd.Series, codes: Ints, names: Sequence[str]) -> Mask:
    """Cells that contradict the codes. Labels that are neither names nor codes get their most favourable reading."""
    known = _folded(pd.Series(names)).tolist()
    codings = [known, [str(code) for code in range(len(names))]]
    if len(names) == 2:
        codings.append(["no", "yes"])
    for labels in codings:
        if cells.isin(labels).all():
            return np.array(cells != np.array(labels)[codes])
    given = cells.factorize()[0]
    counts = np.zeros((given.max() + 1, len(names)))
    np.add.at(counts, (given, codes), 1)
    reading = np.full(len(counts), -1)
    labelled, meant = linear_sum_assignment(counts, maximize=True)
    reading[labelled] = meant
    return reading[given] != codes


def _contradictions(frame: pd.DataFrame, allocation: Allocation) -> Iterator[str]:
    """Outcomes that came with an assignment of their own may belong to another trial."""
    suggested, factorial = suggest_roles(frame).treatment, allocation.design.model.structure.arms.factorial
    factors = {} if factorial is None else factorial.factors
    for name, column in frame.items():
        codes, names, present = allocation.assignment, allocation.arm_names, column.notna().to_numpy()
        if name in factors:
            codes = np.unravel_index(codes, [len(levels) for levels in factors.values()])[list(factors).index(name)]
            names = tuple(factors[name])
        elif name != suggested and (
            is_quantity(column) or not _folded(column[present]).isin(_folded(pd.Series(names))).all()
        ):
            continue
        if present.any() and (differing := _differing(_folded(column[present]), codes[present], names)).any():
            who = quoted(row_ids(allocation.design)[present][differing])
            yield (
                f'The column "{name}" looks like an assignment, and differs from the allocation for '
                f"{int(differing.sum()):,} of {len(differing):,} participants: {who}."
            )


def join_outcomes(
    allocation: Allocation, outcomes: pd.DataFrame, id_column: str, answers: Iterable[Answer] = ()
) -> Joined:
    """Duplicate or empty IDs are an error. IDs found on one side only are noted, and near misses are asked about."""
    model = allocation.design.model
    theirs, ours = pd.Index(unit_ids(outcomes[id_column])), row_ids(allocation.design)
    if ours.empty:
        raise InputError("Nobody has been allocated in this trial yet, so it can have no outcomes.")
    found = match_ids(theirs.tolist(), ours.tolist(), former_ids=model.register.former_ids, answers=answers)
    known = found.places >= 0
    if not known.any() and not found.questions:
        raise InputError(
            f'No ID in "{id_column}" ({quoted(theirs, most=3)}) is in the allocation ({quoted(ours, most=3)}). '
            "Check the ID column, and that the file belongs to this trial."
        )
    listed, counted = np.isin(ours.index, found.places), ~model.in_error
    by_row = outcomes.drop(columns=id_column)[known].set_axis(pd.Index(found.places[known]))
    frame = by_row[counted[by_row.index]].reindex(ours.index)
    unmatched = {
        "Allocated but not in the outcome file": ours[counted & ~listed],
        "In the outcome file but never allocated, so not used": theirs[~known],
        "In the outcome file but allocated in error, so not used": ours[listed & ~counted],
    }
    return Joined(
        frame=frame,
        matched=int((listed & counted).sum()),
        expected=int(counted.sum()),
        notes=tuple(f"{who} ({len(ids):,}): {quoted(ids, most=10)}." for who, ids in unmatched.items() if len(ids)),
        contradictions=tuple(_contradictions(frame, allocation)),
        questions=found.questions,
        answered=found.answered,
    )


def arm_levels(column: pd.Series) -> list[str]:
    """The values of an assignment column, the likeliest control first."""
    labels = pd.Series(labels_of(column, role="assignment"))
    levels = labels.iloc[column.argsort()].unique().tolist() if is_quantity(column) else sorted(set(labels))
    if not 2 <= len(levels) <= MOST_ARMS:
        raise InputError(
            f'An assignment column holds 2 to {MOST_ARMS} values, and "{column.name}" holds {quoted(levels)}. '
            "Choose another."
        )
    return sorted(levels, key=lambda level: level.casefold() not in _CONTROL_WORDS)


def stated_arms(column: pd.Series, levels: Sequence[str], clusters: pd.Series | None) -> tuple[Ints, dict[str, int]]:
    """Each row's place among `levels`, and each arm's name with its number of rows, or of clusters."""
    assignment = pd.Index(levels).get_indexer(pd.Index(labels_of(column, role="assignment"))).astype(np.int64)
    rows = [assignment == arm for arm in range(len(levels))]
    sizes = [int(own.sum()) if clusters is None else int(clusters[own].nunique()) for own in rows]
    names = [f"{column.name} = {level}" if is_quantity(column) else level for level in levels]
    return assignment, dict(zip(names, sizes, strict=True))
