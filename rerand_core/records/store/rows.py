"""One trial's rows in the store's tables. Each function works within its caller's transaction."""

import json
from collections.abc import Iterable
from dataclasses import replace
from sqlite3 import Connection
from typing import Any, NamedTuple

from ...errors import InputError
from ...runtime import Progress
from ..attachments import Attachment, attachment_from_json, in_order
from ..document import MALFORMED
from ..packing import table_to_json, with_table
from ..trial import Trial, open_trial
from .database import StoreError
from .schema import checksum


class Entry(NamedTuple):
    """A kept trial as the store lists it.

    Attributes
    ----------
    key : str
        What the store's methods know it by.
    name, sample, origin, sha256
        As in `Trial`.
    participants, waves, attachments : int
        How many it has.
    changed : str
        The time of its last event: ISO 8601, UTC.
    enrolling : bool
        Whether people join it over time.
    """

    key: str
    name: str
    sample: bool
    participants: int
    waves: int
    changed: str
    origin: str
    sha256: str
    enrolling: bool
    attachments: int

    def stands_for(self, trial: Trial) -> bool:
        """Whether `trial` is what the store now holds."""
        return (self.sha256, self.name, self.attachments) == (trial.sha256, trial.name, len(trial.attachments))


class Stored(NamedTuple):
    """A trial as it was read, so that it can be rebuilt once the file is let go of."""

    name: str
    record: bytes
    baseline: bytes
    replaced: list[tuple[str, bytes]]
    attachments: list[tuple[bytes, bytes]]

    def trial(self, progress: Progress | None) -> Trial:
        trial = open_trial(self.record, progress).named(self.name)
        try:
            trial = with_table(trial, json.loads(self.baseline))
        except MALFORMED:
            raise damaged_trial(self.name) from None
        attachments = (attachment_from_json(json.loads(text), content) for text, content in self.attachments)
        return replace(trial, replaced_records=dict(self.replaced), attachments=in_order(attachments))


def damaged_trial(name: str) -> StoreError:
    return StoreError(
        f'The kept trial "{name}" is damaged; the other trials are not affected. On the Start page, restore it from '
        "the backups or import its latest zip."
    )


def entries(connection: Connection) -> list[Entry]:
    """The latest first."""
    rows = connection.execute(
        f"""SELECT {", ".join(Entry._fields[:-1])}, (SELECT count(*) FROM attachments WHERE trial = trials.key)
        FROM trials LEFT JOIN states ON states.trial = trials.key ORDER BY changed DESC, name"""
    )
    return [Entry(*row) for row in rows]


def is_sound(connection: Connection, key: str) -> bool:
    stated = connection.execute("SELECT checksum FROM states WHERE trial = ?", [key]).fetchone()
    return stated == (checksum(connection, key),)


def damaged_entries(connection: Connection) -> list[Entry]:
    return [entry for entry in entries(connection) if not is_sound(connection, entry.key)]


def goes_beyond(connection: Connection, entry: Entry, other: Entry) -> bool:
    """Whether this connection's trial has events or attachments that came after the state `other`."""
    if entry.sha256 == other.sha256:
        return entry.attachments > other.attachments
    # Each event names the record before it.
    query = "SELECT instr(record, CAST(? AS BLOB)) FROM trials WHERE key = ?"
    return bool(connection.execute(query, [other.sha256, entry.key]).fetchone()[0])


def counterpart(entry: Entry, among: Iterable[Entry]) -> Entry | None:
    """The same trial in another file."""
    return next((other for other in among if entry.key == other.key or entry.origin == other.origin), None)


def sound_entry(connection: Connection, key: str) -> Entry:
    entry = next((entry for entry in entries(connection) if entry.key == key), None)
    if entry is None:
        raise InputError("This trial is no longer kept on this computer. Import its zip on the Start page.")
    if not is_sound(connection, key):
        raise damaged_trial(entry.name)
    return entry


def read(connection: Connection, key: str) -> Stored:
    name = sound_entry(connection, key).name
    record, baseline = connection.execute("SELECT record, baseline FROM trials WHERE key = ?", [key]).fetchone()
    replaced, attachments = (
        connection.execute(f"SELECT {columns} WHERE trial = ? ORDER BY rowid", [key]).fetchall()
        for columns in ("sha256, record FROM replaced", "description, content FROM attachments")
    )
    return Stored(name, record, baseline, replaced, attachments)


def row_of(trial: Trial) -> dict[str, Any]:
    return {
        "participants": len(trial.allocation.assignment),
        "sample": trial.sample,
        "waves": trial.allocation.design.n_waves,
        "changed": trial.history[-1].created,
        "origin": trial.origin,
        "sha256": trial.sha256,
        "record": trial.record,
        "baseline": json.dumps(table_to_json(trial)).encode(),
    }


def _insert(connection: Connection, table: str, row: dict[str, Any]) -> None:
    connection.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)


def insert(connection: Connection, key: str, trial: Trial) -> None:
    _insert(
        connection, "trials", row_of(trial) | {"key": key, "name": trial.name, "folded_name": trial.name.casefold()}
    )
    _write_the_rest(connection, key, trial)


def update(connection: Connection, key: str, trial: Trial) -> None:
    """The kept name stays, and no replaced record or attachment is removed."""
    row = row_of(trial)
    changes = ", ".join(f"{name} = :{name}" for name in row)
    connection.execute(f"UPDATE trials SET {changes} WHERE key = :key", row | {"key": key})
    _write_the_rest(connection, key, trial)


def delete(connection: Connection, key: str) -> None:
    """Its rows in the other tables go with it."""
    connection.execute("DELETE FROM trials WHERE key = ?", [key])


def _write_the_rest(connection: Connection, key: str, trial: Trial) -> None:
    known = {sha256 for (sha256,) in connection.execute("SELECT sha256 FROM replaced WHERE trial = ?", [key])}
    for sha256, record in trial.replaced_records.items():
        if sha256 not in known:
            _insert(connection, "replaced", {"trial": key, "sha256": sha256, "record": record})
    connection.execute("INSERT OR REPLACE INTO states VALUES (?, ?, '')", [key, trial.can_enrol])
    attach(connection, key, trial.attachments)


def attach(connection: Connection, key: str, attachments: Iterable[Attachment]) -> None:
    """Every write ends here, because this renews the trial's checksum."""
    rows = [(key, each.key, json.dumps(each.description).encode(), each.content) for each in attachments]
    connection.executemany("INSERT OR IGNORE INTO attachments VALUES (?, ?, ?, ?)", rows)
    connection.execute("UPDATE states SET checksum = ? WHERE trial = ?", [checksum(connection, key), key])


def copy(source: Connection, target: Connection, key: str, name: str) -> None:
    """A trial's rows byte for byte, under this name."""
    for table, owner in (("trials", "key"), ("replaced", "trial"), ("attachments", "trial"), ("states", "trial")):
        found = source.execute(f"SELECT * FROM {table} WHERE {owner} = ? ORDER BY rowid", [key])
        for values in found:
            row = dict(zip((column for column, *_ in found.description), values, strict=True))
            _insert(target, table, row | {"name": name, "folded_name": name.casefold()} if table == "trials" else row)


def free_name(connection: Connection, name: str) -> str:
    """`name`, numbered if it is taken."""
    taken = {entry.name.casefold() for entry in entries(connection)}
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return next(choice for choice in (name, *numbered) if choice.casefold() not in taken)
