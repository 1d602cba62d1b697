"""A kernel is never run from older sources, and a cache that fails costs only time."""

import importlib
import os
import shutil
import subprocess
import sys
import textwrap

import numba
import numpy as np
import pytest

import rerand_core as rc
from rerand_core.runtime import compiled_elsewhere, in_place_kernel, kernel, kernel_cache, kernels
from tests.helpers import ROOT

SOURCES = {
    "my_constants": "SCALE = 2",
    "my_shapes": """
        from typing import NamedTuple
        class Pair(NamedTuple):
            first: int; second: int
        """,
    "my_parts": """
        from my_constants import SCALE
        from rerand_core.runtime import subroutine
        @subroutine
        def scaled(x):
            return SCALE * x
        """,
    "my_method": """
        import my_parts
        from my_shapes import Pair
        from rerand_core.runtime import kernel
        @kernel
        def answer(pair: Pair):
            return my_parts.scaled(pair.first)
        """,
}


class Project:
    """Someone's own kernel, in four files. Each `run` imports them afresh, as a new process would."""

    def __init__(self, folder):
        self.folder = folder
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(textwrap.dedent(source))

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def entries(self, pattern="*.nb?"):
        return sorted(self.folder.rglob(pattern))

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)
        kernel_cache.file_digest.cache_clear()

    def load(self):
        self.forget()
        return importlib.import_module("my_method")

    def run(self, module=None):
        """The answer, and whether it had to be compiled."""
        module, before = module or self.load(), kernels._COMPILATIONS.begun
        return module.answer(module.Pair(first=3, second=5)), kernels._COMPILATIONS.begun > before


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_LOCATOR_CLASSES", raising=False)
    assert project.run() == (6, True)
    yield project
    project.forget()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("my_constants", "2", "7", 21),
        ("my_parts", "SCALE * x", "SCALE + x", 5),
        ("my_shapes", "first: int; second: int", "second: int; first: int", 6),
        ("my_method", "pair.first", "pair.second", 10),
    ],
)
def test_a_change_in_any_source_is_compiled_and_replaces_the_older_entries(project, name, old, new, answer):
    assert project.run() == (6, False)
    older = project.entries()
    project.edit(name, old, new)
    assert project.run() == (answer, True) and project.run() == (answer, False)
    assert len(project.entries()) == len(older) == 2 and not set(older) & set(project.entries())


def test_an_edit_after_the_import_does_not_put_old_code_under_the_new_name(project):
    project.edit("my_constants", "2", "3")
    imported = project.load()
    project.edit("my_parts", "SCALE * x", "SCALE + x")
    assert project.run(imported) == (9, True) and project.run() == (6, True)


def test_entries_of_a_module_that_is_gone_are_removed_and_other_functions_keep_theirs(project):
    folder = project.entries()[0].parent
    gone, foreign = folder / "my_old.walk_0123456789ab-12.py311.nbi", folder / "my_parts.plain-3.py311.nbi"
    gone.touch()
    foreign.touch()
    project.run()
    assert foreign.exists() and not gone.exists()


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_entry_heals(project, pattern):
    for damage in (lambda whole: b"", lambda whole: whole[: len(whole) // 2], lambda whole: bytes(len(whole))):
        (entry,) = project.entries(pattern)
        entry.write_bytes(damage(entry.read_bytes()))
        assert project.run() == (6, True) and project.run() == (6, False)


def test_an_entry_that_can_be_neither_read_nor_removed_is_done_without(project):
    (entry,) = project.entries("*.nbi")
    entry.unlink()
    entry.mkdir()
    assert project.run() == (6, True)


@pytest.mark.slow
@pytest.mark.parametrize("failing", ["os.replace", "os.makedirs"], ids=["full disk", "no folder"])
def test_a_cache_that_cannot_be_written_is_done_without(project, monkeypatch, failing):
    def refuse(*_, **__):
        raise OSError("cannot write")

    project.edit("my_constants", "2", "7")
    monkeypatch.setattr(failing, refuse)
    assert project.run() == (21, True) and project.run() == (21, True)


@kernel
def _count_then_fail(calls):
    calls[0] += 1
    raise ValueError("its own")


def test_a_kernel_that_is_compiled_elsewhere_is_waited_for_and_loaded(project):
    saved, asked = {entry: entry.read_bytes() for entry in project.entries()}, []
    for entry in saved:
        entry.unlink()

    def at_work():
        asked.append(True)
        if len(asked) == 3:
            for entry, content in saved.items():
                entry.write_bytes(content)
        return True

    with compiled_elsewhere(at_work):
        assert project.run()[0] == 6
    assert len(asked) == 3 and not kernels.compiling()


def test_a_kernel_is_compiled_here_once_the_helpers_have_ended_without_it(project):
    project.edit("my_constants", "2", "3")
    with compiled_elsewhere(iter([True, True, False]).__next__):
        assert project.run()[0] == 9
    assert project.run() == (9, False)


def test_a_kernel_that_has_no_cache_does_not_wait_for_helpers(project, monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])  # as if no folder could be written
    asked = []
    with compiled_elsewhere(lambda: asked.append(True)):
        assert project.run() == (6, True)
    assert not asked


def test_a_kernel_that_raises_is_not_run_again():
    calls = np.zeros(1)
    with pytest.raises(ValueError, match="its own"):
        _count_then_fail(calls)
    assert calls[0] == 1


def test_a_kernel_runs_though_numba_refuses_an_option_and_faulty_code_still_raises():
    assert kernels._as_kernel(lambda x: x + 1, {"_no_such_option": False})(1) == 2
    with pytest.raises(numba.TypingError):
        in_place_kernel(lambda x: x.no_such_attribute)(1)


@pytest.mark.slow
def test_verify_heals_a_cut_cache_says_once_that_it_compiles_and_removes_what_releases_left(tmp_path):
    package = shutil.copytree(ROOT / "rerand_core", tmp_path / "rerand_core", ignore=shutil.ignore_patterns("*.nb?"))
    left = [
        "samplers/__pycache__/problem.judge-91.py311.nbi",
        "analysis/__pycache__/blas._real_0123456789ab-4.py311.nbi",
    ]
    for name in left:
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).touch()
    design = rc.Design(np.arange(20.0)[:, None], method=rc.CompleteRandomization())
    rc.save_record(design.draw(seed=1), tmp_path / "record.json")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}

    def notices():
        command = [sys.executable, "-c", "from rerand_core.cli import main; exit(main(['verify', 'record.json']))"]
        result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert result.returncode == 0 and "Verified." in result.stdout, result.stderr
        return result.stderr.count("is compiling")

    assert notices() == 1 and not any((package / name).exists() for name in left)
    for entry in package.rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert notices() == 1
