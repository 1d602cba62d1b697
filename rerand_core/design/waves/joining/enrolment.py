"""Join a later file to a trial's table, so that no earlier row, and nothing computed from one, changes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....arrays import Mask
from ....errors import Caution, InputError, listing, quoted
from ....tables import as_text, cell_text, counted, id_key, is_quantity, labels_of, loose_id, unboxed, unit_ids
from ...inputs import Declaration

_SPREADSHEET_DIGITS = 15


@dataclass(frozen=True, eq=False, kw_only=True)
class Enrolment:
    """What a wave's file held.

    Attributes
    ----------
    new_ids : tuple of str
    known : int
        Rows that were in the trial already.
    changes : DataFrame
        Their values that differ from the recorded ones, which stay: `id`, `column`, `recorded` and `given`.
    notes : tuple of str
    """

    new_ids: tuple[str, ...] = field(repr=False)
    known: int
    changes: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]


def _kind(column: pd.Series) -> str | None:
    """None for a column with no values, which goes with any other."""
    if is_quantity(column):
        return None if column.isna().all() else {"M": "dates", "m": "durations"}.get(column.dtype.kind, "numbers")
    return "text" if (as_text(column).str.strip() != "").any() else None


def _as_kind(column: pd.Series, kind: str | None) -> pd.Series:
    if kind == "text":
        text = as_text(column)
        return text.where(text.str.strip() != "")
    if _kind(column) is None:
        dtype = {"dates": "datetime64[us]", "durations": "timedelta64[us]"}.get(kind or "", "float64")
        return pd.Series(index=range(len(column)), dtype=dtype)
    if kind == "dates":
        return pd.to_datetime(column, utc=True).dt.tz_localize(None)
    return column if kind == "durations" else pd.Series(column.to_numpy(float, na_value=np.nan))


def _joined_covariate(recorded: pd.Series, given: pd.Series, ids: list[str]) -> pd.Series:
    recorded, given = unboxed(recorded), unboxed(given)
    kind = _kind(recorded) or _kind(given)
    if kind != "text" and _kind(given) not in (kind, None):
        text = as_text(given)
        filled = (text.str.strip() != "").to_numpy()
        odd = filled & pd.to_numeric(text, errors="coerce").isna().to_numpy()
        places = np.flatnonzero(odd if odd.any() else filled)
        found = listing((f'"{text[place]}" (ID {ids[place]})' for place in places), most=3)
        raise InputError(
            f'"{recorded.name}" holds {kind} in this trial, but the newcomers have {_kind(given)}: {found}. '
            "Correct those cells, or leave them empty."
        )
    if kind != "text" and recorded.dtype == given.dtype:
        return pd.concat([recorded, given], ignore_index=True)
    joined = pd.concat([_as_kind(recorded, kind), _as_kind(given, kind)], ignore_index=True)
    # As a category, no later value can make the column look like numbers that were misread.
    return joined.astype("category") if kind == "text" else joined


def _without_last_digits(key: str, as_float: bool) -> str:
    """A long number as a spreadsheet keeps it, or a column of floats."""
    digits = loose_id(key)
    if not (digits.isascii() and digits.isdigit() and len(digits) > _SPREADSHEET_DIGITS):
        return digits
    return cell_text(float(digits)) if as_float else digits[:_SPREADSHEET_DIGITS].ljust(len(digits), "0")


def _refuse_lookalikes(known: list[str], listed: list[str], new: list[str], floats: bool) -> None:
    """A spreadsheet that drops leading zeros would otherwise enrol everyone again."""
    absent = sorted(set(known) - set(listed))
    spellings = {
        "leading zeros or case, or a decimal point": {loose_id(key): key for key in absent},
        "their last digits, which long numbers lose unless they are kept as text": {
            _without_last_digits(key, as_float): key for key in absent for as_float in (False, floats)
        },
    }
    for how, unlisted in spellings.items():
        if pairs := [f'"{key}" and "{unlisted[loose_id(key)]}"' for key in new if loose_id(key) in unlisted]:
            raise InputError(
                f"Some new IDs differ from known ones only in {how}: {listing(pairs, most=3)}. "
                "If they are the same people, correct the IDs. If not, list the known ones in the file too."
            )


def _comparable(column: pd.Series) -> pd.Series:
    column = unboxed(column)
    return as_text(_as_kind(column, _kind(column))).str.strip()


def _changes(recorded: pd.DataFrame, given: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    rows = []
    for name in recorded if ids else ():
        before, now = as_text(recorded[name]).str.strip(), as_text(given[name]).str.strip()
        differs = (before != now) & (_comparable(recorded[name]) != _comparable(given[name]))
        rows += [(place, ids[place], name, before[place], now[place]) for place in np.flatnonzero(differs)]
    by_person = [row[1:] for row in sorted(rows, key=lambda row: row[0])]
    return pd.DataFrame(by_person, columns=["id", "column", "recorded", "given"], dtype="str")


def _new_values(joined: pd.DataFrame, earlier: int, declared: Declaration) -> Iterator[str]:
    for name in dict.fromkeys([*declared.strata, *declared.covariates]):
        if name in declared.strata or not is_quantity(joined[name]):
            text = as_text(joined[name])
            if name not in declared.covariates:  # among a covariate's levels, padding counts
                text = text.str.strip()
            seen = set(text[:earlier]) | {""}
            if new := [value for value in text[earlier:].unique() if value not in seen]:
                yield f'New in "{name}": {quoted(new)}.'


def _respelt_clusters(joined: pd.DataFrame, earlier: int, name: str | None) -> Iterator[str]:
    labels = as_text(joined[name]).str.strip().tolist() if name is not None else []
    seen = set(labels[:earlier])
    known = {loose_id(label): label for label in sorted(seen)}
    new = (label for label in dict.fromkeys(labels[earlier:]) if label not in seen)
    if pairs := [f'"{label}" and "{known[loose_id(label)]}"' for label in new if loose_id(label) in known]:
        yield Caution(
            f'Some new clusters in "{name}" resemble known ones, but get arms of their own: {listing(pairs, most=3)}. '
            "If they are the same, correct the labels before drawing."
        )


def _require_labels(given: pd.DataFrame, new: Mask, declared: Declaration) -> None:
    """Checked here, where a row's number is still the file's."""
    for name, role in (*((name, "stratum") for name in declared.strata), (declared.clusters, "cluster")):
        if name is not None:
            labels_of(as_text(given[name]).where(new, "known").rename(name), role=role)


def enrol(recorded: pd.DataFrame, given: pd.DataFrame, declared: Declaration) -> tuple[pd.DataFrame, Enrolment]:
    """Everyone so far, earlier rows first. `given` holds the newcomers, with or without the others."""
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
    ids, known = unit_ids(given[declared.id_column]), [id_key(text) for text in unit_ids(recorded[declared.id_column])]
    keys = [id_key(text) for text in ids]
    places = pd.Index(known).get_indexer(keys)
    new = places < 0
    if not new.any():
        whom = "everyone in them is in the trial already" if ids else "they have no rows"
        raise InputError(f"There is nobody new in these data: {whom}. Check that this is the right file.")
    floats = given[declared.id_column].dtype.kind == "f"
    _refuse_lookalikes(known, keys, [key for key, fresh in zip(keys, new, strict=True) if fresh], floats)
    _require_labels(given, new, declared)

    new_ids, old_ids = ([text for text, chosen in zip(ids, mask, strict=True) if chosen] for mask in (new, ~new))
    newcomers, columns = given[new].reset_index(drop=True), {}
    for name, column in recorded.items():
        if name in declared.covariates:
            columns[name] = _joined_covariate(column, newcomers[name], new_ids)
        else:
            columns[name] = pd.concat([as_text(column), as_text(newcomers[name])], ignore_index=True)
    joined = pd.DataFrame(columns)
    changes = _changes(recorded.drop(columns=declared.id_column).iloc[places[~new]], given[~new], old_ids)
    notes = [
        *_new_values(joined, len(recorded), declared),
        *_respelt_clusters(joined, len(recorded), declared.clusters),
    ]
    if len(changes):
        some = listing((f'"{row.column}" of ID {row.id}' for row in changes.itertuples()), most=3)
        count = counted(len(changes), "value")
        notes.append(Caution(f"The new data change {count} of earlier participants: {some}. The recorded ones stay."))
    return joined, Enrolment(new_ids=tuple(new_ids), known=len(old_ids), changes=changes, notes=tuple(notes))
