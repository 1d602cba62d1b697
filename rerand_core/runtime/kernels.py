"""Compile kernels with Numba, under the settings that all of them share. A cache that fails costs only time."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable

from .kernel_cache import file_digest, remove_entries, remove_older_entries, sources_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize; infinities keep their meaning.
OPTIONS: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_INLINED = OPTIONS | {"forceinline": True}
_LOOK_AGAIN_SECONDS = 0.1

# Log messages and not warnings, so that a program which treats warnings as errors still runs.
log = logging.getLogger("rerand.compiler")


class _NotCached(Exception):
    """Stops a compilation that another process is expected to do."""


class _Compilations(event.Listener):
    """Watches the compilations of kernels. Numba compiles under one lock, so this needs none."""

    def __init__(self) -> None:
        self.kernels: set[Callable[..., Any]] = set()
        self.begun = self.ended = 0
        self.elsewhere: Callable[[], bool] | None = None
        self.waiting: set[int] = set()  # threads

    def _is_ours(self, compilation: event.Event) -> bool:
        return compilation.data["dispatcher"].py_func in self.kernels

    def on_start(self, compilation: event.Event) -> None:
        if self._is_ours(compilation):
            self.begun += 1
            if self.begun == 1:
                log.warning("Rerand is compiling its numerical code. This takes some seconds, on first use only.")
            if self.elsewhere and compilation.data["dispatcher"].stats.cache_path and self.elsewhere():
                raise _NotCached

    def on_end(self, compilation: event.Event) -> None:
        if self._is_ours(compilation):
            self.ended += 1


_COMPILATIONS = _Compilations()
event.register("numba:compile", _COMPILATIONS)


def compiling() -> bool:
    """Whether a kernel is being compiled or waited for, and not merely loaded from the cache."""
    return _COMPILATIONS.begun > _COMPILATIONS.ended or bool(_COMPILATIONS.waiting)


@contextmanager
def compiled_elsewhere(at_work: Callable[[], bool]) -> Iterator[None]:
    """On every thread, a kernel that the cache lacks is waited for while `at_work` says that others are filling it."""
    _COMPILATIONS.elsewhere = at_work
    try:
        yield
    finally:
        _COMPILATIONS.elsewhere = None


def _before_the_kernel_ran(error: Exception) -> bool:
    """Numba loads, compiles and saves in Python code. A kernel's own errors pass through none of it."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(module.startswith("numba.") for module in modules)


class _Kernel:
    """A kernel as Python calls it. It is set up at the first call, when all that it calls has been defined."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options, self._name = function, options, function.__qualname__
        self._folder: Path | None = None

    @cached_property
    def _digest(self) -> str:
        return sources_digest(self._function, self._options)

    @cached_property
    def _dispatcher(self) -> Any:
        try:
            self._function.__qualname__ = f"{self._name}_{self._digest}"
            dispatcher = numba.njit(cache=True, **self._options)(self._function)
            self._folder = Path(dispatcher.stats.cache_path)
        except Exception:  # most often, no folder can be written
            return numba.njit(**OPTIONS)(self._function)
        remove_older_entries(self._folder, Path(self._function.__code__.co_filename), self._name, self._digest)
        return dispatcher

    def _heal(self) -> None:
        if self._folder:
            remove_entries(self._folder, self._digest)

    def _do_without_cache(self) -> None:
        self._dispatcher = numba.njit(**OPTIONS)(self._function)

    def _call_when_cached(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        while True:
            try:
                return self._dispatcher(*arguments, **keywords)
            except _NotCached:
                # Wait here, and not in the listener, which holds Numba's lock.
                _COMPILATIONS.waiting.add(threading.get_ident())
                time.sleep(_LOOK_AGAIN_SECONDS)
                _COMPILATIONS.waiting.remove(threading.get_ident())

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        for remedy in (self._heal, self._do_without_cache):
            try:
                return self._call_when_cached(arguments, keywords)
            except Exception as error:  # a damaged entry can raise almost anything
                if not _before_the_kernel_ran(error):
                    raise
                log.info("%s could not be loaded, compiled or saved: %r", self._name, error)
            remedy()
        return self._dispatcher(*arguments, **keywords)


def _as_kernel(function: Function, options: dict[str, Any]) -> Function:
    file_digest(function.__code__.co_filename)  # now, before the file can be edited
    _COMPILATIONS.kernels.add(function)
    compiled = _Kernel(function, options)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return compiled(*arguments, **keywords)

    # Inside another kernel, it is compiled as a subroutine is.
    overload(call, jit_options=_INLINED, strict=False)(lambda *_, **__: function)
    return cast(Function, call)


def kernel(function: Function) -> Function:
    """Compile with Numba, cached on disk and free of the GIL. Python and other kernels can both call it."""
    return _as_kernel(function, OPTIONS)


def in_place_kernel(function: Function) -> Function:
    """A kernel that makes no array and returns none. It need not count references, so it compiles and runs faster."""
    # Numba documents this option only for subroutines. Should it go, the kernel is compiled without it.
    return _as_kernel(function, OPTIONS | {"_nrt": False})


def subroutine(function: Function) -> Function:
    """A part of kernels. Called from Python, it runs as plain Python."""
    file_digest(function.__code__.co_filename)
    return cast(Function, register_jitable(**_INLINED)(function))


def primitive(definition: Callable[..., Any]) -> Any:
    """A part of kernels that is written in LLVM's instructions. Callers leave out the definition's first argument."""
    return intrinsic(definition)
