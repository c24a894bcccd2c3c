"""Fixed-width vectors for Numba kernels.

A value of type `Lanes` stays in registers and has the usual arithmetic, with a scalar on the right
standing for every lane. LLVM splits it to fit whatever processor it compiles for, so there is one
kernel for all. Integer lanes are unsigned. Offsets count elements of a C-contiguous array, whatever
its shape, and are not checked. A *mask* is a uint64 with one bit for each lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from . import instructions
from .instructions import I32, I64

# In annotations: a vector inside a kernel, which Python's type system cannot describe.
Pack = Any
_PAIR = ir.VectorType(ir.DoubleType(), 2)


class Lanes(types.Type):
    """Numba's type for `count` numbers of one `dtype`."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _operation(define: Callable[..., Any]) -> Any:
    """An intrinsic. `define` maps argument types to (signature, the function that emits code)."""
    return intrinsic(prefer_literal=True)(define)


@_operation
def load(_: Any, array: Any, offset: Any, count: Any) -> Any:
    """`count` elements of `array`, from `offset` on."""
    result = Lanes(array.dtype, count.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = instructions.pointer(context, builder, signature, values)
        return instructions.read(builder, address, context.get_value_type(result))

    return result(array, offset, count), emit


@_operation
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write `vector` into `array`, from `offset` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = instructions.pointer(context, builder, signature, values)
        builder.store(values[2], builder.bitcast(address, values[2].type.as_pointer()), align=1)

    return (types.void(array, offset, vector), emit) if array.dtype == vector.dtype else None


@_operation
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start to load an element into the cache. Any offset is safe."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(
            instructions.pointer(context, builder, signature, values), cgutils.voidptr_t
        )
        kind = ir.FunctionType(ir.VoidType(), [address.type, I32, I32, I32])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, I32(0), I32(3), I32(1)])  # to read, to keep, as data

    return types.void(array, offset), emit


@_operation
def splat(_: Any, scalar: Any, count: Any) -> Any:
    """`count` copies of `scalar`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instructions.broadcast(builder, values[0], count.literal_value)

    return Lanes(types.unliteral(scalar), count.literal_value)(scalar, count), emit


@_operation
def join(_: Any, a: Any, b: Any) -> Any:
    """The lanes of `a`, then those of `b`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instructions.joined(builder, list(values))

    return Lanes(a.dtype, 2 * a.count)(a, b), emit


@_operation
def half(_: Any, vector: Any, which: Any) -> Any:
    """The first (0) or second (1) half of the lanes."""
    count = vector.count // 2

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instructions.split(builder, values[0], count)[which.literal_value]

    return Lanes(vector.dtype, count)(vector, which), emit


def _rearrangement(picks: Callable[[int], list[int]]) -> Any:
    """An operation that, of a vector of `count` lanes, gives the lanes `picks(count)`."""

    @_operation
    def rearrange(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return instructions.shuffle(builder, values[0], values[0], picks(vector.count))

        return Lanes(vector.dtype, len(picks(vector.count)))(vector), emit

    return rearrange


doubled = _rearrangement(lambda count: [i // 2 for i in range(2 * count)])  # a a b b …
unzipped = _rearrangement(lambda count: [*range(0, count, 2), *range(1, count, 2)])
zipped = _rearrangement(lambda count: [i // 2 + i % 2 * count // 2 for i in range(count)])


@_operation
def gather(_: Any, array: Any, rows: Any, offset: Any) -> Any:
    """`array[rows[offset : offset + 8]]`, for uint32 rows."""
    result = Lanes(array.dtype, 8)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(result)(ir.Undefined)
        element = context.get_value_type(array.dtype)
        for lane, at in enumerate(_addresses(context, builder, signature, values, element)):
            vector = builder.insert_element(vector, builder.load(at), I32(lane))
        return vector

    return result(array, rows, offset), emit


def _addresses(context: Any, builder: Any, signature: Any, values: Any, row: Any) -> list[Any]:
    """For a call that starts (array, rows, offset): the 8 rows from `rows[offset]` on."""
    array, rows = (
        context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 1)
    )
    array = builder.bitcast(array, row.as_pointer())
    rows = builder.gep(rows, [context.cast(builder, values[2], signature.args[2], types.intp)])
    indices = (builder.load(builder.gep(rows, [I32(i)])) for i in range(8))
    return [builder.gep(array, [builder.zext(index, I64)]) for index in indices]


@_operation
def gather_pairs(_: Any, pairs: Any, rows: Any, offset: Any) -> Any:
    """`pairs[rows[offset : offset + 8]]` as 16 lanes: two columns of doubles, uint32 rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values, _PAIR)
        return instructions.joined(
            builder, [builder.load(address, align=8) for address in addresses]
        )

    return Lanes(types.float64, 16)(pairs, rows, offset), emit


@_operation
def scatter_pairs(_: Any, pairs: Any, rows: Any, offset: Any, vector: Any) -> Any:
    """The reverse of `gather_pairs`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _addresses(context, builder, signature, values, _PAIR)
        for pair, address in zip(instructions.split(builder, values[3], 2), addresses, strict=True):
            builder.store(pair, address, 8)

    return types.void(pairs, rows, offset, vector), emit


@_operation
def resize(_: Any, vector: Any, dtype: Any) -> Any:
    """Integer lanes as a wider or narrower integer `dtype`."""
    result = Lanes(dtype.instance_type, vector.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wider = result.dtype.bitwidth > vector.dtype.bitwidth
        return (builder.zext if wider else builder.trunc)(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@_operation
def to_floats(_: Any, vector: Any) -> Any:
    """Lanes of 32 bits, read as signed integers, as the nearest float32."""
    result = Lanes(types.float32, vector.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sitofp(values[0], context.get_value_type(result))

    return result(vector), emit


@_operation
def to_integers(_: Any, vector: Any) -> Any:
    """Lanes of float32 from 0 to below 2^31, rounded down."""
    result = Lanes(types.uint32, vector.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fptosi(values[0], context.get_value_type(result))

    return result(vector), emit


@_operation
def with_signs(_: Any, vector: Any, signs: Any) -> Any:
    """Lanes of 8 or 32 bits, each negated where its lane of `signs` has the top bit set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instructions.with_signs(builder, *values)

    return vector(vector, signs), emit


@_operation
def at_most(_: Any, vector: Any, limit: Any) -> Any:
    """Lanes of floats, each lowered to the number `limit` where it is above that."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = values[0], instructions.broadcast(builder, values[1], vector.count)
        return builder.select(builder.fcmp_ordered("<", *both), *both)

    return vector(vector, vector.dtype), emit


@_operation
def reinterpret(_: Any, vector: Any, dtype: Any) -> Any:
    """The same bits, read as another `dtype`."""
    bits = vector.count * vector.dtype.bitwidth
    result = Lanes(dtype.instance_type, bits // dtype.instance_type.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@_operation
def below(_: Any, a: Any, b: Any) -> Any:
    """The mask of the lanes where a < b. Integers must leave their top bit clear."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = builder.fcmp_ordered if isinstance(a.dtype, types.Float) else builder.icmp_signed
        return builder.zext(builder.bitcast(compare("<", *values), ir.IntType(a.count)), I64)

    return types.uint64(a, b), emit


@_operation
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """The lanes of `a` where `mask` is set, and of `b` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[0], ir.IntType(a.count))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), a.count))
        return builder.select(chosen, values[1], values[2])

    return a(types.uint64, a, b), emit


@_operation
def clip(_: Any, vector: Any, low: Any, high: Any) -> Any:
    """Lanes of doubles, kept from `low` to `high`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = values[0]
        for inside, limit in zip("><", values[1:], strict=True):
            limits = instructions.broadcast(builder, limit, vector.count)
            result = builder.select(builder.fcmp_ordered(inside, result, limits), result, limits)
        return result

    return vector(vector, types.float64, types.float64), emit


@_operation
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, in a fixed order."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rest, add = values[0], builder.fadd if vector.dtype == types.float64 else builder.add
        while (count := rest.type.count // 2) > 0:
            rest = add(*instructions.split(builder, rest, count))
        return builder.extract_element(rest, I32(0))

    return vector.dtype(vector), emit


def _reduction(name: str) -> Any:
    @_operation
    def reduce(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(values[0].type.element, [values[0].type])
            full_name = f"llvm.vector.reduce.{name}.v{vector.count}i{vector.dtype.bitwidth}"
            function = cgutils.get_or_insert_function(builder.module, kind, full_name)
            return builder.zext(builder.call(function, values), I64)

        return types.int64(vector), emit

    return reduce


least, most = _reduction("umin"), _reduction("umax")  # of small integer lanes


@_operation
def top_bit(_: Any, vector: Any) -> Any:
    """Each integer lane, filled with copies of its highest bit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ashr(values[0], values[0].type([vector.dtype.bitwidth - 1] * vector.count))

    return vector(vector), emit


@_operation
def any_bit(_: Any, vector: Any) -> Any:
    """Whether a bit of any integer lane is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(vector.count * vector.dtype.bitwidth)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], whole), whole(0))

    return types.boolean(vector), emit


@_operation
def count_bits(_: Any, mask: Any) -> Any:
    """How many bits of a mask are set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.uint64), emit


@_operation
def lookup(_: Any, table: Any, start: Any, end: Any, index: Any) -> Any:
    """table[start:end][index % 32] in 8 or 64 lanes of uint32. It reads 32 entries of the table."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = instructions.pointer(context, builder, signature, values)
        return instructions.lookup(builder, address, builder.sub(values[2], values[1]), values[3])

    return index(table, types.uint32, types.uint32, index), emit


def _define_operator(name: str, on_integers: str | None, on_floats: str | None) -> None:
    @_operation
    def apply(_: Any, a: Any, b: Any) -> Any:
        instruction = on_floats if isinstance(a.dtype, types.Float) else on_integers

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            right = values[1]
            if not isinstance(b, Lanes):
                right = instructions.broadcast(
                    builder, context.cast(builder, right, b, a.dtype), a.count
                )
            return getattr(builder, str(instruction))(values[0], right)

        return (a(a, b), emit) if instruction else None

    # Numba wants these two signatures to be equal, annotations included.
    def choose(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if isinstance(a, Lanes) else None

    for spelling in (f"__{name}__", f"__i{name}__"):
        overload(getattr(operator, spelling), jit_options={"forceinline": True})(choose)


for _name, _on_integers, _on_floats in (
    ("add", "add", "fadd"),
    ("sub", "sub", "fsub"),
    ("mul", "mul", "fmul"),
    ("truediv", None, "fdiv"),
    ("and", "and_", None),
    ("or", "or_", None),
    ("xor", "xor", None),
    ("lshift", "shl", None),
    ("rshift", "lshr", None),
):
    _define_operator(_name, _on_integers, _on_floats)
