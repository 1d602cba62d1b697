"""Saving, opening and verifying a design record."""

import json
import runpy
import sys

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.cli import main
from rerand_core.records import new_trial
from rerand_core.records.checksums import digest, record_digest
from rerand_core.reports.trial.bundle import Bundle
from tests.helpers import clustered, every_method, normal, nsw_design

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")


def awkward_frame():
    rng, gaps = np.random.default_rng(0), np.arange(60) % 11 == 0
    columns = {
        "id": [f"{i:03}" for i in rng.permutation(60)],
        "number": np.where(gaps, np.nan, rng.random(60) * 1e-7),
        "huge": rng.integers(2**60, size=60),
        "count": pd.Series(rng.integers(5, size=60), dtype="Int64").mask(np.roll(gaps, 1)),
        "flag": rng.random(60) < 0.5,
        "single": rng.random(60).astype(np.float32),
        "code": pd.Categorical(rng.choice([1, 2, 10], 60), [10, 1, 2, 5], ordered=True),
        'naïve "text" {x}': pd.Series(rng.choice(["é", "None", "=1+1"], 60)).mask(np.roll(gaps, 2)),
        "date": pd.Timestamp("2024-01-01", tz="Asia/Tokyo") + pd.to_timedelta(rng.integers(999, size=60), "h"),
        "wait": pd.to_timedelta(rng.integers(999, size=60), "h"),
        "site": rng.choice([1.5, 2.0], 60),
    }
    return pd.DataFrame(columns)


DESIGNS = {
    "awkward": lambda: rc.Design(awkward_frame(), id_column="id", strata="site", acceptance=0.2),
    "array": lambda: rc.Design(normal(30, 2), threshold=0.5, method=rc.Brain(pairs=3, forced_swaps=2)),
    "clusters": lambda: rc.Design(clustered(), clusters="village", strata="region", metric=rc.Ridge()),
    "weights": lambda: nsw_design(metric=rc.WeightedEuclidean({"age": 3})),
    "no covariates": lambda: rc.Design(normal(9, 1), covariates=[], method=rc.CompleteRandomization()),
}


@pytest.fixture
def path(tmp_path):
    rc.save_record(nsw_design().draw(seed=7), tmp_path / "record.json")
    return tmp_path / "record.json"


def edit(path, change, reseal=False):
    document = json.loads(path.read_bytes())
    change(document)
    if reseal:
        document["data_sha256"] = digest(document["data"])
        document["sha256"] = record_digest(document)
    path.write_text(json.dumps(document))


def flip_two_arms(document):
    z = document["allocation"]["assignment"]
    treated, control = z.index(1), z.index(0)
    z[treated], z[control] = 0, 1


def change_an_age(document):
    next(column for column in document["data"] if column["name"] == "age")["values"][3] += 0.001


@pytest.mark.slow
@pytest.mark.parametrize("make", DESIGNS.values(), ids=DESIGNS)
def test_a_record_gives_back_the_design_and_its_script_the_allocation(make, tmp_path, monkeypatch, capsys):
    design = make()
    allocation, record = design.draw(seed=10**30 + 7), tmp_path / "design-record.json"
    rc.save_record(allocation, record, arm_names=["Placebo", "Drug"])
    assert rc.verify_record(record).ok
    loaded = rc.load_record(record)
    assert (loaded.seed, loaded.created, loaded.arm_names) == (10**30 + 7, allocation.created, ("Placebo", "Drug"))
    assert (loaded.assignment == allocation.assignment).all() and repr(loaded.design) == repr(design)
    pd.testing.assert_frame_equal(*(rc.balance_table(d, loaded.assignment) for d in (design, loaded.design)))
    assert (loaded.design.sample(20, seed=1).assignments == design.sample(20, seed=1).assignments).all()

    (tmp_path / "reproduce.py").write_bytes(Bundle(new_trial(allocation)).files()["reproduce.py"]())
    monkeypatch.setattr(sys, "argv", ["reproduce.py"])
    runpy.run_path(str(tmp_path / "reproduce.py"))
    assert "".join(map(str, allocation.assignment)) in capsys.readouterr().out


@every_method
def test_every_method_is_saved_and_replayed(method, tmp_path):
    rc.save_record(nsw_design(method=method).draw(), tmp_path / "record.json")
    result = rc.verify_record(tmp_path / "record.json")
    assert result.ok and result.allocation.design.method == method and not result.allocation.seed_given


def test_the_command_passes_a_record_that_was_only_laid_out_afresh(path, capsys):
    edit(path, lambda document: None)
    assert main(["verify", str(path)]) == 0
    assert "Verified." in capsys.readouterr().out


@pytest.mark.parametrize("reseal", [False, True])
def test_an_edited_assignment_fails_even_with_new_checksums(path, reseal, capsys):
    edit(path, flip_two_arms, reseal)
    result = rc.verify_record(path)
    assert (result.ok, result.data_match, result.assignment_match) == (False, True, False)
    assert main(["verify", str(path)]) == 1
    assert "in 2 rows" in capsys.readouterr().out


def test_an_edited_value_fails_and_the_record_still_opens(path):
    expected = rc.load_record(path).assignment
    edit(path, change_an_age)
    assert not rc.verify_record(path).data_match and main(["verify", str(path)]) == 1
    with pytest.warns(UserWarning, match="a value was changed"):
        loaded = rc.load_record(path)
    assert (loaded.assignment == expected).all() and loaded.notes


def test_swapped_arm_names_fail(path):
    edit(path, lambda document: document["allocation"]["arm_names"].reverse())
    assert not rc.verify_record(path).ok


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: b"", "not a Rerand design record"),
        (lambda data: b'{"name": "other"}', "not a Rerand design record"),
        (lambda data: b"%PDF-1.7\n\xff\xfe", "not a Rerand design record"),
        (lambda data: b"[" * 100_000, "not a Rerand design record"),
        (lambda data: data.replace(b'"format_version": 3', b'"format_version": 99'), "Upgrade Rerand"),
        (lambda data: data.replace(b'"seed"', b'"sead"'), "'seed' is missing"),
        (lambda data: data.replace(b'"mahalanobis"', b'"quantum"'), '"quantum" is unknown'),
    ],
)
def test_an_unreadable_record_gets_a_clear_message(path, spoil, message, capsys):
    path.write_bytes(spoil(path.read_bytes()))
    assert main(["verify", str(path)]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_any_field_of_the_wrong_type_fails_without_a_traceback(tmp_path):
    rc.save_record(DESIGNS["array"]().draw(seed=1), tmp_path / "record.json")
    document = json.loads((tmp_path / "record.json").read_bytes())
    for part in (
        document,
        document["design"],
        document["design"]["method"],
        document["allocation"],
        document["data"][0],
        document["source"],
        document["history"][0],
    ):
        for key, value in list(part.items()):
            for wrong in (None, "x", -1, [[]], {"a": 1}):
                part[key] = wrong
                try:
                    assert rc.verify_record(json.dumps(document).encode()).ok == (wrong == value)
                except rc.InputError as error:
                    assert "record" in str(error)
            part[key] = value


def test_paths_that_do_not_work_are_named(tmp_path):
    with pytest.raises(rc.InputError, match="cannot be opened"):
        rc.load_record(tmp_path / "absent.json")
    with pytest.raises(rc.InputError, match="cannot be written"):
        rc.save_record(nsw_design().draw(), tmp_path / "absent" / "record.json")


def test_saving_cannot_exchange_the_names_that_the_design_gave_its_arms(tmp_path):
    allocation = rc.Design(np.arange(12.0)[:, None], arms=["Placebo", "Drug"], acceptance=1).draw(seed=1)
    with pytest.raises(rc.InputError, match="would change people's arms"):
        rc.save_record(allocation, tmp_path / "record.json", arm_names=["drug", "Placebo"])
    rc.save_record(allocation, tmp_path / "record.json", arm_names=["Placebo", "Aspirin"])
    assert rc.load_record(tmp_path / "record.json").arm_names == ("Placebo", "Aspirin")
