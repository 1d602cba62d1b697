"""The trials that are kept on this computer."""

import json
import os
import secrets
import sqlite3
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from platformdirs import user_data_path

from ..errors import Caution, InputError
from ..runtime import Progress
from ..tables import Table, as_text
from .columns import column_to_json, frame_from_json
from .database import damaged, transaction
from .trial import Trial, open_trial

_SAME_PEOPLE = 0.8  # the share of rows in common at which two tables are taken for versions of one


class Entry(NamedTuple):
    key: str
    name: str
    sample: bool
    participants: int
    waves: int
    changed: str
    origin: str
    sha256: str


def _baseline(trial: Trial) -> bytes:
    """What the store keeps beside the record."""
    table = trial.table
    saved = {
        "columns": [column_to_json(column, as_labels=False) for _, column in table.frame.items()],
        "notes": [{"text": note, "caution": isinstance(note, Caution)} for note in table.notes],
        "differences": trial.differences,
    }
    return json.dumps(saved).encode()


def _row(trial: Trial) -> dict[str, Any]:
    last = trial.history[-1]
    return {
        "participants": len(trial.allocation.assignment),
        "sample": trial.sample,
        "waves": last.wave,
        "changed": last.created,
        "sha256": trial.sha256,
        "record": trial.record,
        "baseline": _baseline(trial),
    }


def _rows_in_common(first: pd.DataFrame, second: pd.DataFrame) -> int:
    """How many people two tables share, if they are versions of one table; otherwise 0."""
    shared = [name for name in first if name in second]
    if len(shared) <= min(first.shape[1], second.shape[1]) / 2:
        return 0
    ours, theirs = (
        Counter(zip(*(as_text(frame[name]).tolist() for name in shared), strict=True)) for frame in (first, second)
    )
    common = (ours & theirs).total()
    return common if common >= _SAME_PEOPLE * min(len(first), len(second)) else 0


@dataclass(frozen=True)
class Store:
    """Each method is one transaction, and raises `StoreError` if the file cannot be used."""

    path: Path

    @classmethod
    def of_user(cls) -> "Store":
        folder = os.environ.get("RERAND_HOME") or user_data_path("Rerand", appauthor=False)
        return cls(Path(folder).expanduser().absolute() / "trials.sqlite")

    def entries(self) -> list[Entry]:
        """The latest first."""
        with transaction(self.path) as connection:
            rows = connection.execute(f"SELECT {', '.join(Entry._fields)} FROM trials ORDER BY changed DESC, name")
            return [Entry(*row) for row in rows]

    def free_name(self, name: str) -> str:
        """`name`, numbered if it is taken."""
        taken = {entry.name.casefold() for entry in self.entries()}
        numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
        return next(choice for choice in (name, *numbered) if choice.casefold() not in taken)

    def open(self, key: str, progress: Progress | None = None) -> Trial:
        """The trial as it was kept. Its checksums are checked, but its draws are not replayed."""
        with transaction(self.path) as connection:
            row = connection.execute("SELECT name, record, baseline FROM trials WHERE key = ?", [key]).fetchone()
        if row is None:
            raise InputError("This trial is no longer kept on this computer. Import its record on the Start page.")
        name, record, baseline = row
        trial, (frame, notes, differences) = open_trial(record, progress).named(name), self._unpacked(baseline)
        return replace(
            trial,
            table=Table(frame=frame, notes=notes, name=trial.table.name),
            differences=tuple(dict.fromkeys([*trial.differences, *differences])),
        )

    def add(self, trial: Trial) -> str:
        """Keep a new trial, and return its key."""
        row = _row(trial) | {"key": secrets.token_hex(6), "origin": trial.origin}
        row |= {"name": trial.name, "folded_name": trial.name.casefold()}
        with transaction(self.path, write=True) as connection:
            try:
                connection.execute(f"INSERT INTO trials ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
            except sqlite3.IntegrityError:
                raise InputError(
                    f'A trial named "{trial.name}" is already kept, so nothing was locked. '
                    "Open that one on the Start page, or choose another name."
                ) from None
        return row["key"]

    def advance(self, key: str, trial: Trial) -> None:
        """Keep a trial's latest draw, unless the trial has moved on since the state that the draw was built on."""
        row, last = _row(trial), trial.history[-1]
        current, state = "key = :key AND sha256 = :follows", {"key": key, "follows": last.follows}
        with transaction(self.path, write=True) as connection:
            if last.wave == 1:
                connection.execute(
                    f"INSERT INTO replaced SELECT key, sha256, record FROM trials WHERE {current}", state
                )
            changes = ", ".join(f"{name} = :{name}" for name in row)
            if not connection.execute(f"UPDATE trials SET {changes} WHERE {current}", row | state).rowcount:
                raise InputError(
                    f'"{trial.name}" was changed or deleted in another tab or program, so nothing was allocated here. '
                    "Look at the trial as it now stands, and try again if need be."
                )

    def take_in(self, trial: Trial) -> str:
        """Keep an imported trial, and return its key. Two states of one trial are never kept side by side."""
        copies = [entry for entry in self.entries() if entry.origin == trial.origin]
        if same := [entry for entry in copies if entry.sha256 == trial.sha256]:
            return same[0].key
        if not copies:
            return self.add(trial.named(self.free_name(trial.name)))
        kept = copies[0]
        if kept.sha256 in (draw.follows for draw in trial.history):
            advice = "This record is a later one. To go on with it, delete the kept trial and import it again."
        else:
            advice = "The kept one has draws that this record lacks. Open it from the list."
        raise InputError(f'This trial is already kept, as "{kept.name}". {advice}')

    def replaced_records(self, key: str) -> list[bytes]:
        """The last record of each allocation that was replaced here, oldest first."""
        with transaction(self.path) as connection:
            rows = connection.execute("SELECT record FROM replaced WHERE trial = ? ORDER BY rowid", [key])
            return [record for (record,) in rows]

    def already_allocated(self, frame: pd.DataFrame, but: str | None = None) -> list[str]:
        """A sentence for each kept trial, other than `but`, that holds these participants."""
        with transaction(self.path) as connection:
            rows = connection.execute("SELECT name, baseline FROM trials WHERE key IS NOT ?", [but]).fetchall()
        return [
            f'The trial "{name}" has already allocated {count:,} of these {len(frame):,} participants.'
            for name, baseline in rows
            if (count := _rows_in_common(frame, self._unpacked(baseline)[0]))
        ]

    def delete(self, key: str) -> None:
        with transaction(self.path, write=True) as connection:
            connection.execute("DELETE FROM trials WHERE key = ?", [key])

    def _unpacked(self, baseline: bytes) -> tuple[pd.DataFrame, tuple[str, ...], list[str]]:
        try:
            saved = json.loads(baseline)
            notes = tuple(Caution(note["text"]) if note["caution"] else note["text"] for note in saved["notes"])
            return frame_from_json(saved["columns"]), notes, saved["differences"]
        except (ValueError, KeyError, TypeError):
            raise damaged(self.path) from None
