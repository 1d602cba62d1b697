"""Compile the kernels, or load them from the cache, before anyone waits for them."""

import threading
from functools import cache

import numpy as np

from ..samplers import METHODS, Method
from .chain import Chain
from .design import Design


@cache
def warm_up(method: type[Method]) -> None:
    chain = Chain(Design(np.arange(8.0)[:, None], method=method(), acceptance=0.5).model, seed=0)
    chain.finish().step()


@cache
def warm_up_in_background() -> None:
    """Once a process, the default method first."""

    def compile_all() -> None:
        for method in METHODS.values():
            warm_up(method)

    threading.Thread(target=compile_all, name="rerand-warm-up", daemon=True).start()
