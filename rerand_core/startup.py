"""Get the app ready before anyone waits for it: run each kind of work once, on a tiny trial.

That loads every kernel from Numba's cache. If the cache lacks one, helper processes compile and the server only
loads, because compiling holds Python's lock and would slow every page.
"""

import gc
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from multiprocessing.process import BaseProcess
from subprocess import DEVNULL

import numpy as np
import pandas as pd

from .analysis import analyse
from .design import BalancingCoin, Design, Minimization, NewcomerRule, PermutedBlocks, warm_up
from .runtime import compiled_elsewhere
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


def _compile(steps: list[Step], server: int) -> None:
    """A helper's work. It ends soon after a server that has stopped."""
    logging.disable()  # the server says that it is compiling
    gc.disable()  # collecting would slow the compiler, and a helper lives for under a minute
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C ends it without a traceback
    for step in steps:
        if os.name != "posix" or os.getppid() == server:  # on Windows the parent may be a launcher
            step()


class _Helpers:
    """The processes that compile for the server. Should they fail, the server compiles for itself."""

    def __init__(self) -> None:
        self._fork: BaseProcess | None = None

    def fork_for_first_trace(self) -> None:
        """A fork need not import Rerand again, so it is done sooner. It is safe only before there are threads."""
        if sys.platform == "linux" and threading.active_count() == 1:
            with suppress(OSError):
                work = partial(_compile, _steps()[:1], os.getpid())
                fork = multiprocessing.get_context("fork").Process(target=work, daemon=True)
                fork.start()
                self._fork = fork

    @cached_property
    def _pair(self) -> list[subprocess.Popen[bytes]]:
        command = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        try:
            return [
                subprocess.Popen([*command, part], stdin=DEVNULL, stderr=DEVNULL, env=environment)
                for part in ("two", "more")
            ]
        except OSError:
            return []

    def at_work(self) -> bool:
        """Asked whenever the cache lacks a kernel, so the pair starts only if it is needed."""
        return bool(self._fork and self._fork.is_alive()) or any(helper.poll() is None for helper in self._pair)


def get_ready(helpers: _Helpers) -> None:
    """Return once every kernel is loaded."""
    with compiled_elsewhere(helpers.at_work):
        for step in _steps():
            step()


@cache
def warm_up_in_background() -> None:
    """Begin to get ready, once in a process."""
    helpers = _Helpers()
    helpers.fork_for_first_trace()
    threading.Thread(target=get_ready, args=[helpers], name="rerand-warm-up", daemon=True).start()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # the pages come first
    # The two meet in the middle of the steps for more arms.
    share = two_arm_steps() + more_arm_steps()[::-1] if sys.argv[2] == "two" else more_arm_steps()
    _compile(share, server=int(sys.argv[1]))
