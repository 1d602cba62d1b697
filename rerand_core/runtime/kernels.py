"""Compile kernels with Numba, under the settings that all of them share."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize; infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}


@cache
def _sources_digest(package: str) -> str:
    """Of all that a kernel of this package can call: the kernels of the package and of the runtime."""
    root = Path(__file__).parents[1]
    sources = [file.read_bytes() for name in (package, "runtime") for file in sorted((root / name).rglob("*.py"))]
    kernels = (source for source in sources if b"@kernel" in source or b"@subroutine" in source)
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile with Numba, cached on disk and free of the GIL."""
    # Numba checks only a kernel's own file, not those of the kernels that it calls. It names the cache after this.
    root, _, inner = function.__module__.partition(".")
    function.__qualname__ += "_" + _sources_digest(inner.partition(".")[0] if root == "rerand_core" else "samplers")
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable cache folder: compile once a process
        return cast(Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """A part of kernels that Python need not call. It compiles sooner, having no arguments to unpack."""
    return cast(Function, register_jitable(**_OPTIONS)(function))
