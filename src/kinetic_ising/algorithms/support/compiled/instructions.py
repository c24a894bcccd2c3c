"""The LLVM instructions behind `simd`, and the one place that chooses them by processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .jit import processor_features

I32, I64 = ir.IntType(32), ir.IntType(64)


def shuffle(builder: Any, a: Any, b: Any, picks: Any) -> Any:
    """A vector of the lanes of a and then b that `picks` numbers."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(I32, len(picks)), list(picks)))


def joined(builder: Any, parts: list[Any]) -> Any:
    """One vector from a power of two of equally long ones."""
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        twos = zip(parts[::2], parts[1::2], strict=True)
        parts = [shuffle(builder, a, b, lanes) for a, b in twos]
    return parts[0]


def broadcast(builder: Any, scalar: Any, count: int) -> Any:
    """A vector with one value in all its lanes."""
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(ir.Undefined), scalar, I32(0))
    return shuffle(builder, single, single, [0] * count)


def pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address for a call whose first two arguments are an array and an offset."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(data, [context.cast(builder, values[1], signature.args[1], types.intp)])


def read(builder: Any, address: Any, vector_type: Any) -> Any:
    """A vector from memory, at any alignment."""
    return builder.load(builder.bitcast(address, vector_type.as_pointer()), align=1)


def split(builder: Any, vector: Any, count: int) -> list[Any]:
    """A vector cut into some of `count` lanes each."""
    firsts = range(0, vector.type.count, count)
    return [shuffle(builder, vector, vector, range(i, i + count)) for i in firsts]


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(vectors[0].type, [vector.type for vector in vectors])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), vectors)


def _rows(builder: Any, address: Any, size: int, count: int) -> list[Any]:
    row = ir.VectorType(I32, count)
    return [read(builder, builder.gep(address, [I32(i)]), row) for i in range(0, size, count)]


def _lookup_avx512(builder: Any, address: Any, indices: Any) -> Any:
    low, high = _rows(builder, address, 32, 16)
    name = "llvm.x86.avx512.vpermi2var.d.512"
    parts = [_call(builder, name, low, part, high) for part in split(builder, indices, 16)]
    return joined(builder, parts)


def _permute_avx2(builder: Any, address: Any, indices: Any, size: int) -> Any:
    """A permutation reaches 8 entries. The higher bits of an index choose among several."""
    rows, parts = _rows(builder, address, size, 8), []
    for part in split(builder, indices, 8):
        found = [_call(builder, "llvm.x86.avx2.permd", row, part) for row in rows]
        for bit in range(3, size.bit_length() - 1):
            on_top = builder.shl(part, part.type([31 - bit] * 8))
            is_set = builder.icmp_signed("<", on_top, part.type([0] * 8))
            twos = zip(found[::2], found[1::2], strict=True)
            found = [builder.select(is_set, high, low) for low, high in twos]
        parts += found
    return joined(builder, parts)


def _lookup_avx2(builder: Any, address: Any, size: Any, indices: Any) -> Any:
    result = cgutils.alloca_once(builder, indices.type)
    done = builder.append_basic_block()
    for most in (8, 16):
        with builder.if_then(builder.icmp_unsigned("<=", size, I32(most))):
            builder.store(_permute_avx2(builder, address, indices, most), result)
            builder.branch(done)
    builder.store(_permute_avx2(builder, address, indices, 32), result)
    builder.branch(done)
    builder.position_at_end(done)
    return builder.load(result)


def _lookup_plain(builder: Any, address: Any, indices: Any) -> Any:
    count = indices.type.count
    result, indices = indices.type(ir.Undefined), builder.and_(indices, indices.type([31] * count))
    for lane in map(I32, range(count)):
        entry = builder.load(builder.gep(address, [builder.extract_element(indices, lane)]))
        result = builder.insert_element(result, entry, lane)
    return result


def lookup(builder: Any, address: Any, size: Any, indices: Any) -> Any:
    """Of the `size` entries at `address`, those at 8 or 64 `indices`."""
    if "+avx512f" in processor_features() and indices.type.count > 8:
        return _lookup_avx512(builder, address, indices)
    if "+avx2" in processor_features():
        return _lookup_avx2(builder, address, size, indices)
    return _lookup_plain(builder, address, indices)


def with_signs(builder: Any, values: Any, signs: Any) -> Any:
    """Each integer lane of `values`, negated where that of `signs` is negative. None may be 0."""
    width = values.type.element.width
    if "+avx2" not in processor_features():
        is_negative = builder.icmp_signed("<", signs, signs.type(None))
        return builder.select(is_negative, builder.sub(values.type(None), values), values)
    name = "llvm.x86.avx2.psign." + {8: "b", 32: "d"}[width]
    twos = zip(*(split(builder, vector, 256 // width) for vector in (values, signs)), strict=True)
    return joined(builder, [_call(builder, name, *two) for two in twos])
