"""Vector lanes for numba, as portable LLVM vectors.

Neighbouring points r1 do the same arithmetic, so each takes one lane. An array of `lane_dtype` holds, for each
index, the real parts of all lanes and then their imaginary parts. A patch is the lanes of PATCH neighbouring
points in r2, held in registers. Scalars and single points broadcast, as in NumPy.
"""

import operator
import os
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from h2pdist.basis.radial import ELECTRON_ORDER

intrinsic: Any = extending.intrinsic  # its type stubs count the typing context as an argument

ELEMENT = ELECTRON_ORDER
PATCH = ELEMENT // 2  # its complex numbers fill half of the 16 vector registers that the smallest processors have
WIDTHS = (1, 2, 4, 8)
_FLOATS = {32: ir.FloatType(), 64: ir.DoubleType()}
_NEGLIGIBLE = 1e-15  # in a table. Smaller entries would make denormal numbers in single precision, which are slow
_Parts = list[tuple[Any, Any]]  # (real, imaginary or None) for each point


@cache
def native_width() -> int:
    """The doubles in a vector register, up to 4: with 8, a slab's rows no longer fit a cache of 1 MB."""
    if os.environ.get("H2PDIST_LANES", "") in map(str, WIDTHS):
        return int(os.environ["H2PDIST_LANES"])
    return 4 if binding.get_host_cpu_features().get("avx") else 2


class Lanes(NamedTuple):
    """How many points share a vector, and the precision of their numbers."""

    width: int
    real: type = np.float64

    def dtype(self, is_complex: bool = True) -> np.dtype:
        return np.dtype([(part, self.real, (self.width,)) for part in ("re", "im")[: 1 + is_complex]])

    def plain(self, values: np.ndarray) -> np.ndarray:
        """A copy of numbers that are the same in all lanes, in this precision."""
        return values.astype(np.result_type(self.real, np.complex64) if np.iscomplexobj(values) else self.real)

    def zeros(self, count: int, is_complex: bool = True) -> np.ndarray:
        """Aligned so that no vector straddles a cache line."""
        dtype = self.dtype(is_complex)
        raw = np.empty(count * dtype.itemsize + 64, np.uint8)  # unlike np.zeros, this asks for huge pages
        raw[:] = 0
        start = -raw.ctypes.data % 64
        return raw[start : start + count * dtype.itemsize].view(dtype)

    def arrays(self, counts: Sequence[int]) -> list[np.ndarray]:
        """Several complex arrays in one allocation, large enough for huge pages."""
        return np.split(self.zeros(sum(counts)), np.cumsum(counts, dtype=int))[:-1]

    def table(self, values: np.ndarray) -> np.ndarray:
        """A flat array of lanes from `values`, whose last axis is the lane."""
        rows = values.reshape(-1, self.width)
        lanes = self.zeros(len(rows), np.iscomplexobj(values))
        for name, part in zip(lanes.dtype.names or (), (rows.real, rows.imag), strict=False):
            lanes[name] = part if self.real is np.float64 else np.where(abs(part) > _NEGLIGIBLE, part, 0)
        return lanes


class _Lanes(types.Type):
    def __init__(self, width: int, points: int, is_complex: bool, bits: int) -> None:
        self.width, self.points, self.is_complex, self.bits = width, points, is_complex, bits
        super().__init__(f"Lanes({width}, {points}, {is_complex}, {bits})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(_FLOATS[self.bits], self.width)

    @property
    def llvm(self) -> Any:
        return ir.ArrayType(self.vector, self.points * (1 + self.is_complex))


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def _stored(array: Any, points: int) -> _Lanes:
    """The type of `points` entries of an array of lanes, or of plain numbers (one lane)."""
    if isinstance(array.dtype, types.Record):
        vector: Any = array.dtype.typeof("re")
        return _Lanes(vector.shape[0], points, "im" in array.dtype.fields, vector.dtype.bitwidth)
    is_complex = isinstance(array.dtype, types.Complex)
    return _Lanes(1, points, is_complex, array.dtype.bitwidth // (1 + is_complex))


def _common(*operands: Any) -> _Lanes:
    lanes = [kind for kind in operands if isinstance(kind, _Lanes)]
    is_complex = any(isinstance(kind, types.Complex) for kind in operands) or any(kind.is_complex for kind in lanes)
    width, points = max(kind.width for kind in lanes), max(kind.points for kind in lanes)
    return _Lanes(width, points, is_complex, lanes[0].bits)


def _broadcast(builder: Any, value: Any, like: _Lanes) -> Any:
    if not isinstance(value.type, ir.VectorType):
        number = _FLOATS[like.bits]
        if value.type != number:
            value = (builder.fptrunc if like.bits == 32 else builder.fpext)(value, number)
        value = builder.insert_element(ir.VectorType(number, 1)(None), value, cgutils.int32_t(0))
    if value.type.count == like.width:
        return value
    return builder.shuffle_vector(value, value, ir.VectorType(cgutils.int32_t, like.width)(None))


def _split(builder: Any, kind: Any, value: Any, like: _Lanes) -> _Parts:
    if isinstance(kind, _Lanes):
        count, is_complex = kind.llvm.count, kind.is_complex
    else:
        count, is_complex = 2, isinstance(kind, types.Complex)
    plain = isinstance(kind, types.Float)
    scalars = [value] if plain else [builder.extract_value(value, index) for index in range(count)]
    vectors = [_broadcast(builder, scalar, like) for scalar in scalars]
    parts = list(zip(vectors[::2], vectors[1::2], strict=True)) if is_complex else [(v, None) for v in vectors]
    return parts * (like.points // len(parts))


def _join(builder: Any, parts: _Parts) -> Any:
    return cgutils.pack_array(builder, [vector for part in parts for vector in part if vector is not None])


def _vectors(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> list[Any]:
    entry = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    first = builder.bitcast(entry, _stored(kind, 1).vector.as_pointer())
    return [builder.gep(first, [cgutils.intp_t(offset)]) for offset in range(count)]


def _loader(points: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        result = _stored(array, points)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointers = _vectors(context, builder, array, arguments[0], arguments[1], result.llvm.count)
            return cgutils.pack_array(builder, [builder.load(pointer, align=4) for pointer in pointers])

        return result(array, types.intp), generate

    return load


load = _loader(1)
load_patch = _loader(PATCH)


@intrinsic
def load_lane(_: Any, patches: Any, lane: Any) -> Any:
    """One lane of a row of patches. The lanes are counted on from one patch to the next."""
    whole = _stored(patches, PATCH)
    result = _Lanes(1, PATCH, whole.is_complex, whole.bits)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        width = cgutils.intp_t(whole.width)
        first, within = (
            builder.mul(builder.udiv(arguments[1], width), cgutils.intp_t(PATCH)),
            builder.urem(arguments[1], width),
        )
        vectors = _vectors(context, builder, patches, arguments[0], first, whole.llvm.count)
        numbers = [builder.gep(builder.bitcast(vector, result.vector.as_pointer()), [within]) for vector in vectors]
        return cgutils.pack_array(builder, [builder.load(number, align=4) for number in numbers])

    return result(patches, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a point or a patch."""
    if _stored(array, value.points) != value:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _vectors(context, builder, array, arguments[0], arguments[1], value.llvm.count)
        for position, pointer in enumerate(pointers):
            builder.store(builder.extract_value(arguments[2], position), pointer, align=4)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), generate


def _prefetcher(points: int) -> Any:
    @intrinsic
    def prefetch(_: Any, array: Any, index: Any) -> Any:
        """Asks for some points to be brought into the second-level cache, without waiting for them."""
        lanes, byte_pointer = _stored(array, points), ir.IntType(8).as_pointer()
        vectors_per_line = max(512 // (lanes.width * lanes.bits), 1)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(ir.VoidType(), [byte_pointer] + [cgutils.int32_t] * 3)
            function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            read_level_2_data = [cgutils.int32_t(flag) for flag in (0, 2, 1)]
            pointers = _vectors(context, builder, array, arguments[0], arguments[1], lanes.llvm.count)
            for pointer in pointers[::vectors_per_line]:
                builder.call(function, [builder.bitcast(pointer, byte_pointer), *read_level_2_data])
            return context.get_dummy_value()

        return types.void(array, types.intp), generate

    return prefetch


prefetch_patch = _prefetcher(PATCH)
prefetch_element = _prefetcher(ELEMENT)


def _zero(points: int) -> Any:
    @intrinsic
    def zero(_: Any, array: Any) -> Any:
        result = _stored(array, points)
        return result(array), lambda *_: result.llvm(None)

    return zero


zero_point = _zero(1)
zero_patch = _zero(PATCH)


def _accumulate(builder: Any, a: Any, b: Any, total: Any) -> Any:
    if a is None or b is None:
        return total
    if total is None:
        return builder.fmul(a, b)
    signature = ir.FunctionType(a.type, [a.type] * 3)
    name = f"llvm.fmuladd.v{a.type.count}{a.type.element.intrinsic_name}"
    fused = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(fused, [a, b, total])


def _multiply_add(builder: Any, a: Any, b: Any, total: Any = (None, None)) -> Any:
    minus_a_imaginary = None if a[1] is None else builder.fneg(a[1])
    real = _accumulate(builder, minus_a_imaginary, b[1], _accumulate(builder, a[0], b[0], total[0]))
    return real, _accumulate(builder, a[1], b[0], _accumulate(builder, a[0], b[1], total[1]))


def _add(builder: Any, a: Any, b: Any) -> Any:
    return tuple(y if x is None else x if y is None else builder.fadd(x, y) for x, y in zip(a, b, strict=True))


def _pointwise(formula: Callable[..., Any], *operands: Any) -> Any:
    result = _common(*operands)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        split = [_split(builder, kind, value, result) for kind, value in zip(operands, arguments, strict=True)]
        return _join(builder, [formula(builder, *point) for point in zip(*split, strict=True)])

    return result(*operands), generate


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""
    return _pointwise(_multiply_add, a, b, c)


@intrinsic
def minus_i(_: Any, a: Any) -> Any:
    """-i a, without a multiplication."""
    return _pointwise(lambda builder, parts: (parts[1], builder.fneg(parts[0])), a)


def _define_operator(symbol: Any, formula: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _pointwise(formula, a, b)

    @overload(symbol, jit_options={"forceinline": True})
    def for_lanes(a, b):  # type: ignore[no-untyped-def]  # numba compares this signature with the lambda's
        return (lambda a, b: apply(a, b)) if isinstance(a, _Lanes) or isinstance(b, _Lanes) else None


_define_operator(operator.mul, _multiply_add)
_define_operator(operator.add, _add)
