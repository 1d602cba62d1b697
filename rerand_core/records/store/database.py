"""The SQLite file behind the store: private to its owner, versioned, and changed in whole transactions."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...errors import RerandError
from ...version import __version__
from .schema import APPLICATION_ID, SCHEMA_VERSION, migrate

_WAIT_SECONDS = 10  # for another process's transaction


class StoreError(RerandError):
    """The store cannot be read or written. It is as it was before."""


class DamagedStore(StoreError):
    """The file as a whole is damaged, empty or gone."""


def damaged(path: Path, how: str = "is damaged") -> DamagedStore:
    return DamagedStore(
        f'The store of trials, "{path}", {how}, and was left untouched. On the Start page you can restore a backup, '
        "or set it aside and import your downloaded records."
    )


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turns what SQLite and the disk raise into a `StoreError`."""
    try:
        yield
    except (sqlite3.Error, OSError, OverflowError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise damaged(path) from None
        advice = "Check that the disk has room and that you may write there, or set RERAND_HOME to another folder."
        if code == sqlite3.SQLITE_BUSY:
            advice = "Close the other program that is using it, and try again."
        elif code == sqlite3.SQLITE_TOOBIG or isinstance(error, OverflowError):
            advice = "A trial can take up to 1 GB. Remove the columns that it does not need from the file."
        cause = getattr(error, "strerror", None) or error
        raise StoreError(
            f'The store of trials, "{path}", cannot be used: {cause}. Nothing was changed. {advice}'
        ) from None


def connect(path: Path | str) -> closing[sqlite3.Connection]:
    connection = sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
    connection.text_factory = lambda text: text.decode(errors="replace")  # a spoilt name must not hide the others
    return closing(connection)


@contextmanager
def partial_file(folder: Path) -> Iterator[Path]:
    """An empty file that only its owner can read, to be filled and then moved into place."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(".partial", dir=folder)
    os.close(descriptor)
    try:
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)


def _create(path: Path) -> None:
    """The file appears whole or not at all, so an empty one is always a damaged one."""
    with partial_file(path.parent) as partial:
        with connect(partial) as connection:
            connection.execute("BEGIN")
            migrate(connection)
            connection.execute("COMMIT")
        try:
            os.link(partial, path)  # unlike a rename, this cannot replace a store that has just been made
        except OSError:
            if not path.exists():  # a disk without links
                partial.rename(path)


def _version(connection: sqlite3.Connection, path: Path) -> int:
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
    )
    if application != APPLICATION_ID or version < 1:
        raise damaged(path, "is damaged" if path.stat().st_size else "is damaged: it has been cut to 0 bytes")
    if version > SCHEMA_VERSION:
        raise StoreError(
            f'The store of trials, "{path}", was written by a later Rerand than {__version__}, and was left '
            "untouched. Upgrade Rerand to open it."
        )
    return version


def require_sound(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
        raise damaged(path)


def _begin_writing(connection: sqlite3.Connection, path: Path) -> None:
    connection.execute("BEGIN IMMEDIATE")
    _version(connection, path)
    require_sound(connection, path)  # a write to a damaged file could spoil what can still be rescued from it
    migrate(connection)


def _migrated_in_place(connection: sqlite3.Connection, path: Path) -> bool:
    try:
        _begin_writing(connection, path)
        connection.execute("COMMIT")
    except (sqlite3.Error, DamagedStore):
        connection.rollback()
        return False
    return True


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All of it happens, or none. Reading never makes the file: a store that is absent reads as an empty one."""
    with explaining(path), ExitStack() as stack:
        if write and not path.exists():
            _create(path)
        exists = path.exists()
        connection = stack.enter_context(connect(path if exists else ":memory:"))
        # secure_delete overwrites what is deleted, and EXTRA makes a commit outlast a power cut.
        for setting in ("secure_delete = ON", "foreign_keys = ON", "synchronous = EXTRA"):
            connection.execute(f"PRAGMA {setting}")
        if write:
            _begin_writing(connection, path)
        else:
            if not exists:
                migrate(connection)
            elif _version(connection, path) < SCHEMA_VERSION and not _migrated_in_place(connection, path):
                # An old store that cannot be written is read through a copy.
                connection.backup(connection := stack.enter_context(connect(":memory:")))
                migrate(connection)
            connection.execute("BEGIN")
        yield connection
        connection.execute("COMMIT")
