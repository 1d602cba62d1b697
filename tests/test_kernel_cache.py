"""An upgrade never runs a kernel that was compiled from older sources."""

import os
import shutil
import subprocess
import sys

from tests.helpers import ROOT

CALL = "from rerand_core.samplers.swaps import improves as f; print(f(0.9, 1.0), sum(f.stats.cache_hits.values()))"


def test_a_change_in_another_file_reaches_a_cached_kernel(tmp_path):
    package = shutil.copytree(ROOT / "rerand_core", tmp_path / "rerand_core", ignore=shutil.ignore_patterns("*.nb?"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}

    def answer_and_cache_hits():
        return subprocess.check_output([sys.executable, "-c", CALL], cwd=tmp_path, env=environment, text=True).split()

    assert answer_and_cache_hits() == ["True", "0"]
    assert answer_and_cache_hits() == ["True", "1"]
    source = package / "samplers" / "problem.py"
    source.write_bytes(source.read_bytes().replace(b"TIE = 1e-9", b"TIE = 0.5"))
    assert answer_and_cache_hits() == ["False", "0"]
