"""A method of one's own, from the docs' example: as a tiny package that is installed for a while, and then is not."""

import json
import re
import shutil
import sys
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pytest

import rerand_core as rc
from rerand_core import cli
from rerand_core.figures import method_colour, time_figure
from rerand_core.samplers import BUILT_IN, METHODS, method_from_json
from rerand_core.samplers.registry import Registry
from rerand_core.studies import head_to_head, summary_table
from tests.helpers import ROOT, normal, people
from tests.pages.test_compare import compare, press, settled

DOCS = (ROOT / "docs" / "comparing-designs.md").read_text(encoding="utf-8")
SOURCE = re.search(r"```python\n(from dataclasses.*?)```", DOCS, re.S)[1].replace("@rc.register_method\n", "")
ENTRY = re.search(r'"rerand.methods"\]\n(.*)\n', DOCS)[1].replace('"', "")


@contextmanager
def installed(folder, source=SOURCE):
    """What an installer leaves in site-packages, seen by a registry that has not yet looked."""
    (details := folder / "site" / "tolerant_method-0.3.dist-info").mkdir(parents=True)
    (details / "METADATA").write_text("Metadata-Version: 2.1\nName: tolerant-method\nVersion: 0.3\n")
    (details / "entry_points.txt").write_text(f"[rerand.methods]\n{ENTRY}\n")
    (details.parent / "tolerant_method.py").write_text(source, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(details.parent)
        for name, value in vars(Registry()).items():
            patch.setattr(METHODS, name, value)
        yield
    sys.modules.pop("tolerant_method", None)
    shutil.rmtree(details.parent)


@pytest.fixture
def record(tmp_path):
    """Of a trial with a second wave."""
    with installed(tmp_path):
        design = rc.Design(people(60)[:40], id_column="id", method=METHODS["tolerant"](slack=1.5))
        allocation = design.draw(seed=1).next_wave(people(60)[40:]).draw(seed=2)
        rc.save_record(allocation, path := tmp_path / "record.json")
    return path, allocation.assignment


def test_its_record_loads_and_verifies_where_it_is_installed(record, tmp_path):
    path, assignment = record
    with installed(tmp_path):
        loaded = rc.load_record(path)
        assert loaded.design.method == METHODS["tolerant"](slack=1.5) and np.array_equal(loaded.assignment, assignment)
        assert cli.main(["verify", str(path)]) == 0
    assert "tolerant_method" not in path.read_text(), "a record names no module"


def test_elsewhere_it_opens_with_its_assignment_and_says_what_a_replay_needs(record, tmp_path):
    path, assignment = record
    needed = r"install the package that drew it \(tolerant-method 0.3\)"
    with pytest.warns(UserWarning, match=needed):
        loaded = rc.load_record(path)
    assert np.array_equal(loaded.assignment, assignment) and not rc.verify_record(path).ok
    assert len(rc.balance_table(loaded.design, loaded.assignment)) == 3
    with pytest.raises(rc.InputError, match=needed):
        rc.analyse(loaded.design, loaded.assignment, normal(60, 1)[:, 0], draws=99)
    rc.save_record(loaded, again := tmp_path / "again.json")
    assert json.loads(again.read_text()) == json.loads(path.read_text())


def test_a_name_in_a_record_is_never_imported(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("raise SystemExit('imported')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("planted", "planted:Method"):
        assert not method_from_json({"name": name, "package": "planted", "settings": {}}).installed
    assert "planted" not in sys.modules


def test_it_is_timed_and_drawn_in_a_colour_of_its_own(tmp_path):
    with installed(tmp_path):
        *_, results = head_to_head(rc.Design(normal(40, 2)), [METHODS["tolerant"](), rc.Brain()], draws=12)
        own, brain = time_figure(summary_table(results)).data
        assert own.name == "Tolerant" and own.marker.color == method_colour("tolerant")
        assert own.marker.color not in map(method_colour, BUILT_IN) and own.x[0] > 0 and brain.x[0] > 0


@pytest.mark.slow
def test_it_appears_on_compare_and_design_with_its_settings(tmp_path):
    with installed(tmp_path):
        app = compare("Time and balance", **{"draws-tradeoff": 12, "tradeoff-setting": "Tolerant: Slack (s)"})
        settled(app)
        assert "Tolerant" in app.pills(key="compare-methods").options
        press(app, "Run comparison")
        table = app.session_state["jobs"]["compare-Time and balance"].result.result
        assert list(table["tuning"][table["method"] == "Tolerant"]) == ["s 1.01", "default", "s 1.5"]
        settled(app.switch_page("pages/design.py"))
        next(box for box in app.selectbox if box.label == "Method").set_value("tolerant")
        settled(app)
        assert "Slack (s)" in [slider.label for slider in app.select_slider]


def test_a_package_that_fails_is_left_out_and_named(tmp_path):
    with installed(tmp_path, "import a_library_that_is_missing"):
        assert list(METHODS) == list(BUILT_IN)
        assert "tolerant-method 0.3 is left out. ModuleNotFoundError" in METHODS.failures()[0]


def test_registering_refuses_a_name_that_is_taken_and_a_fault_is_put_down_to_its_method(monkeypatch):
    monkeypatch.setattr(METHODS, "_methods", dict(METHODS))

    @dataclass(frozen=True, kw_only=True)
    class Faulty(rc.Brain):
        def search(self, problem, chains, rng):
            raise ZeroDivisionError("oh")

    with pytest.raises(rc.InputError, match='The key "brain" belongs to Brain'):
        rc.register_method(Faulty)
    with pytest.raises(rc.InputError, match="given as the class itself"):
        rc.register_method(Faulty())
    Faulty.key, Faulty.label, Faulty.short_label = "faulty", "Faulty", "Faulty"
    assert rc.register_method(Faulty) is rc.register_method(Faulty) is METHODS["faulty"]
    with pytest.raises(rc.RerandError, match="Faulty, which is not part of Rerand, failed with ZeroDivisionError"):
        rc.Design(normal(20, 2), method=Faulty()).draw()
