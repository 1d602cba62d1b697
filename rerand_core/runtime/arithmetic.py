"""Arithmetic that vectorizes inside a kernel, where Python's `min`, `max` and `math.exp` do not."""

import math
from typing import Any

import numpy as np
from numba import types

from .kernels import primitive, subroutine

_LN_2, _LOG2_E = math.log(2), 1 / math.log(2)


def _chooser(comparison: str) -> Any:
    @primitive
    def choose(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            flags = ("nnan", "nsz")
            return builder.select(builder.fcmp_ordered(comparison, *values, flags=flags), *values, flags=flags)

        return types.float64(types.float64, types.float64), generate

    return choose


# The lesser and the greater of two reals, of which neither is NaN.
lesser, greater = _chooser("<"), _chooser(">")


@primitive
def quotient(_: Any, a: Any, b: Any) -> Any:
    """a / b, worked out once. The compiler would move a plain division into the loop that multiplies by it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fdiv(*values, flags=("nsz",))  # Numba allows reordering only where no flag is set

    return types.float64(types.float64, types.float64), generate


@primitive
def _power_of_two(_: Any, exponent: Any) -> Any:
    """2 to the power of a whole real, built from its bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real, word = values[0].type, context.get_value_type(types.int64)
        whole = builder.sext(builder.fptosi(values[0], context.get_value_type(types.int32)), word)
        return builder.bitcast(builder.shl(builder.add(whole, word(1023)), word(52)), real)

    return types.float64(types.float64), generate


@subroutine
def exp_fraction(x: float) -> tuple[float, float]:
    """exp(x), held within e^±40, as a numerator and a denominator: a Padé approximant, right to 14 digits."""
    x = lesser(greater(x, -40.0), 40.0)
    doublings = np.rint(x * _LOG2_E)
    rest = x - doublings * _LN_2
    square = rest * rest
    even, odd = 30240 + square * (3360 + square * 30), rest * (15120 + square * (420 + square))
    return _power_of_two(doublings) * (even + odd), even - odd
