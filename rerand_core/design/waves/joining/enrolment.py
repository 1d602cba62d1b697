"""Join a later file to a trial's table: who is new, and what must be asked before they are allocated."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....arrays import Ints, Mask
from ....errors import InputError, listing, quoted
from ....tables import (
    Answer,
    Question,
    Review,
    as_kind,
    as_text,
    as_typed,
    ask_about_spelling,
    close_matches,
    conventions_of,
    counted,
    is_quantity,
    kind_of,
    labels_of,
    places_of,
    unboxed,
    unit_ids,
    with_conventions,
)
from ...inputs import Declaration
from .columns import column_check, conventions_with_levels, joined

# Beyond so many people who may be in the trial already, they are asked about all at once.
_ONE_BY_ONE = 5
# What rounding may leave of a value that went to another unit and back.
_CONVERSION_ERROR = 0.005


@dataclass(frozen=True, eq=False, kw_only=True)
class Enrolment:
    """What a wave's file held.

    Attributes
    ----------
    new_ids : tuple of str
        The newcomers, in the order of the file.
    rows : tuple of int
        Their positions in the file's table, from 0.
    known : int
        Rows that were in the trial already.
    changes : DataFrame
        Their values that differ from the recorded ones, which stay: `id`, `column`, `recorded` and `given`.
    questions : tuple of Question
        Doubts that nobody has answered. Pass one of each one's `answers` to `next_wave`.
    answered : tuple of str
        The questions that were answered, each with its answer.
    notes : tuple of str
        News about the newcomers, then `answered` and `questions`.
    """

    new_ids: tuple[str, ...] = field(repr=False)
    known: int
    changes: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    rows: tuple[int, ...] = field(default=(), repr=False)
    questions: tuple[Question, ...] = field(default=(), repr=False)
    answered: tuple[str, ...] = field(default=(), repr=False)


class NobodyNew(InputError):
    """A later file has no newcomers.

    Attributes
    ----------
    changes : DataFrame
        Its values that differ from the recorded ones, as in `Enrolment`.
    """

    def __init__(self, message: str, changes: pd.DataFrame | None = None) -> None:
        super().__init__(message)
        self.changes = _changes_frame([]) if changes is None else changes


def enrol(
    recorded: pd.DataFrame,
    given: pd.DataFrame,
    declared: Declaration,
    *,
    former_ids: Mapping[str, int] | None = None,
    in_error: Mask | None = None,
    answers: Iterable[Answer] = (),
) -> tuple[pd.DataFrame, Enrolment]:
    """Join later rows to a trial's table, and ask about what may not mean the same.

    Parameters
    ----------
    recorded : DataFrame
        The trial's table.
    given : DataFrame
        The newcomers, with or without the others.
    declared : Declaration
        The columns' roles.
    former_ids : mapping, optional
        The row of each ID that has since been corrected.
    in_error : ndarray of bool, optional
        Those who were allocated in error.
    answers : iterable of Answer
        Those chosen for the questions of an earlier call.

    Returns
    -------
    everyone : DataFrame
        Earlier rows first.
    enrolment : Enrolment

    Raises
    ------
    Unsettled
        If it is unclear who is new, or a column of numbers has words.
    NobodyNew
        If everyone is in the trial already.
    """
    id_column = _id_column(recorded, given, declared)
    given, review = as_typed(given, (id_column, declared.clusters)).reset_index(drop=True), Review(answers)
    ids, known = unit_ids(given[id_column]), as_text(recorded[id_column]).tolist()
    if not ids:
        raise NobodyNew("There is nobody new in these data: they have no rows. Check that this is the right file.")
    places, safe = places_of(ids, known, former_ids or {}, review)
    new, asked_about_ids = places < 0, bool(review.open)
    if not safe or (review.open and not new.any()):
        raise review.unsettled()
    _require_labels(given, new, declared)

    counts = np.ones(len(recorded), bool) if in_error is None else ~in_error
    conventions, stated = conventions_with_levels(recorded), conventions_of(given)
    listed, checked = recorded.iloc[places[~new]], {id_column: given[id_column]}
    for name in recorded.columns.drop(id_column):
        earlier = recorded[name] if counts.all() or not recorded[name][counts].count() else recorded[name][counts]
        check = column_check(earlier, declared, conventions, ids, new, review, listed[name])
        checked[name] = check.checked(given[name], stated.get(name, {}).get("unit"))

    def with_rows(rows: Ints) -> pd.DataFrame:
        return pd.DataFrame(
            {
                name: joined(column, checked[str(name)].iloc[rows], is_covariate=name in declared.covariates)
                for name, column in recorded.items()
            }
        )

    rows = np.flatnonzero(new)
    everyone = with_rows(rows)
    if repeats := _repeated_people(everyone, len(recorded), id_column, review):
        rows = np.delete(rows, np.array(repeats) - len(recorded))
        everyone = with_rows(rows)
    changes = _changes(listed, given[~new], {name: column[~new] for name, column in checked.items()}, id_column)
    if not len(rows):
        raise NobodyNew(
            "There is nobody new in these data: everyone in them is in the trial already. "
            "Check that this is the right file.",
            changes,
        )
    if not asked_about_ids:
        ask_about_spelling([ids[row] for row in rows], known, review)
    _ask_about_absent(known, places[~new], counts, review)
    _ask_about_changes(changes, review)
    return with_conventions(everyone, conventions), Enrolment(
        new_ids=tuple(ids[row] for row in rows),
        rows=tuple(rows.tolist()),
        known=len(ids) - len(rows),
        changes=changes,
        questions=tuple(review.open),
        answered=tuple(review.answered),
        notes=(*_news(everyone, len(recorded), declared), *review.answered, *review.open),
    )


def _id_column(recorded: pd.DataFrame, given: pd.DataFrame, declared: Declaration) -> str:
    """The ID column, once it is clear that the trial has one and that `given` has every column."""
    if declared.id_column is None:
        raise InputError(
            "This trial has no ID column, so newcomers cannot be told from those already allocated. "
            "Only a trial designed with IDs can take a further wave."
        )
    if absent := [name for name in recorded if name not in given]:
        raise InputError(
            f"The new data have no column {quoted(absent, most=20)}, which the trial uses. "
            f"Add it, or correct its name; the columns are {quoted(given.columns, most=20)}."
        )
    return declared.id_column


def _require_labels(given: pd.DataFrame, new: Mask, declared: Declaration) -> None:
    """Checked here, where a row's number is still the file's."""
    for name, role in (*((name, "stratum") for name in declared.strata), (declared.clusters, "cluster")):
        if name is not None:
            labels_of(as_text(given[name]).where(new, "known").rename(name), role=role)


def _repeated_people(everyone: pd.DataFrame, earlier: int, id_column: str, review: Review) -> list[int]:
    """The newcomers' rows that were answered to be someone who is there already."""
    matches, repeats = close_matches(everyone.drop(columns=id_column), earlier), []
    ids = everyone[id_column]
    if len(matches) > _ONE_BY_ONE:
        pairs = listing(f'"{ids[match.row]}" like "{ids[match.earlier_row]}"' for match in matches)
        text = f"Some newcomers have the values of other participants, which is unlikely by chance: {pairs}."
        same = review.ask(text, "same person", None, {"The same people: leave them out": True, "Other people": False})
        return [match.row for match in matches] if same else []
    for row, other, differs_in in matches:
        but = "" if differs_in is None else f' but for "{differs_in}"'
        text = f'"{ids[row]}" has all the values of "{ids[other]}"{but}, which is unlikely by chance.'
        effects = {f'The same person: leave "{ids[row]}" out': True, "Another person": False}
        if review.ask(text, "same person", None, effects):
            repeats.append(row)
    return repeats


def _ask_about_absent(known: list[str], listed: Ints, counts: Mask, review: Review) -> None:
    """A file that lists most of the trial is meant to list all of it."""
    absent = np.setdiff1d(np.flatnonzero(counts), listed)
    if 0 < len(absent) < counts.sum() / 2:
        who = quoted((known[row] for row in absent), most=10)
        text = f"The new data list most earlier participants, but not {who}. Leaving a row out withdraws nobody."
        review.ask(text, "absent", None, {"They stay in the trial": True})


def _comparable(column: pd.Series) -> pd.Series:
    column = unboxed(column)
    return as_text(as_kind(column, kind_of(column))).str.strip()


def _changes(
    recorded: pd.DataFrame, given: pd.DataFrame, checked: dict[str, pd.Series], id_column: str
) -> pd.DataFrame:
    """A value has changed if it differs from the recorded one both as it was given and after the answers."""
    if recorded.empty:
        return _changes_frame([])
    ids, rows = as_text(recorded[id_column]), []
    for name in recorded.columns.drop(id_column):
        before, now = as_text(recorded[name]).str.strip(), as_text(checked[name]).str.strip()
        differs = np.ones(len(recorded), bool)
        for column in (given[name], checked[name]):
            differs &= (before != as_text(column).str.strip()) & (_comparable(recorded[name]) != _comparable(column))
        if kind_of(recorded[name]) == kind_of(checked[name]) == "numbers":
            converted = _comparable(given[name]) != _comparable(checked[name])
            old, new = (as_kind(column, "numbers") for column in (recorded[name], checked[name]))
            differs &= ~(converted & np.isclose(old, new, rtol=_CONVERSION_ERROR))
        rows += [(place, ids[place], name, before[place], now[place]) for place in np.flatnonzero(differs)]
    return _changes_frame([row[1:] for row in sorted(rows, key=lambda row: row[0])])


def _changes_frame(rows: list[tuple[str, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["id", "column", "recorded", "given"], dtype="str")


def _ask_about_changes(changes: pd.DataFrame, review: Review) -> None:
    if len(changes):
        by_column = changes.groupby("column", sort=False)["id"]
        some = "; ".join(f'"{name}" of ID {listing(ids, most=3)}' for name, ids in by_column)
        text = f"The new data change {counted(len(changes), 'value')} of earlier participants: {some}."
        review.ask(f"{text} The recorded ones stay.", "changed", None, {"Keep the recorded values": True})


def _news(everyone: pd.DataFrame, earlier: int, declared: Declaration) -> Iterator[str]:
    for name in dict.fromkeys([*declared.strata, *declared.covariates]):
        column = everyone[name]
        if earlier and (name in declared.strata or not is_quantity(column)):
            text = as_text(column)
            if name not in declared.covariates:  # among a covariate's levels, padding counts
                text = text.str.strip()
            seen = {*text[:earlier].unique(), ""}
            if new := [value for value in text[earlier:].unique() if value not in seen]:
                yield f'New in "{name}": {quoted(new)}.'
        if gaps := column.iloc[earlier:].isna().sum():
            yield f'"{name}" is missing for {counted(gaps, "newcomer")}.'
