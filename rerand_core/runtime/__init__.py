"""What runs the work: threads, BLAS, and compiled kernels."""

from .generator import Rng, fill_normal, uniform, with_generator
from .kernels import compiled_elsewhere, compiling, in_place_kernel, kernel, subroutine
from .threads import Heartbeat, Progress, core_count, heartbeat_of, run_in_order, single_threaded_blas

__all__ = [
    "Heartbeat",
    "Progress",
    "Rng",
    "compiled_elsewhere",
    "compiling",
    "core_count",
    "fill_normal",
    "heartbeat_of",
    "in_place_kernel",
    "kernel",
    "run_in_order",
    "single_threaded_blas",
    "subroutine",
    "uniform",
    "with_generator",
]
