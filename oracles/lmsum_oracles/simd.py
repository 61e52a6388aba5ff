"""Vector operations for searching. Their results are the same on every CPU."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.sw.vectors import Vector, _address, _gather_bytes, _shuffle, _splat

WINDOW = 32
"""The letters that one operation compares or transposes."""
SIDE = 16
"""The rows that one transposition takes."""
LINE = 8
"""The entries of an index, of 64 bits each, in one line of the CPU's cache."""
MEMBER_BITS = 3
"""A code's low bits tell the letters of one class apart."""
_BYTE, _I32, _I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, WINDOW)


def _bytes_at(context: Any, builder: Any, array: Any, place: Any, kind: Any = _BYTES) -> Any:
    return builder.load(_address(context, builder, array, place, kind), align=1)


def _equal_bits(builder: Any, left: Any, right: Any) -> Any:
    equal = builder.icmp_unsigned("==", left, right)
    return builder.zext(builder.bitcast(equal, ir.IntType(left.type.count)), _I64)


def _likeness(_typing: Any, first: Any, at: Any, second: Any, other_at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        left = _bytes_at(context, builder, first, args[:2])
        right = _bytes_at(context, builder, second, args[2:])
        members = _BYTES([(1 << MEMBER_BITS) - 1] * WINDOW)
        classes = _equal_bits(builder, builder.or_(left, members), builder.or_(right, members))
        return builder.add(builder.ctpop(_equal_bits(builder, left, right)), builder.ctpop(classes))

    return types.int64(first, types.intp, second, types.intp), emit


def _echoes(_typing: Any, codes: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        kind = ir.VectorType(_BYTE, SIDE)
        before = builder.sub(args[1], args[1].type(SIDE))
        earlier = _bytes_at(context, builder, codes, (args[0], before), kind)
        here = _bytes_at(context, builder, codes, args, kind)
        return _equal_bits(builder, earlier, _shuffle(builder, here, here, [0] * SIDE))

    return types.int64(codes, types.intp), emit


def _agreeing(_typing: Any, entries: Any, at: Any, sketch: Any, most: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(_I32, LINE)
        line = _bytes_at(context, builder, entries, args[:2], ir.VectorType(_I64, LINE))
        lows, highs = (builder.trunc(x, kind) for x in (line, builder.lshr(line, line.type(32))))
        unlike = builder.xor(lows, _splat(builder, args[2], kind))
        unlike = builder.and_(builder.or_(unlike, builder.lshr(unlike, kind(1))), kind(0x55555555))
        name, counting = f"llvm.ctpop.v{LINE}i32", ir.FunctionType(kind, [kind])
        unlike = builder.call(
            cgutils.get_or_insert_function(builder.module, counting, name), [unlike]
        )
        flags = (
            builder.icmp_signed("<=", unlike, _splat(builder, args[3], kind)),
            builder.icmp_signed("<", highs, _splat(builder, args[4], kind)),
        )
        bits = [builder.zext(builder.bitcast(each, ir.IntType(LINE)), _I64) for each in flags]
        return context.make_tuple(builder, signature.return_type, bits)

    number = types.int64
    return types.UniTuple(number, 2)(entries, number, number, number, number), emit


def _count_bits(_typing: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), emit


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        address = _address(context, builder, array, args, _BYTE)
        signature = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])

    return types.none(array, types.intp), emit


def _prepend(_typing: Any, head: Any, width: Any, tail: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.or_(args[0], builder.lshr(args[2], args[1]))

    return head(head, width, tail), emit


def _plain_add(_typing: Any, left: Any, right: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.add(*args)

    return left(left, right), emit


def _widen(_typing: Any, like: Any, array: Any, index: Any) -> Any:
    vector = Vector(like.dtype.bitwidth)

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        narrow = _bytes_at(context, builder, array, args[1:], ir.VectorType(_BYTE, vector.lanes))
        return builder.sext(narrow, vector.llvm)

    return vector(like, array, types.intp), emit


def _interleave(builder: Any, left: Any, right: Any, skip: int) -> Any:
    """Within each half, as the CPUs' unpack instructions do."""
    places = (half + skip + step for half in (0, SIDE) for step in range(SIDE // 2))
    return _shuffle(
        builder, left, right, [at for place in places for at in (place, place + WINDOW)]
    )


def _transposed_gains(
    _typing: Any, codes: Any, table: Any, sources: Any, where: Any, to: Any, at: Any, stride: Any
) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        rows, (starts_at, letters_at, skip) = [], cgutils.unpack_tuple(builder, args[3])
        for row in range(SIDE):
            start, letter = (
                builder.sext(builder.load(_address(context, builder, sources, place, _I32)), _I64)
                for place in [(args[2], builder.add(x, _I64(row))) for x in (starts_at, letters_at)]
            )
            keys = _bytes_at(context, builder, codes, (args[0], builder.add(start, skip)))
            entries = _bytes_at(context, builder, table, (args[1], letter))
            rows.append(_gather_bytes(builder, entries, keys))
        for _ in range(4):
            pairs = list(zip(rows[: SIDE // 2], rows[SIDE // 2 :], strict=True))
            rows = [_interleave(builder, *pair, half) for pair in pairs for half in (0, SIDE // 2)]
        for row, both in enumerate(rows):
            for half in (0, SIDE):
                column = _shuffle(builder, both, both, range(half, half + SIDE))
                place = args[4], builder.add(args[5], builder.mul(args[6], _I64(half + row)))
                builder.store(column, _address(context, builder, to, place, column.type), align=1)

    number = types.int64
    return types.none(codes, table, sources, types.UniTuple(number, 3), to, number, number), emit


@compiled
def in_whole_lines(room: Ints) -> Ints:
    """From its first line of the CPU's cache on: a vector that lies across two is slower."""
    return room[-np.int64(room.ctypes.data) % (8 * LINE) // room.itemsize :]


likeness = intrinsic(_likeness)
"""likeness(first, at, second, other_at): equal codes plus equal classes in those two windows."""
echoes = intrinsic(_echoes)
"""echoes(codes, at): a bit for each of the SIDE codes before `at`, set if it equals that one."""
agreeing = intrinsic(_agreeing)
"""agreeing(entries, at, sketch, most, limit): two sets of bits for the LINE entries from `at` on.
In the first, an entry's low half differs from `sketch` in at most `most` of its pairs of bits. In
the second, its high half is below `limit`."""
count_bits = intrinsic(_count_bits)
prefetch = intrinsic(_prefetch)
"""prefetch(array, index): start to fetch that element from memory."""
prepend = intrinsic(_prepend)
"""prepend(head, width, tail): head | tail >> width in every lane."""
plain_add = intrinsic(_plain_add)
"""Without saturating, for which x86 has no instruction in lanes of 32 bits."""
widen = intrinsic(_widen)
"""widen(like, array, index): the bytes that start there, in lanes like those of `like`."""
transposed_gains = intrinsic(_transposed_gains)
"""transposed_gains(codes, table, sources, (starts, letters, skip), to, at, stride): for SIDE rows
and WINDOW columns, to[at + column * stride + row] = table[sources[letters + row] + code], where
code = codes[sources[starts + row] + skip + column], and is below 32."""
