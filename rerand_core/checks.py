"""Validation of plain arguments, at the door."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from .errors import InputError, quoted


def whole_number(value: object, name: str, low: float, high: float = math.inf) -> int:
    """`value` as an int from `low` to `high`, ends included."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if whole and not isinstance(value, bool):
        number = int(value)  # type: ignore[call-overload]
        if low <= number <= high:
            return number
    span = f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}.")


def real_number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float from `low` to `high`, ends included."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    if high < math.inf:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    span = f" of at least {low:g}" if low > -math.inf else ""
    raise InputError(f"{name} must be a finite number{span}, not {value!r}.")


def positive_number(value: object, name: str, high: float = math.inf) -> float:
    """`value` as a finite float above 0 and at most `high`."""
    number = real_number(value, name)
    if not 0 < number <= high:
        span = f" and at most {high:g}" if high < math.inf else ""
        raise InputError(f"{name} must be above 0{span}, not {value!r}.")
    return number


def one_of(value: object, name: str, options: Collection[str]) -> str:
    """`value`, if it is among `options`."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} cannot be {value!r}. The choices are {quoted(options, most=10)}.")
    return value
