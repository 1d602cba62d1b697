"""What runs the work: threads, BLAS, and compiled kernels."""

from .kernels import kernel, subroutine
from .threads import Heartbeat, Progress, core_count, heartbeat_of, run_in_order, single_threaded_blas

__all__ = [
    "Heartbeat",
    "Progress",
    "core_count",
    "heartbeat_of",
    "kernel",
    "run_in_order",
    "single_threaded_blas",
    "subroutine",
]
