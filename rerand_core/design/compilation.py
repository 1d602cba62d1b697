"""Compile a method's kernels, or load them from the cache, before it is timed or watched."""

from functools import cache

import numpy as np

from ..samplers import Method
from .design import Design
from .draws.chain import Chain


@cache
def warm_up(method: type[Method], *, arms: bool = False) -> None:
    """`arms` asks for the kernels that serve more than two arms, and waves."""
    design = Design(np.arange(20.0)[:, None], method=method(), acceptance=0.5, more_to_come=arms)
    Chain(design.model, seed=0).finish().step()
