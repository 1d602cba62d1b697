"""The store keeps what it is given, and never loses or overwrites an allocation."""

import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.errors import Caution
from rerand_core.records import Store, StoreError
from rerand_core.reports.trial import Bundle
from tests.helpers import ROOT
from tests.records.trials import grown, locked, people

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and permissions")


@pytest.fixture
def store():
    return Store.of_user()


@pytest.fixture(scope="module")
def trial():
    return locked()


def test_nothing_is_written_before_the_lock_and_then_only_for_the_owner(store, home, trial):
    assert (store.entries(), store.already_allocated(people()), store.free_name("A")) == ([], [], "A")
    assert not home.exists()
    store.add(trial)
    assert sorted(path.name for path in home.rglob("*")) == ["backup-000001.sqlite", "trials-backups", "trials.sqlite"]
    for path in (home, *home.rglob("*")):
        assert os.name != "posix" or path.stat().st_mode & 0o777 == (0o700 if path.is_dir() else 0o600)


def test_a_trial_comes_back_whole_without_a_replay(store, trial, monkeypatch):
    noted = replace(trial, table=replace(trial.table, notes=("Repaired.", Caution("Check this."))))
    key = store.add(noted)
    store.advance(key, later := grown(noted, 5))
    monkeypatch.setattr("rerand_core.records.allocation.allocate", None)
    opened = store.open(key)
    assert (opened.record, opened.history, opened.differences) == (later.record, later.history, ())
    assert opened.allocation.waves == later.allocation.waves
    assert (opened.allocation.assignment == later.allocation.assignment).all()
    assert opened.table.frame["nurse"].tolist() == [f"Nurse-0-{i}" for i in range(65)]
    assert [isinstance(note, Caution) for note in opened.table.notes] == [False, True]
    assert [(entry.name, entry.participants, entry.waves) for entry in store.entries()] == [("Knee pilot", 65, 2)]
    pd.testing.assert_frame_equal(*(Bundle(one, ("nurse", "age")).whole_list for one in (opened, later)))


def test_a_deleted_trial_is_gone_from_the_file_and_its_backups(store, home, trial):
    other, key = store.add(locked("Other", people(start=500, seed=9))), store.add(trial)
    store.advance(key, second := locked(seed=2, replacing=trial, reason="Wrong file"))
    store.advance(key, grown(second))
    store.attach(key, trial.attach("outcomes", {}, b"P0001,Dead").attachments[0])
    traces = (b"Nurse-0-7", b"P0007", b"Knee", b"Wrong file", b"Dead")
    newest, spoilt, *_ = (backup.path for backup in store.backups())
    assert all(trace in path.read_bytes() for trace in traces for path in (store.path, newest))
    spoilt.write_bytes(b"junk" + spoilt.read_bytes())
    assert store.delete(key) == []
    assert not any(trace in path.read_bytes() for trace in traces for path in home.rglob("*.*"))
    assert [[entry.key for entry in backup.entries] for backup in store.backups()] == [[other]] * 5
    assert [entry.key for entry in store.entries()] == [other] and store.open(other).name == "Other"


def test_a_replaced_allocation_needs_a_reason_and_is_kept(store, trial):
    with pytest.raises(rc.InputError, match="reason"):
        locked(seed=2, replacing=trial, reason=" ")
    key = store.add(trial)
    store.advance(key, locked("ignored", seed=2, replacing=trial, reason="Wrong file"))
    opened = store.open(key)
    first, second = opened.history
    assert (first, second.reason, second.follows) == (trial.history[0], "Wrong file", trial.sha256)
    assert opened.file_name("list.csv") == "Knee-pilot-draw-2-list.csv"
    assert store.replaced_records(key) == [trial.record]


def test_of_two_tabs_on_one_state_only_one_succeeds(store, trial):
    def attempt(write, *arguments):
        try:
            return write(*arguments) or True
        except rc.InputError:
            return False

    rivals = [trial, locked("KNEE PILOT", seed=2)]
    with ThreadPoolExecutor(3) as pool:
        (key,) = filter(None, pool.map(lambda rival: attempt(store.add, rival), rivals))
        base = store.open(key)
        rivals = [grown(base, 3, seed=1), grown(base, 3, seed=2), locked(seed=3, replacing=base, reason="Slip")]
        won = list(pool.map(lambda rival: attempt(store.advance, key, rival), rivals))
    assert sum(won) == 1 and store.open(key).record == rivals[won.index(True)].record
    assert len(store.replaced_records(key)) == won[2]


WRITER = """
import os, resource, signal, sys
from rerand_core.errors import RerandError
from rerand_core.records import Store, open_trial
from dataclasses import replace
import pandas as pd
trial, store = open_trial(open(sys.argv[1], "rb").read()), Store.of_user()
trial = replace(trial, table=replace(trial.table, frame=pd.DataFrame({"ballast": ["x" * 50_000] * 60})))
print("ready", flush=True)
for order in sys.stdin:
    if order != "write\\n":
        # A file that outgrows its limit either fails to be written, as on a full disk, or kills its writer.
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if order == "die\\n" else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))
    try:
        print(store.add(trial.named(trial.name + order.strip())), flush=True)
    except RerandError as error:
        print(error, flush=True)
"""


@posix
@pytest.mark.slow
def test_other_processes_race_fill_the_disk_and_die_in_a_write(store, trial, tmp_path):
    def tell(order, *writers):
        for writer in writers:
            print(order, file=writer.stdin, flush=True)
        return [writer.stdout.readline().strip() for writer in writers]

    (tmp_path / "record").write_bytes(trial.record)
    command, pipes = [sys.executable, "-c", WRITER, tmp_path / "record"], {"stdin": -1, "stdout": -1, "text": True}
    with subprocess.Popen(command, cwd=ROOT, **pipes) as one, subprocess.Popen(command, cwd=ROOT, **pipes) as two:
        assert [one.stdout.readline(), two.stdout.readline()] == ["ready\n"] * 2
        key, refusal = sorted(tell("write", one, two), key=len)
        assert "already kept" in refusal and [entry.key for entry in store.entries()] == [key]

        store.delete(key)
        run_sql("VACUUM")(store.path)
        key, before = store.add(trial), store.path.read_bytes()
        assert "Nothing was changed" in tell("fill", one)[0]
        assert len(store.entries()) == 1 and store.path.read_bytes() == before

        assert tell("die", two) == [""] and two.wait() == -signal.SIGXFSZ
    assert store.path.stat().st_size > len(before), "it died in the middle of the write"
    assert len(store.entries()) == 1 and store.open(key).record == trial.record
    store.advance(key, grown(trial))


def test_a_write_protected_store_opens_and_refuses_plainly(store, trial, monkeypatch):
    key, before, connect = store.add(trial), store.path.read_bytes(), sqlite3.connect
    # SQLite falls back to this mode for a protected file. Permissions would not stop a test run by root.
    monkeypatch.setattr(sqlite3, "connect", lambda path, **more: connect(f"{path.as_uri()}?mode=ro", uri=True, **more))
    assert store.open(key).record == trial.record
    for write in (
        lambda: store.add(trial.named("B")),
        lambda: store.advance(key, grown(trial)),
        lambda: store.delete(key),
    ):
        with pytest.raises(StoreError, match=r"readonly.*Nothing was changed"):
            write()
    assert store.path.read_bytes() == before


def test_a_home_that_cannot_be_made_is_named(home, trial):
    home.write_text("a file")
    with pytest.raises(StoreError, match="RERAND_HOME"):
        Store.of_user().add(trial)


def run_sql(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as connection:
            connection.execute(statement)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
        (lambda path: path.write_bytes(b"x"), "damaged"),
        (lambda path: path.write_bytes(b""), "cut to 0 bytes"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:4096].ljust(path.stat().st_size, b"\xff")), "damaged"),
        (run_sql("PRAGMA application_id = 7"), "damaged"),
        (run_sql("DROP TABLE trials"), "damaged"),
        (run_sql("PRAGMA user_version = 99"), "Upgrade Rerand"),
    ],
)
def test_a_damaged_or_newer_store_gets_a_message_and_is_left_untouched(store, trial, spoil, message):
    key = store.add(trial)
    spoil(store.path)
    before = store.path.read_bytes()
    for use in (store.entries, lambda: store.open(key), lambda: store.add(trial.named("B")), lambda: store.delete(key)):
        with pytest.raises(StoreError, match=message):
            use()
    assert store.path.read_bytes() == before


def test_a_trial_is_renamed_without_its_record_being_written_anew(store, trial):
    key, _ = store.add(trial), store.add(locked("Hip", seed=2))
    with pytest.raises(rc.InputError, match="Another kept trial"):
        store.rename(key, "HIP")
    store.rename(key, " Knee   study ")
    renamed = store.open(key)
    assert (renamed.name, renamed.record) == ("Knee study", trial.record)
    assert b'"name": "Knee study"' in grown(renamed).record


def test_attachments_come_back_in_order_and_outlast_waves_and_replacements(store, trial):
    key = store.add(trial)
    planned = trial.attach("plan", {"seed": np.int64(7), "margin": np.nan, "outcomes": ("pain",)})
    assert planned.attach("plan", {"seed": 7, "margin": None, "outcomes": ["pain"]}) is planned
    ended = planned.attach("outcomes", {"file": "a.csv"}, b"\x00\xff").attach("plan", {"seed": 8})
    for attachment in ended.attachments:
        store.attach(key, attachment)
    store.advance(key, locked(seed=2, replacing=trial, reason="From a tab that knew of no attachment"))
    opened = store.open(key)
    assert [each.key for each in opened.attachments] == [each.key for each in ended.attachments]
    assert (opened.latest("plan").details, opened.latest("outcomes").content) == ({"seed": 8}, b"\x00\xff")
    assert [one.stage for one in (trial, grown(planned), opened)] == ["Allocated", "Enrolling", "Outcomes in"]
    assert store.entries()[0].stands_for(opened) and len(grown(opened).attachments) == 3


def test_the_same_participants_are_recognised_in_another_order_or_version(store, trial):
    key, frame = store.add(trial), people()
    corrected = frame.assign(age=frame["age"].mask(frame.index == 3, 99), extra=1)[::-1].drop(columns="nurse")
    assert store.already_allocated(corrected) == [
        'The trial "Knee pilot" has already allocated 59 of these 60 participants.'
    ]
    assert store.already_allocated(frame, but=key) == store.already_allocated(people(seed=5)) == []
