"""SPSS, SAS and Stata: value labels, declared missing values, dates, and damage."""

import datetime
import random
import zipfile

import pandas as pd
import pyreadstat
import pytest

from rerand_core import limits
from rerand_core.errors import InputError, cautions
from rerand_core.tables import fixes_of, read_table
from rerand_core.tables.formats.isolation import ask_worker
from tests.tables.helpers import FILES, fixed, noted, stata, values

DAYS = [datetime.date(2024, month, month + 1) for month in (1, 3, 5)]
FRAME = pd.DataFrame({"id": ["007", "008", "009"], "weight": [70.5, 1.234, None], "sex": [1, 2, 2], "enrolled": DAYS})
SEXES = {"sex": {1: "male", 2: "female"}}
EXPECTED = {
    "id": ["007", "008", "009"],
    "weight": [70.5, 1.234, None],
    "sex": ["male", "female", "female"],
    "enrolled": [pd.Timestamp(day) for day in DAYS],
}
SAS_ZIP = FILES / "baseline-sas.zip"


@pytest.fixture
def written(tmp_path):
    def write(kind, frame=FRAME, **options):
        getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "file", **options)
        return (tmp_path / "file").read_bytes()

    return write


@pytest.mark.parametrize("options", [{}, {"compress": True}], ids=["sav", "zsav"])
def test_spss(written, options):
    assert values(read_table(written("sav", variable_value_labels=SEXES, **options))) == EXPECTED


def test_an_spss_portable_file_is_read_whole_or_refused(written):
    data = written("por", FRAME.drop(columns="sex"))
    assert values(read_table(data)) == {name.upper(): EXPECTED[name] for name in ("id", "weight", "enrolled")}
    for end in (210, data.index(b"3/009")):
        with pytest.raises(InputError, match="SPSS file is damaged"):
            read_table(data[:end])


@pytest.mark.slow
def test_sas_has_its_labels_in_a_catalog(written):
    assert values(read_table(SAS_ZIP)) == EXPECTED
    alone = zipfile.ZipFile(SAS_ZIP).read("baseline.sas7bdat")
    for data in (alone, written("xport", variable_format={"sex": "SEX", "enrolled": "DATE9"})):
        table = read_table(data)
        assert values(table) == EXPECTED | {"sex": [1, 2, 2]} and noted(table, 'codes of "sex":', "catalog")


def test_missing_values_that_spss_declares(written):
    frame = pd.DataFrame({"pain": [1, 97, 99, 2], "age": [30, -1, 40, 50], "town": ["Köln", "?", "Bonn", "Köln"]})
    missing = {"pain": [{"lo": 97, "hi": 99}], "age": [-1], "town": ["?"]}
    labels = {"pain": {1: "mild", 2: "severe", 99: "refused"}, "age": {-1: "unknown"}}
    table = read_table(written("sav", frame, missing_ranges=missing, variable_value_labels=labels))
    assert values(table) == {
        "pain": ["mild", None, None, "severe"],
        "age": [30, None, 40, 50],
        "town": ["Köln", None, "Bonn", "Köln"],
    }
    assert noted(table, '"97" and "99"', '"pain"') and not cautions(table.notes)


@pytest.mark.parametrize("version", [8, 10, 12, 13, 14, 15])
def test_each_stata_variable_gets_its_own_labels(written, version):
    frame = pd.DataFrame({"a": [1, 2], "plain": [1, 2], "b": [1, 2]})
    labels = {"a": {1: "x", 2: "y"}, "b": {1: "u", 2: "v"}}
    table = read_table(written("dta", frame, version=version, variable_value_labels=labels))
    assert values(table) == {"a": ["x", "y"], "plain": [1, 2], "b": ["u", "v"]}


def test_a_missing_code_holds_although_it_has_a_label():
    frame = pd.DataFrame({"age": [30, -88, 50], "sex": [1, 2, -88]})
    data = stata(frame, value_labels={"age": {-88: "refused"}, "sex": {1: "male", 2: "female", -88: "refused"}})
    assert values(read_table(data, missing_codes=["-88"])) == {"age": [30, None, 50], "sex": ["male", "female", None]}
    assert values(fixed(data, "Use the codes"))["age"] == [30, -88, 50]


@pytest.mark.slow
def test_a_damaged_file_gets_a_message(written):
    rng = random.Random(0)
    for data in (written("sav", compress=True), written("xport"), zipfile.ZipFile(SAS_ZIP).read("baseline.sas7bdat")):
        for broken in (data[: len(data) - 90], data[:40] + rng.randbytes(len(data) - 40)):
            with pytest.raises(InputError, match="damaged, cut off"):
                read_table(broken)


@pytest.mark.slow
@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_neither_loses_rows_nor_invents_them(written, version):
    frame = pd.DataFrame({"id": range(1, 41), "age": range(30, 70), "weight": 70.5})
    data = written("xport", frame, file_format_version=version)
    assert values(read_table(data)) == frame.to_dict("list")
    with pytest.raises(InputError, match="cut off"):
        read_table(data[:-80])
    with pytest.raises(InputError, match="several data sets"):
        read_table(data + data[240:])


def test_a_scale_with_labels_at_its_ends_is_first_offered_its_codes(written):
    data = written("sav", pd.DataFrame({"pain": range(1, 6)}), variable_value_labels={"pain": {1: "none", 5: "worst"}})
    (caution,) = cautions(read_table(data).notes)
    assert values(read_table(data, **fixes_of(caution)[0].options))["pain"] == [1, 2, 3, 4, 5]


def test_a_reader_that_crashes_or_hangs_cannot_stop_the_app(tmp_path):
    for script, seconds in (("import os; os.abort()", 60), ("while True: pass", 0.2)):
        (tmp_path / "worker.py").write_text(script)
        with pytest.raises(InputError, match="refused"):
            ask_worker(str(tmp_path / "worker.py"), {}, b"", 2**30, seconds, InputError("refused"))


def test_limits_hold(written, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    for kind in ("sav", "xport"):
        with pytest.raises(InputError, match="limit of 2 rows"):
            read_table(written(kind))
