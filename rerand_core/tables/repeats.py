"""Files with several rows a unit, such as one for each visit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError, quoted
from .cells import as_text, counted, examples, shortened
from .fixes import Fix, FixableCaution
from .grid import RawColumn
from .naming import is_event_name, is_group_name, is_id_name
from .options import Options
from .places import rows_at

_MOST_EVENTS = 50


def kept_rows(
    columns: list[RawColumn], rows: NDArray[np.int64], options: Options, notes: list[str]
) -> tuple[list[RawColumn], NDArray[np.int64]]:
    """The columns and their row numbers, with only the rows that `keep_rows` asks for."""
    keep = np.ones(len(rows), dtype=bool)
    for column in columns:
        if wanted := options.kept_values(column.name):
            text = column.text.str.strip()
            keep &= text.isin(wanted).to_numpy()
            if not keep.any():
                raise InputError(
                    f'No row is left where "{column.name}" is {quoted(wanted)}. It has {examples(text, 10)}. '
                    "Keep other rows (keep_rows)."
                )
            notes.append(
                f'Kept only the rows where "{column.name}" is {quoted(wanted)}: {keep.sum():,} of {len(rows):,}.'
            )
    if keep.all():
        return columns, rows
    for column in [column for column in columns if _is_unit_id(column.name)][:1]:
        if len(lost := column.text[~column.text.isin(column.text[keep])].drop_duplicates()):
            notes.append(f"That leaves out {counted(len(lost), 'ID')} altogether, such as {examples(lost)}.")
    return [
        replace(
            column,
            text=column.text[keep].reset_index(drop=True),
            stored=None if column.stored is None else column.stored[keep],
        )
        for column in columns
    ], rows[keep]


def repeated_ids(frame: pd.DataFrame, typed: dict[str, pd.Series], *, outcomes: bool) -> FixableCaution | None:
    """A caution if the same unit has several rows. `typed` holds the cells of `event_columns` as in the file."""
    named = [name for name in frame if _is_unit_id(name)]
    if not named and not (typed and not _is_shared(frame.columns[0]) and frame.columns[0] not in typed):
        return None
    candidates = named or [frame.columns[0]]
    if not all(_has_repeats(frame[name]) for name in candidates):
        return None
    name = max(candidates, key=lambda name: frame[name].nunique())
    ids = frame[name].dropna()
    if ids.isin([0, 1]).all() and ids.nunique() == 2:
        return None  # yes and no, as "case" is in a case-control study
    event = next(_events(ids, frame, typed, certain=not named), None)
    if event is None and (not named or ids.nunique() < max(2, len(ids) / _MOST_EVENTS)):
        return None
    first = ids[ids.duplicated()].iloc[0]
    harm = (
        "Each participant needs one row of outcomes"
        if outcomes
        else "Each row is given an arm, so one unit could land in several"
    )
    found = (
        f'The ID repeats: "{name}" has {counted(ids.nunique(), "different value")} in {len(ids):,} rows, such as '
        f'"{shortened(as_text(ids[ids == first]).iloc[0])}" in {rows_at(ids.index[ids == first])}. {harm}. '
    )
    if event is None:
        return FixableCaution(found + "Leave one row for each unit in the file.")
    fixes = [
        Fix(
            f'Keep "{shortened(value, 30)}" ({counted(count, "row")})' if value else f"Keep the {count:,} without one",
            {"keep_rows": {event.name: [value]}},
        )
        for value, count in event.value_counts(sort=False).items()
    ]
    return FixableCaution(found + f'Keep the rows of one "{event.name}" (keep_rows).', *fixes)


def event_columns(columns: list[RawColumn]) -> dict[str, pd.Series]:
    """The cells of the columns whose name speaks of visits or times."""
    return {column.name: column.text for column in columns if is_event_name(column.name)}


def _is_shared(name: str) -> bool:
    return is_group_name(name) or name.lower() in ("study", "row")


def _is_unit_id(name: str) -> bool:
    return is_id_name(name) and not is_group_name(name) and not is_event_name(name)


def _has_repeats(column: pd.Series) -> bool:
    # IDs usually come in order, which is quicker to see than that they all differ.
    if column.dtype != "category" and (column.array[1:] > column.array[:-1]).all():
        return False
    return bool(column.dropna().duplicated().any())


def _events(ids: pd.Series, frame: pd.DataFrame, typed: dict[str, pd.Series], *, certain: bool) -> Iterator[pd.Series]:
    """Columns that tell a unit's rows apart. Unless `certain` is asked for, by their name or by their values."""
    repeats, most_rows = int(ids.duplicated().sum()), int(ids.value_counts().max())
    others = () if certain else (name for name in frame if name not in typed and name != ids.name)
    for name in (*typed, *others):
        if name not in typed and frame[name].nunique() != most_rows:
            continue
        cells = (typed[name].str.strip() if name in typed else as_text(frame[name])).rename(name)
        if not 1 < cells.nunique() <= (most_rows if certain else _MOST_EVENTS):
            continue
        left = int(pd.DataFrame({"id": ids, "event": cells[ids.index]}).duplicated().sum())
        if name in typed and not certain:
            if left < repeats and repeats >= ids.nunique() / 10:
                yield cells
        elif not left and repeats >= ids.nunique() / 2 > 1:
            yield cells
