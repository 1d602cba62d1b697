"""The store's front door."""

import json
import os
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection, IntegrityError
from typing import NamedTuple

import pandas as pd
from platformdirs import user_data_path

from ...errors import InputError
from ...runtime import Progress
from ...tables import as_text
from ..attachments import Attachment
from ..columns import frame_from_json
from ..document import MALFORMED
from ..trial import Trial, trial_name
from . import backups, restoring, rows
from .backups import Backup
from .copies import merged
from .database import DamagedStore, StoreError, damaged, explaining, require_sound, transaction
from .rows import Entry

_SAME_PEOPLE = 0.8  # the share of rows in common at which two tables are taken for versions of one


class Imported(NamedTuple):
    """What became of an imported trial.

    Attributes
    ----------
    key : str
    note : str
        How the file stood to the kept trial; empty for a trial that is new here.
    behind : bool
        Whether the file was an earlier state.
    """

    key: str
    note: str = ""
    behind: bool = False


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
    """The trials in one SQLite file. Each change is one transaction, followed by a backup.

    Any method raises `StoreError` if the file cannot be used.

    Parameters
    ----------
    path : Path
        The file is made when the first trial is added.

    Examples
    --------
    >>> import tempfile, numpy as np, rerand_core as rc
    >>> from rerand_core.records import Provenance, new_trial, withdraw
    >>> allocation = rc.Design(np.random.default_rng(0).normal(size=(40, 2))).draw(seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     store = Store(Path(folder) / "trials.sqlite")
    ...     key = store.add(new_trial(allocation, Provenance(name="Knee")))
    ...     store.advance(key, withdraw(store.open(key), "7", "Enrolled twice", in_error=True))
    ...     store.open(key).size
    39
    """

    path: Path

    @classmethod
    def of_user(cls) -> "Store":
        """The store in the user's data folder, or in the one that RERAND_HOME names."""
        folder = os.environ.get("RERAND_HOME") or user_data_path("Rerand", appauthor=False)
        return cls(Path(folder).expanduser().absolute() / "trials.sqlite")

    @contextmanager
    def _transaction(self, *, write: bool = False) -> Iterator[Connection]:
        with explaining(self.path):
            if not self.path.exists() and backups.generations(self.path):
                raise damaged(self.path, "is missing, though it has backups")
        with transaction(self.path, write=write) as connection:
            yield connection
            changed = write and connection.total_changes > 0
        if changed:
            # The change stands even if it cannot be backed up. `backup_trouble` then says so.
            with suppress(StoreError):
                backups.back_up(self.path)

    def entries(self) -> list[Entry]:
        """The latest first."""
        with self._transaction() as connection:
            return rows.entries(connection)

    def free_name(self, name: str) -> str:
        """`name`, numbered if it is taken."""
        with self._transaction() as connection:
            return rows.free_name(connection, name)

    def open(self, key: str, progress: Progress | None = None) -> Trial:
        """The trial as it was kept. Its checksums are checked, but its draws are not replayed."""
        with self._transaction() as connection:
            stored = rows.read(connection, key)
        return stored.trial(progress)

    def replaced_records(self, key: str) -> list[bytes]:
        """The last record of each allocation that was replaced."""
        with self._transaction() as connection:
            return [record for _, record in rows.read(connection, key).replaced]

    def already_allocated(self, frame: pd.DataFrame, but: str | None = None) -> list[str]:
        """A sentence for each kept trial, other than `but`, that holds these participants."""
        with self._transaction() as connection:
            tables = connection.execute("SELECT name, baseline FROM trials WHERE key IS NOT ?", [but]).fetchall()
        found = []
        for name, baseline in tables:
            with suppress(*MALFORMED):  # a damaged trial must not stand in the way of another
                if count := _rows_in_common(frame, frame_from_json(json.loads(baseline)["columns"])):
                    found.append(
                        f'The trial "{name}" has already allocated {count:,} of these {len(frame):,} participants.'
                    )
        return found

    def add(self, trial: Trial) -> str:
        """Keep a new trial, and return its key."""
        key = secrets.token_hex(6)
        with self._transaction(write=True) as connection:
            if rows.free_name(connection, trial.name) != trial.name:
                raise InputError(
                    f'A trial named "{trial.name}" is already kept, so nothing was locked. '
                    "Open that one on the Start page, or choose another name."
                )
            rows.insert(connection, key, trial)
        return key

    def advance(self, key: str, trial: Trial) -> None:
        """Keep a trial's latest events, unless it has moved on since the state that they were built on."""
        with self._transaction(write=True) as connection:
            if rows.sound_entry(connection, key).sha256 != trial.history[-1].follows:
                raise InputError(
                    f'"{trial.name}" was changed in another tab or program, so nothing was allocated or amended here. '
                    "Look at the trial as it now stands, and try again if need be."
                )
            if any(rescue.present and rescue.present.key == key for rescue in backups.rescues(self.path, connection)):
                raise StoreError(
                    f'A backup holds a later state of "{trial.name}" than the store does, so nothing was allocated or '
                    "amended. Restore it on the Start page."
                )
            rows.update(connection, key, trial)

    def attach(self, key: str, attachment: Attachment) -> None:
        """Keep an attachment with a trial. Its record does not change."""
        with self._transaction(write=True) as connection:
            rows.sound_entry(connection, key)
            rows.attach(connection, key, [attachment])

    def rename(self, key: str, name: str) -> None:
        """The record is left as it is, and takes the name with the next event."""
        name = trial_name(name)
        with self._transaction(write=True) as connection:
            rows.sound_entry(connection, key)
            try:
                connection.execute(
                    "UPDATE trials SET name = ?, folded_name = ? WHERE key = ?", [name, name.casefold(), key]
                )
            except IntegrityError:
                raise InputError(f'Another kept trial is named "{name}". Choose another name.') from None

    def take_in(self, trial: Trial) -> Imported:
        """Keep an imported trial, or bring its kept copy up to date. Raises `Fork` if each has gone its own way."""
        with self._transaction(write=True) as connection:
            copies = [entry for entry in rows.entries(connection) if entry.origin == trial.origin]
            if not copies:
                key = secrets.token_hex(6)
                rows.insert(connection, key, trial.named(rows.free_name(connection, trial.name)))
                return Imported(key)
            entry = copies[0]
            if not rows.is_sound(connection, entry.key):
                return Imported(entry.key, restoring.mend(self.path, connection, entry, trial))
            kept = rows.read(connection, entry.key).trial(None)
            together, note = merged(kept, trial)
            rows.update(connection, entry.key, together)
            return Imported(entry.key, note, behind=len(trial.history) < len(kept.history))

    def delete(self, key: str) -> list[Path]:
        """Erase a trial here and in the backups. Returns the files, if any, from which it could not be erased."""
        left = []
        with self._transaction(write=True) as connection:
            for entry in rows.entries(connection):
                if entry.key == key:
                    rows.delete(connection, key)
                    left = backups.erase(self.path, entry)
        return left

    def damaged_trials(self) -> set[str]:
        """Read the whole file, and give the keys of the trials that lack their checksums."""
        with self._transaction() as connection:
            require_sound(connection, self.path)
            return {entry.key for entry in rows.damaged_entries(connection)}

    def lost_trials(self) -> list[Entry]:
        """The trials of which a backup holds more than the store does, as when an old copy was put in its place."""
        with self._transaction() as connection:
            found = backups.rescues(self.path, connection)
            return [each.entry for each in found if not each.present or rows.is_sound(connection, each.present.key)]

    def backups(self) -> list[Backup]:
        """Those that can be read, the latest first."""
        with explaining(self.path):
            return list(filter(None, map(backups.read_backup, backups.generations(self.path))))

    def backup_trouble(self) -> str | None:
        """Make up for a backup that is lacking. If that fails too, say so."""
        entries = self.entries()
        with suppress(StoreError, OSError):
            if not entries or any(Store(path).entries() == entries for path in backups.generations(self.path)[:1]):
                return None
        try:
            backups.back_up(self.path)
        except StoreError:
            folder = backups.folder_of(self.path)
            return f'The trials are kept, but no backup could be written to "{folder}". Check that the disk has room.'
        return None

    def restore(self) -> list[str]:
        """Take each trial that is damaged, missing or behind from the latest backup that holds it sound.

        No trial is ever taken back to an earlier state, because that would forget allocations. What was damaged is
        kept in the folder of backups. With no backup, a store that is damaged as a whole becomes an empty one.

        Returns
        -------
        list of str
            A sentence for each trial that needed it.
        """
        try:
            self.damaged_trials()
        except DamagedStore:
            with explaining(self.path):
                backups.set_aside(self.path)
            with transaction(self.path, write=True):
                pass
        with self._transaction(write=True) as connection:
            return list(restoring.restore(self.path, connection))
