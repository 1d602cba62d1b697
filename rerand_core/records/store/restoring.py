"""Mend the trials that a store has damaged or lost. Each function works within its caller's transaction."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from sqlite3 import Connection

from ...errors import InputError
from ..trial import Trial, open_trial
from . import backups, rows
from .backups import Rescue
from .copies import merged
from .database import transaction
from .rows import Entry


def _remains(connection: Connection, entry: Entry) -> Trial | None:
    """What can be trusted of a kept trial: all of it, or else its record, which has checksums of its own."""
    if rows.is_sound(connection, entry.key):
        return rows.read(connection, entry.key).trial(None)
    (record,) = connection.execute("SELECT CAST(record AS BLOB) FROM trials WHERE key = ?", [entry.key]).fetchone()
    with suppress(InputError):
        trial = open_trial(record).named(entry.name)
        return None if trial.differences else trial
    return None


def _replace(connection: Connection, entry: Entry, trial: Trial) -> None:
    rows.delete(connection, entry.key)
    rows.insert(connection, entry.key, trial.named(entry.name))


def _from_backup(connection: Connection, rescue: Rescue) -> str:
    entry, present = rescue.entry, rescue.present
    remains = _remains(connection, present) if present else None
    if present:
        rows.delete(connection, present.key)
    with transaction(rescue.path) as source:
        rows.copy(source, connection, entry.key, rows.free_name(connection, entry.name))
    if remains:  # the store may hold events that no backup has
        trial, _ = merged(rows.read(connection, entry.key).trial(None), remains)
        rows.update(connection, entry.key, trial)
    if remains or (present and present.sha256 == entry.sha256):
        return f'"{entry.name}" was restored, with every allocation and amendment.'
    sentence = f'"{entry.name}" was restored as it stood on {entry.changed[:10]} at {entry.changed[11:16]} UTC.'
    if present:
        return f"{sentence} It had later events, which no backup holds: import its latest zip before you enrol anyone."
    return f"{sentence} If anyone was allocated after that, import its latest zip before you enrol anyone else."


def restore(store: Path, connection: Connection) -> Iterator[str]:
    """Bring each trial to the latest state that the store and its backups hold. Yields what was done."""
    if rows.damaged_entries(connection):
        backups.copy_aside(store)
    for rescue in backups.rescues(store, connection):
        connection.execute("SAVEPOINT rescue")
        try:
            yield _from_backup(connection, rescue)
        except InputError as error:  # the other trials need not wait for this one
            connection.execute("ROLLBACK TO rescue")
            yield f'"{rescue.entry.name}" could not be restored from "{rescue.path}". {error}'
    for entry in rows.damaged_entries(connection):
        if remains := _remains(connection, entry):
            _replace(connection, entry, remains)
            yield (
                f'"{entry.name}" was restored from its own record, with every allocation and amendment. '
                "Import its zip to bring back its unused columns and any outcomes."
            )
        else:
            yield f'No backup holds a sound copy of "{entry.name}". Import its latest zip.'


def mend(store: Path, connection: Connection, entry: Entry, trial: Trial) -> str:
    """Put an imported trial in the place of its damaged copy, unless that was further on."""
    if entry.sha256 not in (trial.sha256, *(event.follows for event in trial.history)):
        raise InputError(
            f'The kept trial "{entry.name}" is damaged, and had events that this file lacks, so nothing was '
            "changed. Restore it from the backups, or import a later file. If there is none, delete the damaged "
            "trial and import this file again, but first find out who was allocated since it was made."
        )
    backups.copy_aside(store)
    for rescue in backups.rescues(store, connection):
        if rescue.present == entry:  # it may hold outcomes or columns that the file lacks
            with transaction(rescue.path) as source:
                trial, _ = merged(rows.read(source, rescue.entry.key).trial(None), trial)
    _replace(connection, entry, trial)
    return f'The kept trial "{entry.name}" was damaged, and was restored from this file.'
