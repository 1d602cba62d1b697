"""A trial that travels: the zip holds all of it, and a copy that comes back is later, earlier, or a fork."""

import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.records import Fork, Store, correct, import_trial, pending_wave, withdraw, zipped
from rerand_core.records.packing import kept_files
from tests.records.trials import grown, locked, people, resealed


def files_of(trial):
    return {"design-record.json": trial.record, **kept_files(trial)}


def travelled(trial):
    return import_trial(zipped(files_of(trial)), "files.zip")


@pytest.fixture
def store():
    return Store.of_user()


@pytest.fixture(scope="module")
def trial():
    return locked(seed=2, replacing=locked(), reason="Wrong file").attach("outcomes", {"file": "a.csv"}, b"P0001,7")


def test_the_zip_holds_all_that_the_store_does(store, trial):
    trial = trial.attach("answers", {"missing": "leave out"}).attach("analysis", {"seed": 7}).named("Renamed")
    kept = store.open(store.take_in(travelled(trial)).key)
    assert (kept.name, kept.record, kept.replaced_records) == ("Renamed", trial.record, trial.replaced_records)
    assert [each.key for each in kept.attachments] == [each.key for each in trial.attachments]
    assert kept.latest("outcomes").content == b"P0001,7" and len(kept.replaced_records) == 1
    pd.testing.assert_frame_equal(kept.table.frame, people())


@pytest.mark.parametrize("word", [b"P0001,7", b"Nurse-0-7"])
def test_a_zip_whose_kept_files_were_edited_is_refused(trial, word):
    with pytest.raises(rc.InputError, match="was changed"):
        import_trial(zipped({name: file.replace(word, word + b"0") for name, file in files_of(trial).items()}), "a.zip")


def test_a_later_state_updates_the_trial_in_place_and_an_earlier_one_changes_nothing(store, trial):
    key = store.add(trial)
    store.attach(key, trial.attach("plan", {"seed": 1}).attachments[-1])
    later = correct(grown(travelled(trial), 5), {"P0001": {"nurse": "Ann"}}, "Typo").attach("analysis", {"seed": 2})
    imported = store.take_in(travelled(later))
    assert (imported.key, imported.behind) == (key, False) and "up to date with 2 later events" in imported.note
    for copy, behind, phrase in ((trial, True, "earlier state"), (later, False, "this very state")):
        imported = store.take_in(travelled(copy))
        assert imported.behind == behind and phrase in imported.note
    (entry,), kept = store.entries(), store.open(key)
    assert (entry.participants, kept.record) == (65, later.record)
    assert [each.kind for each in kept.attachments] == ["outcomes", "plan", "analysis"]
    assert kept.table.frame["nurse"][[1, 64]].tolist() == ["Ann", "Nurse-0-64"]


def test_a_bare_record_that_went_on_in_python_costs_no_column(store, trial, tmp_path):
    key = store.add(trial)
    allocation = rc.load_record(trial.record).correct("P0001", {"age": 65}, reason="Typo")
    rc.save_record(allocation.next_wave(people(3, 60)).draw(seed=1), tmp_path / "record.json")
    assert store.take_in(import_trial((tmp_path / "record.json").read_bytes(), "record.json")).key == key
    kept = store.open(key)
    assert (kept.size, kept.table.frame["age"][1], kept.table.frame["nurse"].count()) == (63, 65, 60)
    assert kept.latest("outcomes") and kept.replaced_records == trial.replaced_records


def test_a_fork_names_each_sides_people_and_those_with_two_arms_and_overwrites_nothing(store, trial):
    ours = grown(trial)
    rivals = (grown(trial, seed=seed) for seed in range(3, 99))
    theirs = next(rival for rival in rivals if rival.allocation.assignment[60] != ours.allocation.assignment[60])
    ours = withdraw(pending_wave(ours, people(1, 70)).draw(), "P0002", "Moved")
    theirs = pending_wave(theirs, people(1, 80)).draw()
    store.add(ours)
    before = store.path.read_bytes()
    with pytest.raises(Fork) as fork:
        store.take_in(travelled(theirs))
    for phrase in ("allocated P0060 and P0070; it amended P0002", "allocated P0060 and P0080", "given to P0060 ("):
        assert phrase in str(fork.value)
    arms = fork.value.people.set_index("id") != ""
    assert arms.to_numpy().tolist() == [[True, True], [True, False], [False, True]]
    assert store.path.read_bytes() == before


def test_a_replacement_on_one_side_and_a_wave_on_the_other_are_a_fork(store, trial):
    store.add(grown(trial))
    with pytest.raises(Fork, match="replaced the allocation"):
        store.take_in(travelled(locked(seed=3, replacing=trial, reason="Again")))


def test_a_copy_whose_data_were_edited_by_hand_is_not_taken_in(store, trial):
    def edit(document):
        document["data"][3]["values"][0] += 1e-9

    key = store.add(trial)
    with pytest.raises(rc.InputError, match="edited by hand"):
        store.take_in(import_trial(resealed(grown(trial).record, edit), "a.json"))
    assert store.open(key).record == trial.record
