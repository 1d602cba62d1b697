"""Compile the kernels, or load them from the cache, before anyone waits for them."""

import threading
from functools import cache

import numpy as np
from numba.core import event

from ..samplers import METHODS, Method
from .design import Design
from .draws.chain import Chain


class _Compilations(event.Listener):
    under_way = 0  # Numba compiles under one lock, so this needs none

    def on_start(self, _: event.Event) -> None:
        self.under_way += 1

    def on_end(self, _: event.Event) -> None:
        self.under_way -= 1


_WARMING: dict[tuple[type[Method], bool], threading.Lock] = {}
_COMPILATIONS = _Compilations()
event.register("numba:compile", _COMPILATIONS)


def compiling() -> bool:
    """Whether a kernel is being compiled now, and not merely loaded from the cache."""
    return _COMPILATIONS.under_way > 0


@cache
def warm_up(method: type[Method], *, arms: bool = False) -> None:
    """`arms` asks for the kernels that serve more than two arms, and waves."""
    design = Design(np.arange(20.0)[:, None], method=method(), acceptance=0.5, more_to_come=arms)
    # A second caller waits here. At Numba's own lock it would also wait for other kernels that got there first.
    with _WARMING.setdefault((method, arms), threading.Lock()):
        Chain(design.model, seed=0).finish().step()


@cache
def warm_up_in_background() -> None:
    """Once a process, the default method first."""

    def compile_all() -> None:
        for method in METHODS.values():
            warm_up(method)

    threading.Thread(target=compile_all, name="rerand-warm-up", daemon=True).start()
