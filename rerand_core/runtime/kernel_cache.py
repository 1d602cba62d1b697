"""Name a kernel's entries in Numba's cache after all of its sources, and remove those of older sources.

Numba copies into a kernel every function that it calls and every constant that it reads, but watches only the
kernel's own file. It names the entries `module.function-line…`, so a digest in the function's name watches the rest.
"""

import hashlib
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}
_ENTRY = re.compile(r"(?P<module>[^.]+)\.(?P<kernel>.+?)(_(?P<digest>[0-9a-f]{12,}))?-\d+\.py.*\.nb[ic]")


@cache
def file_digest(path: str) -> str:
    """Of a file as it was when first asked for, since an edit does not reach the code that is already imported."""
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:  # it is gone, or was typed at a prompt
        return os.urandom(32).hex()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _describe(value: Any, names: list[str], seen: list[object]) -> Iterator[str]:
    """All that a value brings into a kernel. `names` are those that the kernel may read from a module."""
    if inspect.ismodule(value):
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            for name in filter(vars(value).__contains__, names):
                yield from _describe(vars(value)[name], [other for other in names if other != name], seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif not callable(value):
        yield repr(value)
    elif not inspect.isfunction(function := inspect.unwrap(value)):
        yield repr(getattr(value, "_fields", None))  # a named tuple's fields are compiled to their places
    elif function not in seen and function.__module__.partition(".")[0] not in _LIBRARIES:
        seen.append(function)
        yield file_digest(function.__code__.co_filename)
        names = list(_names(function.__code__))
        read = [function.__globals__[name] for name in names if name in function.__globals__]
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        classes = [kind for kind in function.__annotations__.values() if inspect.isclass(kind)]
        yield from _describe((*read, *enclosed, *classes, function.__defaults__), names, seen)


def sources_digest(function: Callable[..., Any], options: dict[str, Any]) -> str:
    """Four digits for the kernel's own file, then twelve for its options and all that it calls or reads."""
    everything = repr(list(_describe((function, *options.items()), [], [])))
    return file_digest(function.__code__.co_filename)[:4] + hashlib.sha256(everything.encode()).hexdigest()[:12]


def _remove(folder: Path, unwanted: Callable[[re.Match[str]], bool]) -> None:
    with suppress(OSError):  # a cache that cannot be tidied does no harm
        for file in folder.iterdir():
            if (entry := _ENTRY.fullmatch(file.name)) and unwanted(entry):
                file.unlink(missing_ok=True)


def remove_entries(folder: Path, digest: str) -> None:
    """Remove the entries that bear this digest."""
    _remove(folder, lambda entry: entry["digest"] == digest)


def _remove_edited(folder: Path, sources: Path) -> None:
    """Remove the entries of modules that have changed or gone."""

    def edited(entry: re.Match[str]) -> bool:
        if not entry["digest"]:  # from release 1.0, or from a function that is no kernel and is not ours to remove
            return sources.is_relative_to(_PACKAGE)
        return entry["digest"][:4] != file_digest(str(sources / f"{entry['module']}.py"))[:4]

    _remove(folder, edited)


@cache
def _tidy_package() -> None:
    """An upgrade may leave entries in a folder that no longer has a kernel."""
    for folder in _PACKAGE.rglob("__pycache__"):
        _remove_edited(folder, folder.parent)


def remove_older_entries(folder: Path, source: Path, kernel: str, digest: str) -> None:
    """Remove what was compiled from other versions of this kernel, and of the modules beside it."""
    if os.environ.get("NUMBA_CACHE_LOCATOR_CLASSES"):  # such a folder may serve several versions of the sources
        return
    ours = source.stem, kernel
    _remove(folder, lambda entry: (entry["module"], entry["kernel"]) == ours and entry["digest"] != digest)
    _remove_edited(folder, source.parent)
    _tidy_package()
