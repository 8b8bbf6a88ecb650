"""Machine instructions that numba does not spell: bit scans, wrapping arithmetic, prefetch and vectors.

Numba's signed arithmetic must not overflow, so whatever may wrap around is here too.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

ROWS = 32
"""Weight rows. A task's weights fill one vector, so that all rows cost a few instructions together."""

_WORD = ir.IntType(64)
_LANE = ir.IntType(32)
_VECTOR = ir.VectorType(_LANE, ROWS)


class _WeightsType(types.Type):  # type: ignore[misc]
    pass


@register_model(_WeightsType)
class _WeightsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_WEIGHTS = _WeightsType("Weights")


def _instruction(result: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel function of one or two values. Integers reach `emit` as 64-bit words."""

    def typed(*given: Any) -> Any:
        kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in given]
        return result(*kinds), lambda _context, builder, _signature, values: emit(builder, *values)

    if emit.__code__.co_argcount == 2:
        return intrinsic(lambda _typing, one: typed(one))  # type: ignore[no-any-return]
    return intrinsic(lambda _typing, one, other: typed(one, other))  # type: ignore[no-any-return]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    return cgutils.get_item_pointer(context, builder, kind, array, [values[1], *[_WORD(0)] * (kind.ndim - 1)])


def _on_element(result: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel function of an array and an index into its first axis. `emit` gets that address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, _address(context, builder, signature, values))

    return intrinsic(lambda _typing, array, index: (result(array, types.int64), generate))  # type: ignore[no-any-return]


def _prefetch(builder: Any, address: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _LANE, _LANE, _LANE])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), _LANE(0), _LANE(3), _LANE(1)])


def _exceeds(builder: Any, one: Any, other: Any) -> Any:
    lanes = ir.IntType(ROWS)
    return builder.icmp_unsigned("!=", builder.bitcast(builder.icmp_signed(">", one, other), lanes), lanes(0))


lowest_bit = _instruction(types.int64, lambda builder, word: builder.cttz(word, ir.IntType(1)(1)))
"""The position of a word's lowest set bit. The word must not be 0."""
without_lowest = _instruction(types.int64, lambda b, word: b.and_(word, b.sub(word, _WORD(1))))
widen = _instruction(types.int64, lambda builder, word: builder.zext(builder.trunc(word, _LANE), _WORD))
"""A small number that is not negative, as a word. Knowing so, LLVM drops the test for a negative index."""
count_bits = _instruction(types.int64, lambda builder, word: builder.ctpop(word))
shift_right = _instruction(types.int64, lambda builder, word, by: builder.lshr(word, by))
"""Shifts zeros in, where `>>` would copy the sign."""
wrapping_product = _instruction(types.int64, lambda builder, one, other: builder.mul(one, other))
prefetch = _on_element(types.void, _prefetch)

no_weights: Callable[[], Any] = intrinsic(lambda _typing: (_WEIGHTS(), lambda *_: _VECTOR(None)))
weights_at = _on_element(
    _WEIGHTS, lambda b, address: b.load(b.bitcast(address, _VECTOR.as_pointer()), align=4)
)
"""Row `index` of an int32 array of shape (any, ROWS), as one vector."""
plus = _instruction(_WEIGHTS, lambda builder, one, other: builder.add(one, other))
minus = _instruction(_WEIGHTS, lambda builder, one, other: builder.sub(one, other))
exceeds = _instruction(types.boolean, _exceeds)
"""Whether the first weights are above the second in any row."""


def _storing(kind: Any, emitted: Any) -> Callable[..., None]:
    """A kernel function of an array, an index into its first axis, and a value to put there."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        builder.store(values[2], builder.bitcast(address, emitted.as_pointer()), align=1)

    return intrinsic(lambda _typing, array, index, value: (types.void(array, types.int64, kind), generate))  # type: ignore[no-any-return]


store_weights = _storing(_WEIGHTS, _VECTOR)
store_word = _storing(types.int64, _WORD)
word_at = _on_element(types.int64, lambda b, address: b.load(b.bitcast(address, _WORD.as_pointer()), align=1))
"""The eight bytes from `index` on of a byte array. Every machine that numba serves is little-endian."""


def _short_loop(_typing: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _values: Any) -> None:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.void(), generate


short_loop: Callable[[], None] = intrinsic(_short_loop)
"""No instruction. It keeps LLVM from vectorising a loop of few turns, which slows it and the compiler."""
