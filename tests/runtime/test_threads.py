"""Work goes on in a thread that outlives the main one."""

import subprocess
import sys

import pytest

SCRIPT = """
import threading
import numpy as np
import rerand_core as rc
from rerand_core.runtime import single_threaded_blas

def work():
    design = rc.Design(np.random.default_rng(0).normal(size=(40, 3)))
    test = rc.randomization_test(design, design.draw(seed=1).assignment, np.arange(40.0), draws=299, seed=1)
    print(test.p_value, design.sample(300, seed=1).distances.sum(), flush=True)

def outlive():
    with single_threaded_blas():
        holding.set()
        threading.main_thread().join()
        while any(thread.name.startswith("rerand") and thread.is_alive() for thread in threading.enumerate()):
            pass
    work()

work()
holding = threading.Event()
threading.Thread(target=outlive).start()
holding.wait()
"""


@pytest.mark.slow
def test_a_thread_that_outlives_the_main_one_gets_the_same_results():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=300)
    assert "Traceback" not in result.stderr
    before, after = result.stdout.splitlines()
    assert before == after
