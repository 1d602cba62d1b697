"""The examples in the README and docs run, and their links lead somewhere."""

import re
import shutil
import sys
from types import ModuleType

import pytest

from rerand_core.samplers import METHODS
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *(ROOT / "tests" / "promises").glob("*.md")]
EXAMPLES = {page.name: re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S) for page in PAGES}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, blocks in EXAMPLES.items() if blocks])
def test_examples_run(name, tmp_path, monkeypatch):
    if name != "README.md":  # whose example must run outside a clone
        shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    shutil.copy(ROOT / "tests" / "promises" / "record-v1.json", tmp_path / "design-record.json")
    (tmp_path / "baseline.csv").write_text("id,site,age\n1,1,40\n2,2,-99\n3,1,51\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(METHODS, "_methods", dict(METHODS))  # an example registers a method
    monkeypatch.setitem(sys.modules, "example", example := ModuleType("example"))
    for block in EXAMPLES[name]:
        exec(compile(block, name, "exec"), vars(example))
    assert any(not key.startswith("__") for key in vars(example))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?://)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
