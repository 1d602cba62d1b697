"""Compile a method's kernels, or load them from the cache, before it is timed or watched."""

import threading
from functools import cache

import numpy as np

from ..samplers import Method
from .design import Design
from .draws.chain import Chain

_WARMING: dict[tuple[type[Method], bool], threading.Lock] = {}


@cache
def warm_up(method: type[Method], *, arms: bool = False) -> None:
    """`arms` asks for the kernels that serve more than two arms, and waves."""
    design = Design(np.arange(20.0)[:, None], method=method(), acceptance=0.5, more_to_come=arms)
    # A second caller waits here. At Numba's own lock it would also wait for other kernels that got there first.
    with _WARMING.setdefault((method, arms), threading.Lock()):
        Chain(design.model, seed=0).finish().step()
