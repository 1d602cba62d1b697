"""The methods known by name: Rerand's own, those given to `register_method`, and those of installed packages.

A record holds a method's name and settings. The name is only looked up here, so a record never leads to an import.
"""

import logging
import re
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NoReturn, TypeVar

from ..checks import real_number
from ..errors import InputError, listing
from .adaptive_langevin import AdaptiveLangevin
from .brain import Brain
from .complete import CompleteRandomization
from .langevin import LangevinGradient
from .method import AnyProblem, Method, Rerandomization, Tuning
from .pair_switching import PairSwitching
from .rejection import RejectionSampling
from .uniform_walk import UniformWalk

ENTRY_POINT = "rerand.methods"
BUILT_IN: dict[str, type[Method]] = {
    method.key: method
    for method in (
        LangevinGradient,
        AdaptiveLangevin,
        Brain,
        PairSwitching,
        UniformWalk,
        RejectionSampling,
        CompleteRandomization,
    )
}
_TEXTS = ("key", "label", "short_label", "summary", "iteration_name", "source")

MethodClass = TypeVar("MethodClass", bound=type[Method])


def _check(method: Any) -> None:
    """Refuse now what would otherwise fail later, on some page or in some record."""
    if not (isinstance(method, type) and issubclass(method, Method)):
        raise InputError(f"A method is a subclass of Rerandomization, given as the class itself, not {method!r}.")
    name = method.__name__
    if missing := [text for text in _TEXTS if not isinstance(getattr(method, text, None), str)]:
        raise InputError(f"{name} needs {listing(missing, most=len(_TEXTS))}, each as text.")
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", method.key):
        raise InputError(f'The key of {name} must be lower-case letters, digits and "_", not "{method.key}".')
    if method.balances and not issubclass(method, Rerandomization):
        raise InputError(f"{name} balances, so it needs an iteration budget. Make it a subclass of Rerandomization.")
    try:
        method()
    except TypeError as error:
        raise InputError(f"{name}() must work without arguments, but: {error}.") from None


class Registry(Mapping[str, type[Method]]):
    """Method classes by key. Packages are loaded when first needed, since they import Rerand themselves."""

    def __init__(self) -> None:
        self._methods = dict(BUILT_IN)
        self._packages: dict[str, str] = {}
        self._failures: list[str] = []
        self._searched, self._lock = False, threading.RLock()

    def __getitem__(self, key: str) -> type[Method]:
        return BUILT_IN.get(key) or self._all()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._all()))

    def __len__(self) -> int:
        return len(self._all())

    def failures(self) -> tuple[str, ...]:
        """A sentence for each installed method that could not be loaded."""
        self._all()
        return tuple(self._failures)

    def package(self, key: str) -> str:
        """The name and version of the package that offers this method, if one does."""
        self._all()
        return self._packages.get(key, "")

    def add(self, method: type[Method]) -> None:
        _check(method)
        for other in list(self._methods.values()):
            # A notebook cell that is run again makes a new class of the same name.
            same = (other.__module__, other.__qualname__) == (method.__module__, method.__qualname__)
            for name in ("key", "label", "short_label"):
                if getattr(other, name) == getattr(method, name) and not (same and other.key == method.key):
                    raise InputError(
                        f'The {name} "{getattr(method, name)}" belongs to {other.__name__}. '
                        f"Give {method.__name__} a {name} of its own."
                    )
        self._methods[method.key] = method

    def _all(self) -> dict[str, type[Method]]:
        with self._lock:
            if not self._searched:
                self._searched = True
                self._load_packages()
        return self._methods

    def _load_packages(self) -> None:
        try:
            points = sorted(entry_points(group=ENTRY_POINT), key=lambda point: point.name)
        except Exception as error:  # any installed package may have a malformed list of entry points
            self._fail("The installed packages could not be searched for methods", error)
            return
        for point in points:
            self._load(point)

    def _load(self, point: EntryPoint) -> None:
        package = f"{point.dist.name} {point.dist.version}" if point.dist else point.module
        try:
            self.add(method := point.load())
        except (Exception, SystemExit) as error:
            self._fail(f'The method "{point.name}" of the package {package} is left out', error)
        else:
            self._packages[method.key] = package

    def _fail(self, what: str, error: BaseException) -> None:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        self._failures.append(f"{what}. {cause.rstrip('.')}. Mend or uninstall the package, and start Rerand again.")
        logging.getLogger("rerand").warning(self._failures[-1])


METHODS = Registry()


def register_method(method: MethodClass) -> MethodClass:
    """Make a method of one's own known by its key, so that its records load and verify.

    A package does the same by naming the class under the entry point ``rerand.methods``. That also puts the method
    on the app's Design and Compare pages.

    Parameters
    ----------
    method : type
        A frozen dataclass under `rerand_core.samplers.Rerandomization`, with a `key`, `label` and `short_label` that
        no other method has. Its settings are `tuning` fields.

    Returns
    -------
    type
        The same class, so that this can decorate it.

    Raises
    ------
    InputError
        If the class lacks a part, or its name is taken.
    """
    METHODS.add(method)
    return method


@dataclass(frozen=True, kw_only=True)
class MissingMethod(Method):
    """Stands in for a record's method that cannot be had here. The record opens, and only drawing fails."""

    key: str = "missing"  # type: ignore[misc]
    label: str = "Missing method"  # type: ignore[misc]
    balances: bool = True  # type: ignore[misc]
    package: str = ""
    recorded_settings: tuple[tuple[str, float | None], ...] = ()
    cause: str = "is not installed here"

    short_label = "Not installed"
    summary = "This method is not installed here."
    iteration_name = "iterations"
    source = ""
    installed = False

    def __post_init__(self) -> None:
        """Its fields are no settings, so there is nothing to check."""

    @classmethod
    def tunings(cls) -> dict[str, Tuning]:
        return {}

    def settings(self) -> dict[str, Any]:
        return dict(self.recorded_settings)

    @property
    def needed(self) -> str:
        """What a replay needs, in words."""
        package = f"the package that drew it ({self.package})" if self.package else "the package that offers it"
        return (
            f'The method "{_plain(self.key)}" {self.cause}. The recorded assignment stands, but to verify, test or '
            f"extend it, install {package}, or give its class to rerand_core.register_method. "
            "Then open the record again."
        )

    def search(self, problem: Any, chains: Any, rng: Any) -> NoReturn:
        raise InputError(self.needed)

    search_arms = search

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 1_000


def _plain(text: object) -> str:
    """A record may come from anyone, and its names end up on pages."""
    return re.sub(r"[^\w .,+()'-]", "", str(text))[:80]


def method_to_json(method: Method) -> dict[str, Any]:
    """A method as a record holds it. One that is not Rerand's own also tells a reader where it came from."""
    saved = {"name": method.key, "settings": method.settings()}
    if method.key in BUILT_IN:
        return saved
    package = method.package if isinstance(method, MissingMethod) else METHODS.package(method.key)
    return saved | {"label": method.label, "package": package, "balances": method.balances}


def method_from_json(saved: Mapping[str, Any]) -> Method:
    """The method that a record names, or a `MissingMethod` if that is not installed or refuses the settings."""
    key, settings, cause = str(saved["name"]), saved["settings"], MissingMethod.cause
    if key in BUILT_IN:
        return BUILT_IN[key](**settings)
    for name, value in settings.items():
        if not name.isidentifier():
            raise InputError(f"A method cannot have a setting called {name!r}.")
        if value is not None:
            real_number(value, f"The method's setting {name}")
    if key in METHODS:
        try:
            return METHODS[key](**settings)
        except (TypeError, ValueError):
            cause = "is installed in a version that does not take the recorded settings"
    return MissingMethod(
        key=key,
        label=_plain(saved.get("label", key)),
        balances=bool(saved.get("balances", True)),
        package=_plain(saved.get("package", "")),
        recorded_settings=tuple(settings.items()),
        cause=cause,
    )
