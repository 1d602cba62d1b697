"""Backups, damage, and the migration of a store of schema 1."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import rerand_core as rc
from rerand_core.records import DamagedStore, Store, StoreError, import_trial
from rerand_core.records.store.backups import GENERATIONS
from tests.helpers import ROOT
from tests.records.trials import grown, locked, people


@pytest.fixture
def store():
    return Store.of_user()


@pytest.fixture
def old_store(store, home):
    home.mkdir()
    shutil.copy(ROOT / "tests" / "promises" / "trials-v1.sqlite", store.path)
    return store


@pytest.fixture(scope="module")
def states():
    states = [locked()]
    for _ in range(GENERATIONS + 1):
        states.append(grown(states[-1]))
    return states


def kept(store, states):
    key = store.add(states[0])
    for state in states[1:]:
        store.advance(key, state)
    return key


def rot(store, old, new):
    content = store.path.read_bytes()
    assert old in content
    store.path.write_bytes(content.replace(old, new))


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_each_change_is_backed_up_and_a_few_generations_are_kept(store, states):
    kept(store, states)
    assert [backup.entries[0].sha256 for backup in store.backups()] == [each.sha256 for each in states[:1:-1]]


@pytest.mark.parametrize("spoil", [lambda path: path.write_bytes(b""), os.remove, lambda path: os.truncate(path, 9000)])
def test_a_store_that_is_empty_gone_or_cut_is_named_and_restored(store, states, spoil):
    key = kept(store, states[:2])
    spoil(store.path)
    remains = store.path.read_bytes() if store.path.exists() else b""
    for use in (store.entries, lambda: store.add(states[0].named("B"))):
        with pytest.raises(DamagedStore, match="restore a backup"):
            use()
    assert "was restored" in store.restore()[0]
    assert store.open(key).record == states[1].record and store.open(key).table.frame["nurse"][60] == "Nurse-0-60"
    aside = list(store.path.parent.rglob("damaged-*"))
    assert [path.read_bytes() for path in aside] == ([remains] if remains else [])
    assert store.delete(key) == aside


def test_a_store_without_backups_can_be_set_aside(store, home):
    home.mkdir()
    store.path.touch()
    with pytest.raises(DamagedStore):
        store.entries()
    assert (store.backups(), store.restore(), store.entries()) == ([], [], [])


def test_restoring_never_takes_a_sound_trial_back(store, states):
    key = kept(store, states[:3])
    store.backups()[0].path.unlink()
    assert store.restore() == [] and store.open(key).record == states[2].record


def test_an_old_copy_in_the_stores_place_takes_no_draw_and_is_brought_forward(store, states):
    key = kept(store, states[:2])
    old = store.path.read_bytes()
    store.advance(key, states[2])
    other = store.add(locked("Hip", seed=5))
    store.path.write_bytes(old)
    with pytest.raises(StoreError, match="backup holds a later state"):
        store.advance(key, grown(states[1], seed=9))
    for number in range(GENERATIONS + 1):
        store.rename(key, f"Knee {number}")
    assert {entry.key for entry in store.lost_trials()} == {key, other}
    assert len(store.restore()) == 2 and store.lost_trials() == []
    assert store.open(key).record == states[2].record and store.open(other).name == "Hip"


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), [(b"P0007", b"P9997"), (b"Nurse-0-7", b"Nurse-0-8"), (b"Dead", b"Well")])
def test_a_damaged_trial_costs_only_itself_and_its_last_sound_backup_is_spared(store, states, old, new):
    trial = locked("Hip", seed=5).attach("outcomes", {}, b"P0001,Dead")
    key = store.add(trial)
    rot(store, old, new)
    for use in (lambda: store.open(key), lambda: store.advance(key, grown(trial))):
        with pytest.raises(StoreError, match='"Hip" is damaged'):
            use()
    other = kept(store, states)
    assert store.damaged_trials() == {key} and store.open(other).record == states[-1].record
    assert len(store.backups()) == GENERATIONS + 1
    assert len(store.restore()) == 1 and store.damaged_trials() == set()
    assert store.open(key).latest("outcomes").content == b"P0001,Dead" and store.open(other).sha256 == states[-1].sha256


@pytest.mark.parametrize("lacking", [1, 2])
def test_an_arm_that_no_backup_has_is_rescued_from_the_damaged_trials_record(store, states, lacking):
    key = kept(store, states[:2])
    for backup in store.backups()[:lacking]:
        backup.path.unlink()
    rot(store, b"Nurse-0-7", b"Nurse-0-8")
    assert "with every allocation" in store.restore()[0] and store.open(key).record == states[1].record
    assert ("nurse" in store.open(key).table.frame) == (lacking == 1)


def test_a_restore_that_lacks_events_says_so_and_keeps_what_was_damaged(store, home, states):
    kept(store, states[:2])
    store.backups()[0].path.unlink()
    rot(store, b"P0007", b"P9997")
    assert "later events" in store.restore()[0]
    assert [b"P0060" in path.read_bytes() for path in home.rglob("damaged-*")] == [True]


def test_a_damaged_trial_is_mended_by_a_file_that_is_not_behind(store, states):
    key = kept(store, states[:2])
    rot(store, b"Nurse-0-7", b"Nurse-0-8")
    with pytest.raises(rc.InputError, match="events that this file lacks"):
        store.take_in(import_trial(states[0].record, "a.json"))
    assert store.take_in(import_trial(states[2].record, "a.json")).key == key
    assert store.open(key).record == states[2].record and store.open(key).table.frame["nurse"][7] == "Nurse-0-7"


def test_a_change_stands_if_its_backup_fails_and_the_backup_is_made_up_for(store, home, states):
    home.mkdir()
    (obstacle := home / "trials-backups").touch()
    key = store.add(states[0])
    assert store.open(key).record == states[0].record and "no backup could be written" in store.backup_trouble()
    obstacle.unlink()
    assert [store.backup_trouble(), store.backup_trouble(), len(store.backups())] == [None, None, 1]


def test_a_table_that_was_damaged_under_schema_1_blocks_no_other_trial(old_store):
    sql(old_store.path, "UPDATE trials SET baseline = x'00ff'")
    assert old_store.already_allocated(people()) == []
    assert old_store.damaged_trials() == {old_store.entries()[0].key}
    assert old_store.open(old_store.add(locked("Hip"))).name == "Hip"


def test_a_store_of_schema_1_that_cannot_be_written_is_read_as_it_is(old_store, monkeypatch):
    before, connect = old_store.path.read_bytes(), sqlite3.connect
    monkeypatch.setattr(
        sqlite3,
        "connect",
        lambda path, **more: (
            connect(f"file:{path}?mode=ro", uri=True, **more) if path == old_store.path else connect(path, **more)
        ),
    )
    (entry,) = old_store.entries()
    assert entry.enrolling and old_store.open(entry.key).size == 80 and old_store.path.read_bytes() == before


# Each child dies one statement later than the last. With a cache of one page, its changes are already in the file.
KILLER = """
import json, os, shutil, signal, sqlite3, sys
from itertools import count
from pathlib import Path
from rerand_core.records import Store

source, connect, endings = Path(sys.argv[1]), sqlite3.connect, []
for last in count():
    path = shutil.copy(source, source.with_name(f"killed-{last}.sqlite"))
    if os.fork() == 0:
        statements = count()
        def doomed(*arguments, **options):
            connection = connect(*arguments, **options)
            connection.execute("PRAGMA cache_size = 1")
            connection.set_trace_callback(lambda _: next(statements) == last and os.kill(os.getpid(), signal.SIGKILL))
            return connection
        sqlite3.connect = doomed
        Store(path).entries()
        os._exit(0)
    endings.append(os.waitstatus_to_exitcode(os.wait()[1]))
    if endings[-1] != -signal.SIGKILL:
        break
print(json.dumps(endings))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")
def test_a_migration_that_is_killed_at_any_statement_leaves_one_schema_or_the_other(old_store):
    rows = sql(old_store.path, "SELECT * FROM trials")
    run = subprocess.run([sys.executable, "-c", KILLER, old_store.path], cwd=ROOT, capture_output=True, text=True)
    *killed, finished = json.loads(run.stdout)
    assert set(killed) == {-signal.SIGKILL} and finished == 0
    assert list(old_store.path.parent.glob("killed-*-journal")), "some died in the middle of the write"
    found = set()
    for path in old_store.path.parent.glob("killed-*.sqlite"):
        tables = sql(path, "SELECT count(*) FROM sqlite_master WHERE type = 'table'")
        found.add((sql(path, "PRAGMA user_version")[0][0], tables[0][0]))
        assert sql(path, "SELECT * FROM trials") == rows
        assert Store(path).damaged_trials() == set() and len(Store(path).replaced_records(rows[0][0])) == 1
    assert found == {(1, 2), (2, 4)}
