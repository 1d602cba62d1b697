"""Copies of the store, one after each change, in a folder beside it."""

import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from . import rows
from .database import StoreError, connect, partial_file, require_sound, transaction

GENERATIONS = 5


class Backup(NamedTuple):
    """A copy of the store.

    Attributes
    ----------
    path : Path
    made : str
        ISO 8601, UTC.
    entries : list of Entry
        The trials that are sound in it.
    """

    path: Path
    made: str
    entries: list[rows.Entry]


class Rescue(NamedTuple):
    path: Path  # of the backup
    entry: rows.Entry  # in the backup
    present: rows.Entry | None  # in the store


def folder_of(store: Path) -> Path:
    return store.with_name(f"{store.stem}-backups")


def generations(store: Path) -> list[Path]:
    """The latest first. They are numbered, because a clock can be set back."""
    found = [path for path in folder_of(store).glob("backup-*.sqlite") if path.stem[7:].isdecimal()]
    return sorted(found, key=lambda path: int(path.stem[7:]), reverse=True)


def read_backup(path: Path) -> Backup | None:
    """None if it is itself damaged."""
    with suppress(StoreError), transaction(path) as connection:
        require_sound(connection, path)
        made = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(timespec="seconds")
        return Backup(path, made, [entry for entry in rows.entries(connection) if rows.is_sound(connection, entry.key)])
    return None


def rescues(store: Path, connection: Connection) -> list[Rescue]:
    """The latest sound copy of each trial that the store has damaged, has lost, or holds in an earlier state."""
    present, found = rows.entries(connection), list[Rescue]()
    damaged = rows.damaged_entries(connection)
    for path in generations(store):
        with suppress(StoreError), transaction(path) as source:
            for entry in rows.entries(source):
                own = rows.counterpart(entry, present)
                if rows.counterpart(entry, (rescue.entry for rescue in found)):
                    continue
                wanted = own is None or own in damaged or rows.goes_beyond(source, entry, own)
                if wanted and rows.is_sound(source, entry.key):
                    require_sound(source, path)
                    found.append(Rescue(path, entry, own))
    return found


def _copy(store: Path, name: str) -> None:
    """The caller holds the write lock, so that no trial can be deleted before the copy takes its place."""
    with partial_file(folder_of(store)) as partial:
        with connect(store) as source, connect(partial) as target:
            source.backup(target)
        partial.replace(partial.with_name(name))


def back_up(store: Path) -> None:
    """Add a generation and drop the oldest, unless that holds something which the store has since lost."""
    with transaction(store, write=True) as locked:
        number = 1 + max((int(path.stem[7:]) for path in generations(store)), default=0)
        _copy(store, f"backup-{number:06}.sqlite")
        needed = {rescue.path for rescue in rescues(store, locked)}
        for path in set(generations(store)[GENERATIONS:]) - needed:
            path.unlink()


def _damaged_name() -> str:
    return f"damaged-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.sqlite"


def copy_aside(store: Path) -> None:
    """Keep a store as it is, before a damaged trial in it is written over."""
    _copy(store, _damaged_name())


def set_aside(store: Path) -> None:
    """Move a damaged store out of the way, with its journal. An expert may still get something out of it."""
    folder_of(store).mkdir(mode=0o700, exist_ok=True)
    name = _damaged_name()
    for ending in ("-journal", ""):
        file = store.with_name(store.name + ending)
        if file.exists() and file.stat().st_size:
            file.rename(folder_of(store) / (name + ending))
        file.unlink(missing_ok=True)


def erase(store: Path, entry: rows.Entry) -> list[Path]:
    """Take a trial out of every copy, under the store's write lock. Returns the files that may still hold it."""
    left = []
    for path in folder_of(store).glob("*.partial*"):  # from a backup that was cut short
        path.unlink()
    for path in sorted(folder_of(store).glob("*.sqlite")):
        made = path.stat().st_mtime
        try:
            with transaction(path, write=True) as connection:
                connection.execute("DELETE FROM trials WHERE key = ? OR origin = ?", [entry.key, entry.origin])
            os.utime(path, (made, made))
        except StoreError:
            if path in generations(store) and read_backup(path) is None:
                path.unlink()  # nothing can be restored from it
            else:
                left.append(path)
    return left
