"""Join a table of outcomes to an allocation by ID, and read the arms of a trial that was allocated elsewhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ...arrays import Ints, Mask
from ...covariates import suggest_roles
from ...design import MOST_ARMS, Allocation, Design
from ...errors import InputError, quoted
from ...tables import as_text, id_key, is_quantity, labels_of, unit_ids

ROW_NUMBER = "row"
_CONTROL_WORDS = {"control", "ctrl", "placebo", "usual care", "standard care", "sham", "obs", "observation", "none"}


def row_ids(design: Design) -> pd.Series:
    """The IDs as uploaded, or row numbers if the design has none."""
    ids = design.model.structure.ids or [str(row + 1) for row in range(len(design.model.frame))]
    return pd.Series(ids, dtype="str", name=design.id_column or ROW_NUMBER)


@dataclass(frozen=True, eq=False)
class Joined:
    frame: pd.DataFrame  # in the order of the design's rows; empty where an ID is absent
    matched: int
    notes: tuple[str, ...]
    contradictions: tuple[str, ...]  # columns that give people other arms than the allocation does


def _folded(labels: pd.Series) -> pd.Series:
    return as_text(labels).str.strip().str.casefold().replace({"true": "yes", "false": "no"})


def _differing(cells: pd.Series, codes: Ints, names: Sequence[str]) -> Mask:
    """Cells that contradict the codes. Labels that are neither names nor codes get their most favourable reading."""
    known = _folded(pd.Series(names)).tolist()
    for labels in (known, [str(code) for code in range(len(names))], ["no", "yes"][: 2 * (len(names) == 2)]):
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
    ]
    found = tuple(note for note in notes if isinstance(note, str))
    return Joined(frame, len(ours) - len(absent), found, tuple(_contradictions(frame, allocation)))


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
