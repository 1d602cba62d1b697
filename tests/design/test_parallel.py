"""The limit on BLAS threads is lifted, whichever thread ends last."""

import subprocess
import sys

import pytest

SCRIPT = """
import threading
from threadpoolctl import threadpool_info
from rerand_core.runtime import single_threaded_blas

def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

before, entered, first_left = counts(), threading.Event(), threading.Event()

def overlap():
    with single_threaded_blas():
        entered.set()
        first_left.wait()

with single_threaded_blas():
    assert counts() == {1}
    (other := threading.Thread(target=overlap)).start()
    entered.wait()
first_left.set()
other.join()
assert counts() == before, (counts(), before)
"""


@pytest.mark.slow
def test_overlapping_holders_restore_the_blas_threads():
    # In a process of its own: another test's background work may hold the limit here.
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
