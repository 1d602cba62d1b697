"""Copies of the store, one after each change, in a folder beside it."""

import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from . import rows
from .database import StoreError, connect, partial_file, require_sound, transaction

GENERATIONS = 5


class Backup(NamedTuple):
    path: Path
    made: str  # ISO 8601, UTC
    entries: list[rows.Entry]  # the trials that are sound in it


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


def _prune(store: Path, damaged: set[str]) -> None:
    """An old generation stays while it holds the latest sound copy of a trial that has since been damaged."""
    for age, path in enumerate(generations(store)):
        backup = read_backup(path) if damaged else None
        rescued = damaged & {entry.key for entry in backup.entries} if backup else set()
        damaged = damaged - rescued
        if age >= GENERATIONS and not rescued:
            path.unlink()


def back_up(store: Path) -> None:
    # With the write lock held, no trial can be deleted between being copied here and the copy taking its place.
    with transaction(store, write=True) as locked, partial_file(folder_of(store)) as partial:
        with connect(store) as source, connect(partial) as target:
            source.backup(target)
        number = 1 + max((int(path.stem[7:]) for path in generations(store)), default=0)
        partial.replace(partial.with_name(f"backup-{number:06}.sqlite"))
        _prune(store, {entry.key for entry in rows.entries(locked) if not rows.is_sound(locked, entry.key)})


def set_aside(store: Path) -> None:
    """Move a damaged store out of the way, with its journal. An expert may still get something out of it."""
    folder_of(store).mkdir(mode=0o700, exist_ok=True)
    name = f"damaged-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.sqlite"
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
