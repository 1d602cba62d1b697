"""Two copies of one trial: which is further on, what they hold together, or where they parted."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...errors import InputError, listing
from ...tables import as_text, counted, id_key, is_quantity
from ..amending import with_value
from ..attachments import in_order
from ..events import Amended, Draw, Event, Replacement, events_in_common
from ..trial import Trial, extended, further_frame

_NAMED = 10  # people in one sentence


class Fork(InputError):
    """Two copies of one trial have each gone on.

    Attributes
    ----------
    people : DataFrame
        Everyone allocated since they parted: `id`, and the arm in the `kept` and the `imported` copy, or "".
    """

    def __init__(self, message: str, people: pd.DataFrame) -> None:
        super().__init__(message)
        self.people = people


def _allocated_since(trial: Trial, shared: int) -> pd.DataFrame:
    """Those whom the events after the first `shared` allocated, by the key of their ID."""
    allocation, id_column = trial.allocation, trial.allocation.design.id_column
    common = trial.history[len(trial.provenance.replaced) : shared]
    start = sum(event.participants for event in common if isinstance(event, Draw))
    numbers = [str(row + 1) for row in range(len(allocation.assignment))]
    ids = numbers if id_column is None else as_text(trial.table.frame[id_column]).tolist()
    people = pd.DataFrame({"id": ids, "arm": [allocation.arm_names[arm] for arm in allocation.assignment]})[start:]
    return people.set_axis([id_key(text) for text in people["id"]])


def _side(where: str, people: pd.DataFrame, events: Sequence[Event]) -> str:
    deeds = []
    if any(isinstance(event, Replacement) for event in events):
        deeds.append("replaced the allocation")
    if len(people):
        deeds.append(f"allocated {listing(people['id'], most=_NAMED)}")
    if amended := dict.fromkeys(event.id for event in events if isinstance(event, Amended)):
        deeds.append(f"amended {listing(amended, most=_NAMED)}")
    return f"{where} {'; it '.join(deeds)}."


def _fork(kept: Trial, imported: Trial, shared: int) -> Fork:
    ours, theirs = _allocated_since(kept, shared), _allocated_since(imported, shared)
    people = pd.DataFrame(
        {"id": ours["id"].combine_first(theirs["id"]), "kept": ours["arm"], "imported": theirs["arm"]}
    )
    two_arms = people.dropna().query("kept != imported")
    cases = (f"{row.id} ({row.kept} here, {row.imported} in the file)" for row in two_arms.itertuples())
    sentences = [
        f'This is a fork: two copies of "{kept.name}" have each gone on, so neither can stand for the other.',
        _side("The kept copy", ours, kept.history[shared:]),
        _side("The copy in this file", theirs, imported.history[shared:]),
        f"Two arms were given to {listing(cases, most=_NAMED)}." if len(two_arms) else "Nobody has two arms.",
        "Nothing was changed. Stop using one of the copies, keep both zips, and take this to the trial's statistician.",
    ]
    return Fork(" ".join(sentences), people.fillna("").reset_index(drop=True))


def _same_cells(one: pd.Series, other: pd.Series) -> pd.Series:
    """A later wave can change a column's type, as from yes/no to numbers with a gap."""
    if all(is_quantity(column) and column.dtype.kind not in "mM" for column in (one, other)):
        one, other = one.astype("Float64"), other.astype("Float64")
    return as_text(one).str.strip() == as_text(other).str.strip()


def _require_continuation(earlier: Trial, later: Trial, events: Sequence[Event]) -> None:
    """The same seeds and arms do not show that the data are the same."""
    before, after = (trial.allocation.design.data.reset_index(drop=True) for trial in (earlier, later))
    amended = {(event.column, event.row) for event in events if isinstance(event, Amended)}
    for name in dict.fromkeys([*before, *after]):
        if name in before and name in after:
            same = _same_cells(before[name], after[name][: len(before)])
            if all((name, row) in amended for row in same.index[~same]):
                continue
        raise InputError(
            f'This file and the kept trial have the same draws, but differ in "{name}" with no amendment to show for '
            "it. One of them was edited by hand. Nothing was changed."
        )


def _joined_table(earlier: Trial, later: Trial, events: Sequence[Event]) -> pd.DataFrame:
    """A copy that travelled as a bare record lacks the columns without a role, or some of their values."""
    columns, rows = dict(later.table.frame.items()), len(later.table.frame)
    for name, own in further_frame(earlier).items():
        for event in events:
            if isinstance(event, Amended) and event.column == name:
                own = with_value(own, event.row, event.after)
        if name not in columns:
            columns[name] = extended(own, None, rows)
        elif own.count() > columns[name][: len(own)].count():
            columns[name] = extended(own, columns[name][len(own) :], rows)
    return pd.DataFrame({name: columns[name] for name in dict.fromkeys([*earlier.table.frame, *columns])})


def merged(kept: Trial, imported: Trial) -> tuple[Trial, str]:
    """The later state with all that either copy holds, and a sentence on what the file was. Raises `Fork`."""
    shared = events_in_common(kept.history, imported.history)
    if shared < min(len(kept.history), len(imported.history)):
        raise _fork(kept, imported, shared)
    if flaws := [flaw for flaw in imported.differences if flaw not in kept.differences]:
        raise InputError(f'This copy of "{kept.name}" fails verification, so nothing was changed. {" ".join(flaws)}')
    earlier, later = (kept, imported) if len(imported.history) > shared else (imported, kept)
    events, table = later.history[shared:], later.table
    replaced = {**earlier.replaced_records, **later.replaced_records}
    if not any(isinstance(event, Replacement) for event in events):
        _require_continuation(earlier, later, events)
        table = replace(table, frame=_joined_table(earlier, later, events), notes=table.notes or earlier.table.notes)
    elif earlier.provenance.replacements + 1 not in map(later.draw_number, replaced):
        replaced[earlier.sha256] = earlier.record
    attachments = in_order([*kept.attachments, *imported.attachments])
    trial = replace(later.named(kept.name), table=table, replaced_records=replaced, attachments=attachments)

    since = counted(len(events), "later event")
    if later is imported:
        sentence = f'"{kept.name}" was brought up to date with {since} from this file.'
    elif events:
        sentence = f'This file is an earlier state of "{kept.name}". The kept trial has {since}, and stays in force.'
    else:
        sentence = f'This trial is already kept in this very state, as "{kept.name}".'
    if len(attachments) > len(kept.attachments):
        sentence += " The outcomes, plans and analyses that only the file had were added."
    return trial, sentence
