"""A SIMD vector type for numba. LLVM lowers each operation to what the CPU has."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic, models, register_model

TABLE_BYTES = 32
"""The length of a row in `lookup`'s table."""
_I32 = ir.IntType(32)


def _target_features() -> set[str]:
    features = config.CPU_FEATURES
    return set((codegen.get_host_cpu_features() if features is None else features).split(","))


_FEATURES = _target_features()
VECTOR_BYTES = 64 if "+avx512bw" in _FEATURES else 32 if "+avx2" in _FEATURES else 16


class Vector(types.Type):  # type: ignore[misc]
    """One register of signed integers."""

    def __init__(self, bits: int) -> None:
        self.bits, self.lanes = bits, VECTOR_BYTES * 8 // bits
        self.llvm = ir.VectorType(ir.IntType(bits), self.lanes)
        super().__init__(f"Vector({self.lanes} x int{bits})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, array_type: Any, array_and_index: Any, to: Any) -> Any:
    array, index = array_and_index
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), to.as_pointer())


def _shuffle(builder: Any, left: Any, right: Any, positions: Any) -> Any:
    positions = list(positions)
    mask = ir.Constant(ir.VectorType(_I32, len(positions)), positions)
    return builder.shuffle_vector(left, right, mask)


def _splat(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(ir.Undefined), builder.trunc(number, kind.element), _I32(0))
    return _shuffle(builder, first, first, [0] * kind.count)


def _lane_count(_typing: Any, like: Any) -> Any:
    def emit(context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return context.get_constant(types.intp, Vector(like.dtype.bitwidth).lanes)

    return types.intp(like), emit


def _load(_typing: Any, array: Any, index: Any) -> Any:
    vector = Vector(array.dtype.bitwidth)

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args, vector.llvm), align=1)

    return vector(array, types.intp), emit


def _store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[:2], vector.llvm), align=1)

    return types.none(array, types.intp, vector), emit


def _fill(_typing: Any, like: Any, value: Any) -> Any:
    vector = Vector(like.dtype.bitwidth)

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _splat(builder, args[1], vector.llvm)

    return vector(like, types.int64), emit


def _lookup(_typing: Any, like: Any, table: Any, row: Any, codes: Any, index: Any) -> Any:
    vector = Vector(like.dtype.bitwidth)
    byte = ir.IntType(8)

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        row_type, keys_type = ir.VectorType(byte, TABLE_BYTES), ir.VectorType(byte, vector.lanes)
        entries = builder.load(_address(context, builder, table, args[1:3], row_type), align=1)
        keys = builder.load(_address(context, builder, codes, args[3:5], keys_type), align=1)
        found = _gather_bytes(builder, entries, keys)
        return found if vector.bits == 8 else builder.sext(found, vector.llvm)

    return vector(like, table, types.intp, codes, types.intp), emit


def _gather_bytes(builder: Any, entries: Any, keys: Any) -> Any:
    """entries[keys]: in one instruction, or from byte shuffles within the table's two halves."""
    count = keys.type.count
    if count >= TABLE_BYTES and {"+avx512vbmi", "+avx512vl"} <= _FEATURES:
        table = _shuffle(builder, entries, entries, [lane % TABLE_BYTES for lane in range(count)])
        return _call(builder, f"llvm.x86.avx512.permvar.qi.{8 * count}", table, keys)
    if count > VECTOR_BYTES:
        # LLVM splits its own operations to fit a register, but not one CPU's instructions.
        first, second = (
            _gather_bytes(builder, entries, _shuffle(builder, keys, keys, half))
            for half in (range(count // 2), range(count // 2, count))
        )
        return _shuffle(builder, first, second, range(count))
    if count < 16:
        wide = _shuffle(builder, keys, keys, [lane % count for lane in range(16)])
        found = _gather_bytes(builder, entries, wide)
        return _shuffle(builder, found, found, range(count))
    low, high = (
        _shuffle_bytes(
            builder,
            _shuffle(builder, entries, entries, [start + lane % 16 for lane in range(count)]),
            builder.and_(keys, keys.type([15] * count)),
        )
        for start in (0, 16)
    )
    return builder.select(builder.icmp_signed(">", keys, keys.type([15] * count)), high, low)


def _shuffle_bytes(builder: Any, entries: Any, keys: Any) -> Any:
    if "+ssse3" in _FEATURES:
        names = {16: "ssse3.pshuf.b.128", 32: "avx2.pshuf.b", 64: "avx512.pshuf.b.512"}
        return _call(builder, f"llvm.x86.{names[keys.type.count]}", entries, keys)
    # Plain element moves; on ARM, LLVM may turn them into one table instruction.
    found = keys.type(ir.Undefined)
    for lane in map(_I32, range(keys.type.count)):
        entry = builder.extract_element(entries, builder.extract_element(keys, lane))
        found = builder.insert_element(found, entry, lane)
    return found


def _call(builder: Any, name: str, left: Any, right: Any) -> Any:
    signature = ir.FunctionType(left.type, [left.type, right.type])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, [left, right])


def _moved(builder: Any, vector: Any, lanes: int, filler: Any) -> Any:
    count = vector.type.count
    places = [lane - lanes if lane >= lanes else count for lane in range(count)]
    return _shuffle(builder, vector, filler, places)


def _moved_up(_typing: Any, vector: Any, filler: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _moved(builder, args[0], 1, args[1])

    return vector(vector, filler), emit


def _gaps_from_below(_typing: Any, leaving: Any, _cost: Any, floor: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.VectorType(_I32, leaving.lanes)
        gaps, lowest = (builder.sext(each, wide) for each in (args[0], args[2]))
        cost, larger = _splat(builder, args[1], wide), f"llvm.smax.v{wide.count}i32"
        gaps = _moved(builder, gaps, 1, lowest)
        for doubling in range(wide.count.bit_length() - 1):
            moved = _moved(builder, gaps, 1 << doubling, lowest)
            moved = builder.sub(_call(builder, larger, moved, builder.add(lowest, cost)), cost)
            gaps, cost = _call(builder, larger, gaps, moved), builder.add(cost, cost)
        return builder.trunc(gaps, leaving.llvm)

    return leaving(leaving, types.int64, floor), emit


def _highest_lane(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        signature = ir.FunctionType(vector.llvm.element, [vector.llvm])
        name = f"llvm.vector.reduce.smax.v{vector.lanes}i{vector.bits}"
        function = cgutils.get_or_insert_function(builder.module, signature, name)
        return builder.sext(builder.call(function, args), ir.IntType(64))

    return types.int64(vector), emit


def _lanewise(operation: str) -> Callable[[Any, Any], Any]:
    def lanewise(_typing: Any, left: Any, right: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return _call(builder, f"llvm.{operation}.v{left.lanes}i{left.bits}", *args)

        return left(left, right), emit

    compiled: Callable[[Any, Any], Any] = intrinsic(lanewise)
    return compiled


lane_count = intrinsic(_lane_count)
"""lane_count(like): how many of that array's elements fill a vector, as a constant."""
load = intrinsic(_load)
"""load(array, index): the vector that starts there."""
store = intrinsic(_store)
"""store(array, index, vector)."""
fill = intrinsic(_fill)
"""fill(like, value): the value in every lane, with the lane type of the array `like`."""
lookup = intrinsic(_lookup)
"""lookup(like, table, row, codes, index): table[row + codes[index + lane]] in every lane."""
moved_up = intrinsic(_moved_up)
"""moved_up(vector, filler): each lane has the value of the one below; the first, the filler's."""
gaps_from_below = intrinsic(_gaps_from_below)
"""gaps_from_below(leaving, cost, floor): per lane, the best of the lower lanes' values, each less
`cost` for every lane between. None is below `floor`, a vector, which the first lane has."""
highest_lane = intrinsic(_highest_lane)
add = _lanewise("sadd.sat")
subtract = _lanewise("ssub.sat")
maximum = _lanewise("smax")
