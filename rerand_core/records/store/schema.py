"""The store's tables, as numbered migrations. A new store runs them all. Never change one that was released."""

import hashlib
import json
from sqlite3 import Connection

from ..document import MALFORMED

APPLICATION_ID = int.from_bytes(b"RRND")


def checksum(connection: Connection, key: str) -> str:
    """Of all that is kept of one trial."""
    total = hashlib.sha256()
    for query in (
        "SELECT CAST(origin || sha256 AS BLOB), CAST(record AS BLOB), CAST(baseline AS BLOB) FROM trials WHERE key = ?",
        "SELECT CAST(sha256 AS BLOB), CAST(record AS BLOB) FROM replaced WHERE trial = ? ORDER BY rowid",
        "SELECT CAST(description AS BLOB), CAST(content AS BLOB) FROM attachments WHERE trial = ? ORDER BY rowid",
    ):
        for row in connection.execute(query, [key]):
            for blob in row:
                total.update(blob or b"")
    return total.hexdigest()


def _schema_1(connection: Connection) -> None:
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    # The large columns come last, so that a listing need not read past them.
    connection.execute(
        """CREATE TABLE trials (
        key TEXT PRIMARY KEY, name TEXT NOT NULL, folded_name TEXT NOT NULL UNIQUE, sample INTEGER NOT NULL,
        participants INTEGER NOT NULL, waves INTEGER NOT NULL, changed TEXT NOT NULL, origin TEXT NOT NULL,
        sha256 TEXT NOT NULL, record BLOB NOT NULL, baseline BLOB NOT NULL)"""
    )
    connection.execute(
        """CREATE TABLE replaced (
        trial TEXT NOT NULL REFERENCES trials ON DELETE CASCADE, sha256 TEXT NOT NULL, record BLOB NOT NULL)"""
    )


def _schema_2(connection: Connection) -> None:
    connection.execute(
        """CREATE TABLE attachments (
        trial TEXT NOT NULL REFERENCES trials ON DELETE CASCADE, key TEXT NOT NULL,
        description BLOB NOT NULL, content BLOB NOT NULL, UNIQUE (trial, key))"""
    )
    connection.execute(
        """CREATE TABLE states (
        trial TEXT PRIMARY KEY REFERENCES trials ON DELETE CASCADE, enrolling INTEGER NOT NULL,
        checksum TEXT NOT NULL)"""
    )
    for key, waves, record, baseline in connection.execute("SELECT key, waves, record, baseline FROM trials"):
        try:
            design, _ = json.loads(record)["design"], json.loads(baseline)["columns"]
            enrolling = design["id_column"] is not None and bool(design.get("more_to_come") or waves > 1)
            state = enrolling, checksum(connection, key)
        except MALFORMED:
            state = False, ""  # it is listed as damaged, and the others go on
        connection.execute("INSERT INTO states VALUES (?, ?, ?)", [key, *state])


MIGRATIONS = (_schema_1, _schema_2)
SCHEMA_VERSION = len(MIGRATIONS)


def migrate(connection: Connection) -> None:
    """Bring the schema up to date, within the caller's transaction."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for number, migration in enumerate(MIGRATIONS[version:], version + 1):
        migration(connection)
        connection.execute(f"PRAGMA user_version = {number}")
