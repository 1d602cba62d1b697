"""The SQLite file behind the store: private to its owner, versioned, and changed in whole transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import RerandError
from ..version import __version__

SCHEMA_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"RRND")
_WAIT_SECONDS = 10  # for another process's transaction

# The large columns come last, so that a listing need not read past them.
_SCHEMA = (
    """CREATE TABLE trials (
        key TEXT PRIMARY KEY, name TEXT NOT NULL, folded_name TEXT NOT NULL UNIQUE, sample INTEGER NOT NULL,
        participants INTEGER NOT NULL, waves INTEGER NOT NULL, changed TEXT NOT NULL, origin TEXT NOT NULL,
        sha256 TEXT NOT NULL, record BLOB NOT NULL, baseline BLOB NOT NULL)""",
    """CREATE TABLE replaced (
        trial TEXT NOT NULL REFERENCES trials ON DELETE CASCADE, sha256 TEXT NOT NULL, record BLOB NOT NULL)""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
)


class StoreError(RerandError):
    """The store cannot be read or written. It is as it was before."""


def damaged(path: Path) -> StoreError:
    return StoreError(
        f'The store of trials, "{path}", is damaged, and was left untouched. Restore it from a backup, or move it '
        "away and import your downloaded records."
    )


def _explained(error: sqlite3.Error | OSError | OverflowError, path: Path) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
        return damaged(path)
    advice = "Check that the disk has room and that you may write there, or set RERAND_HOME to another folder."
    if code == sqlite3.SQLITE_BUSY:
        advice = "Close the other program that is using it, and try again."
    elif code == sqlite3.SQLITE_TOOBIG or isinstance(error, OverflowError):
        advice = "A trial can take up to 1 GB. Remove the columns that it does not need from the file."
    cause = getattr(error, "strerror", None) or error
    return StoreError(f'The store of trials, "{path}", cannot be used: {cause}. Nothing was changed. {advice}')


def _has_schema(connection: sqlite3.Connection, path: Path) -> bool:
    """False for an empty file, which is what an interrupted first write leaves."""
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
    )
    if application != _APPLICATION_ID:
        # SQLite takes a file of one byte for an empty one.
        if path.stat().st_size:
            raise damaged(path)
        return False
    if version > SCHEMA_VERSION:
        raise StoreError(
            f'The store of trials, "{path}", was written by a later Rerand than {__version__}, and was left '
            "untouched. Upgrade Rerand to open it."
        )
    return True


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All of it happens, or none. Reading never makes the file: a store that is absent reads as an empty one."""
    try:
        if write and not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        if path.exists():
            with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as connection:
                # secure_delete overwrites what is deleted, and EXTRA makes a commit outlast a power cut.
                for setting in ("secure_delete = ON", "foreign_keys = ON", "synchronous = EXTRA"):
                    connection.execute(f"PRAGMA {setting}")
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                ready = _has_schema(connection, path)
                if ready or write:
                    # A write to a damaged file could spoil what can still be rescued from it.
                    if write and connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                        raise damaged(path)
                    yield connection if ready else _with_schema(connection)
                    connection.execute("COMMIT")
                    return
        with closing(sqlite3.connect(":memory:")) as connection:
            yield _with_schema(connection)
    except (sqlite3.Error, OSError, OverflowError) as error:
        raise _explained(error, path) from None


def _with_schema(connection: sqlite3.Connection) -> sqlite3.Connection:
    for statement in _SCHEMA:
        connection.execute(statement)
    return connection
