"""Get the app ready before anyone waits for it: run each kind of work once, on a tiny trial.

That loads every kernel from Numba's cache. If the cache lacks one, a second process compiles the rest and the server
only loads them, because compiling holds Python's lock and would slow every page.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np
import pandas as pd

from .analysis import analyse
from .design import BalancingCoin, Design, Minimization, NewcomerRule, PermutedBlocks, warm_up
from .runtime import has_compiled
from .samplers import METHODS, CompleteRandomization, LangevinGradient, UniformWalk

Step = Callable[[], object]


def _people(first: int, count: int) -> pd.DataFrame:
    return pd.DataFrame({"id": range(first, first + count), "x": np.random.default_rng(first).normal(size=count)})


def _analyse() -> None:
    design = Design(_people(0, 20), id_column="id", acceptance=0.5)
    analyse(design, design.draw(seed=0).assignment, np.arange(20.0), draws=39, seed=0)


def _enrol(rule: NewcomerRule | None) -> None:
    design = Design(_people(0, 8), id_column="id", acceptance=0.5, more_to_come=True, newcomers=rule)
    design.draw(seed=0).next_wave(_people(8, 1)).draw(seed=0)


def two_arm_steps() -> list[Step]:
    """What two arms allocated at once need. The first trace and the rest of the Design page come first."""
    methods = dict.fromkeys((LangevinGradient, CompleteRandomization, UniformWalk, *METHODS.values()))
    return [*(partial(warm_up, method) for method in methods if method.__module__.startswith("rerand_core.")), _analyse]


def more_arm_steps() -> list[Step]:
    """What more arms, exact chances, waves and newcomers need."""
    methods = [method for method in METHODS.values() if method.__module__.startswith("rerand_core.")]
    rules = None, BalancingCoin(), Minimization(cuts={"x": [0]}), PermutedBlocks()
    return [*(partial(warm_up, method, arms=True) for method in methods), *(partial(_enrol, rule) for rule in rules)]


def _steps() -> list[Step]:
    return two_arm_steps() + more_arm_steps()


def _compile_elsewhere(steps: list[Step], first: int) -> None:
    """Take each step here once another process has taken it. Should that process fail, they compile here."""
    with (
        suppress(OSError),
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(first)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        ) as compiler,
    ):
        for step, _ in zip(steps[first:], compiler.stdout or (), strict=False):
            step()
    for step in steps[first:]:
        step()


def get_ready() -> None:
    """Return once every kernel is loaded."""
    steps = _steps()
    for done, step in enumerate(steps, 1):
        (thread := threading.Thread(target=step, daemon=True)).start()
        while thread.is_alive() and not has_compiled():
            thread.join(0.05)
        if has_compiled():
            _compile_elsewhere(steps, done)
            thread.join()
            return


@cache
def warm_up_in_background() -> None:
    """Begin to get ready, once in a process."""
    threading.Thread(target=get_ready, name="rerand-warm-up", daemon=True).start()


def _compile_from(first: int) -> None:
    """The second process. It reports each step with a line, and so ends soon after a server that has stopped."""
    if hasattr(os, "nice"):
        os.nice(10)
    for step in _steps()[first:]:
        step()
        print(flush=True)


if __name__ == "__main__":
    _compile_from(int(sys.argv[1]))
