"""NumPy's random numbers, computed inside a kernel: the same bits, without a call into NumPy for each.

The generator is PCG64 (O'Neill, 2014), and normal draws use the ziggurat (Marsaglia and Tsang, 2000), both as NumPy
implements them. The ziggurat's tables are NumPy's: ziggurat.txt holds them, with their licence.

Each function here takes either a NumPy Generator or the state that `with_generator` passes for it.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import overload, register_jitable

from ..arrays import Floats
from .kernels import OPTIONS, primitive

Rng = np.random.Generator | np.void

_STATE = np.dtype([(name, np.uint64) for name in ("high", "low", "increment_high", "increment_low")], align=True)
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_EXACT = OPTIONS | {"fastmath": False}  # a reordered or fused operation would round differently from NumPy's

_TAIL_START, _TAIL_SCALE = 3.6541528853610087963519472518, 0.27366123732975827203338247596
_inside, _widths, _HEIGHTS = np.loadtxt(Path(__file__).with_name("ziggurat.txt"), encoding="ascii").T.copy()
# Each layer twice, the second time negative: a branch on the sign would be mispredicted half the time.
_INSIDE, _WIDTHS = np.tile(_inside, 2).astype(np.int64), np.concatenate([_widths, -_widths])


@cache
def _numpy_agrees() -> bool:
    """Whether this NumPy's PCG64 keeps its state, steps and makes a uniform number as `_step` expects."""
    rng = np.random.Generator(np.random.PCG64(0))
    try:
        before, drawn, after = rng.bit_generator.state["state"], rng.random(), rng.bit_generator.state["state"]
        state = (before["state"] * _MULTIPLIER + before["inc"]) % 2**128
    except (KeyError, TypeError):
        return False
    folded, turn = (state >> 64) ^ (state % 2**64), state >> 122
    bits = (folded >> turn | folded << (64 - turn)) % 2**64
    return after == before | {"state": state} and drawn == (bits >> 11) * 2.0**-53


def with_generator(kernel: Callable[..., None], *arguments: object) -> Callable[[int], None]:
    """Like `partial`, but the kernel gets the state of the Generator among the arguments in its place.

    The Generator is brought up to date after every call, so Python may draw from it in between. One that is not the
    PCG64 known here is passed as it is.
    """
    rng = next(argument for argument in arguments if isinstance(argument, np.random.Generator))
    if type(rng.bit_generator) is not np.random.PCG64 or not _numpy_agrees():
        return partial(kernel, *arguments)
    states = np.zeros(1, _STATE)
    bound = partial(kernel, *(states[0] if argument is rng else argument for argument in arguments))

    def call(steps: int) -> None:
        settings: Any = rng.bit_generator.state
        numbers = settings["state"]
        states[0] = (*divmod(numbers["state"], 2**64), *divmod(numbers["inc"], 2**64))
        bound(steps)
        high, low = states.item()[:2]
        numbers["state"] = high << 64 | low
        rng.bit_generator.state = settings

    return call


@primitive
def _step(_: Any, *halves: Any) -> Any:
    """One step of PCG64. From the halves of the state and the increment: the new halves, and 64 random bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)
        parts = [builder.zext(builder.extract_value(values[0], place), wide) for place in range(4)]
        state, increment = (builder.or_(builder.shl(parts[place], wide(64)), parts[place + 1]) for place in (0, 2))
        state = builder.add(builder.mul(state, wide(_MULTIPLIER)), increment)
        high, low = builder.trunc(builder.lshr(state, wide(64)), word), builder.trunc(state, word)
        folded, turn = builder.xor(high, low), builder.lshr(high, word(58))
        rotate = builder.module.declare_intrinsic("llvm.fshr", [word], ir.FunctionType(word, [word] * 3))
        bits = builder.call(rotate, (folded, folded, turn))
        return context.make_tuple(builder, signature.return_type, (high, low, bits))

    return types.Tuple((types.uint64, types.uint64, types.int64))(types.StarArgTuple(halves)), generate


def uniform(rng: Any) -> float:
    """The value of `rng.random()`."""
    return rng.random()


def fill_normal(rng: Any, out: Floats) -> None:
    """Fill a vector with the values of `rng.standard_normal()`."""
    for i in range(len(out)):
        out[i] = rng.standard_normal()


def _inline_uniform(rng: Any) -> float:
    rng.high, rng.low, bits = _step(rng.high, rng.low, rng.increment_high, rng.increment_low)
    return ((bits >> 11) & (2**53 - 1)) * 2.0**-53


@register_jitable(**_EXACT, forceinline=False)
def _beyond_the_rectangle(rng: Any, layer: int, size: int, x: float) -> float:
    """The one draw in 70 that falls in a wedge or the tail. NaN if it is rejected."""
    if layer:
        height = (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) * uniform(rng) + _HEIGHTS[layer]
        return x if height < math.exp(-0.5 * x * x) else math.nan
    while True:
        excess, bar = -_TAIL_SCALE * math.log1p(-uniform(rng)), -math.log1p(-uniform(rng))
        if bar + bar > excess * excess:
            return -(_TAIL_START + excess) if size & 256 else _TAIL_START + excess


def _inline_fill_normal(rng: Any, out: Floats) -> None:
    filled, count = np.uint64(0), np.uint64(len(out))
    while filled < count:
        # This inner loop calls nothing, so the state stays in registers.
        high, low, increment_high, increment_low = rng.high, rng.low, rng.increment_high, rng.increment_low
        while filled < count:
            high, low, bits = _step(high, low, increment_high, increment_low)
            layer, size = bits & 511, (bits >> 9) & (2**52 - 1)
            out[filled] = size * _WIDTHS[layer]
            if size >= _INSIDE[layer]:
                break
            filled += np.uint64(1)
        rng.high, rng.low = high, low
        if filled < count:
            out[filled] = _beyond_the_rectangle(rng, layer & 255, size, out[filled])
            filled += np.uint64(not math.isnan(out[filled]))


@overload(uniform, jit_options=_EXACT | {"forceinline": True}, strict=False)
def _uniform_for(rng: Any) -> Any:
    return _inline_uniform if isinstance(rng, types.Record) else uniform


@overload(fill_normal, jit_options=_EXACT | {"forceinline": False}, strict=False)
def _fill_normal_for(rng: Any, out: Any) -> Any:
    return _inline_fill_normal if isinstance(rng, types.Record) else fill_normal
