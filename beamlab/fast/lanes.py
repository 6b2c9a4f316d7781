"""Four complex numbers side by side, as a type that kernels can add, subtract and multiply.

With it a kernel is written for one line of a plane, and runs for four on the processor's vector
units. The real parts share one vector and the imaginary parts another, which LLVM fits to whatever
the processor has. Arrays are complex, in C order, and indexed as if raveled. No bound is checked.

Each function here runs inside the compiler, through `numba.extending`, and writes the instructions
for a call of itself.
"""

import inspect
import operator
from collections.abc import Callable
from functools import partial

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import extending, types

WIDTH = 4
VECTOR, PAIR = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.DoubleType(), 2)
FUSED = ("contract", "reassoc", "nsz")  # so that a − bc becomes four multiply-adds


class Lanes(types.Type):
    """The type, as numba knows it."""


LANES, PLACES, INDEX = Lanes("Lanes"), types.UniTuple(types.intp, WIDTH), types.intp
ARRAY, BOTH = types.Array, ir.ArrayType(VECTOR, 2)
extending.register_model(Lanes)(partial(extending.models.PrimitiveModel, be_type=BOTH))


def _primitive(
    result: types.Type, *kinds: types.Type | type, called: Callable | None = None
) -> Callable:
    """Let kernels call a function with arguments of these kinds. An array arrives as its data."""

    def register(write: Callable) -> Callable:
        def typer(*given: types.Type) -> object:
            wanted = (g if kind is ARRAY else kind for g, kind in zip(given, kinds, strict=True))
            return None if called and given != kinds else result(*wanted)

        def lower(context, code, signature, values):  # type: ignore[no-untyped-def]
            values = [
                context.make_array(kind)(context, code, v).data if isinstance(kind, ARRAY) else v
                for kind, v in zip(signature.args, values, strict=True)
            ]
            return write(code, *values) or context.get_dummy_value()

        vars(typer).update(__signature__=inspect.signature(partial(write, None)))
        extending.type_callable(called or write)(lambda context: typer)
        extending.lower_builtin(called or write, *kinds)(lower)
        return write

    return register


def _parts(code: IRBuilder, z: Value) -> list[Value]:
    return [code.extract_value(z, part) for part in range(len(z.type))]


def _joined(code: IRBuilder, *parts: Value) -> Value:
    whole = ir.Constant(ir.ArrayType(parts[0].type, len(parts)), None)
    for place, part in enumerate(parts):
        whole = code.insert_value(whole, part, place)
    return whole


def _picked(code: IRBuilder, a: Value, b: Value, picks: list[int]) -> Value:
    """A vector of some entries of a and b, which are numbered in one run."""
    return code.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(picks))(picks))


def _address(code: IRBuilder, data: Value, index: Value, kind: ir.Type) -> Value:
    return code.bitcast(code.gep(data, [index]), kind.as_pointer())


@_primitive(LANES, LANES, LANES, called=operator.add)
def _add(code: IRBuilder, a: Value, b: Value) -> Value:
    return _joined(code, *map(partial(code.fadd, flags=FUSED), _parts(code, a), _parts(code, b)))


@_primitive(LANES, LANES, LANES, called=operator.sub)
def _subtract(code: IRBuilder, a: Value, b: Value) -> Value:
    return _joined(code, *map(partial(code.fsub, flags=FUSED), _parts(code, a), _parts(code, b)))


@_primitive(LANES, LANES, LANES, called=operator.mul)
def _multiply(code: IRBuilder, a: Value, b: Value) -> Value:
    rr, ri, ir_, ii = (
        code.fmul(x, y, flags=FUSED) for x in _parts(code, a) for y in _parts(code, b)
    )
    return _joined(code, code.fsub(rr, ii, flags=FUSED), code.fadd(ri, ir_, flags=FUSED))


@_primitive(LANES, LANES)
def reciprocal(code: IRBuilder, z: Value) -> Value:
    (x, y), times = _parts(code, z), partial(code.fmul, flags=FUSED)
    size = code.fdiv(VECTOR(1.0), code.fadd(times(x, x), times(y, y), flags=FUSED))
    return _joined(code, times(x, size), times(code.fneg(y), size))


@_primitive(LANES, LANES)
def conjugate(code: IRBuilder, z: Value) -> Value:
    x, y = _parts(code, z)
    return _joined(code, x, code.fneg(y))


@_primitive(LANES, types.complex128)
def broadcast(code: IRBuilder, z: Value) -> Value:
    """One number in every lane."""
    firsts = (code.insert_element(VECTOR(None), x, ir.IntType(32)(0)) for x in _parts(code, z))
    return _joined(code, *(_picked(code, x, x, [0] * WIDTH) for x in firsts))


@_primitive(PLACES, INDEX, INDEX, INDEX)
def places(code: IRBuilder, first: Value, count: Value, apart: Value) -> Value:
    """np.clip(first + np.arange(WIDTH), 0, count − 1) · apart, so spare lanes repeat a line."""
    number, found = first.type, []
    for lane in range(WIDTH):
        line = code.add(first, number(lane))
        line = code.select(code.icmp_signed("<", line, count), line, code.sub(count, number(1)))
        found.append(code.select(code.icmp_signed("<", line, number(0)), number(0), line))
    return _joined(code, *(code.mul(line, apart) for line in found))


@_primitive(PLACES, ARRAY, PLACES)
def pick(code: IRBuilder, integers: Value, at: Value) -> Value:
    """integers[at]"""
    return _joined(code, *(code.load(code.gep(integers, [n])) for n in _parts(code, at)))


@_primitive(LANES, ARRAY, INDEX, PLACES)
def read(code: IRBuilder, array: Value, start: Value, at: Value) -> Value:
    """array[start + at]"""
    array = code.gep(array, [start])
    z = [code.load(_address(code, array, n, PAIR), align=8) for n in _parts(code, at)]
    low, high = (_picked(code, a, b, [0, 1, 2, 3]) for a, b in (z[:2], z[2:]))
    return _joined(code, *(_picked(code, low, high, p) for p in ([0, 2, 4, 6], [1, 3, 5, 7])))


@_primitive(types.none, ARRAY, INDEX, PLACES, LANES)
def write(code: IRBuilder, array: Value, start: Value, at: Value, z: Value) -> None:
    """array[start + at] = z"""
    array, (x, y) = code.gep(array, [start]), _parts(code, z)
    for lane, n in enumerate(_parts(code, at)):
        code.store(
            _picked(code, x, y, [lane, WIDTH + lane]), _address(code, array, n, PAIR), align=8
        )


@_primitive(types.none, ARRAY, INDEX)
def prefetch(code: IRBuilder, array: Value, index: Value) -> None:
    """Ask for array[index] to be brought into the cache. Beyond the array's end it does no harm."""
    address, flag = _address(code, array, index, ir.IntType(8)), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
    function = code.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    code.call(function, [address, flag(0), flag(2), flag(1)])  # to read, into level 2, as data


@_primitive(types.none, ARRAY, INDEX, LANES)
def store(code: IRBuilder, buffer: Value, slot: Value, z: Value) -> None:
    """Put z aside as it is, which is quicker than to `write` it. A slot takes WIDTH numbers."""
    code.store(z, _address(code, buffer, code.mul(slot, slot.type(WIDTH)), BOTH), align=8)


@_primitive(LANES, ARRAY, INDEX)
def load(code: IRBuilder, buffer: Value, slot: Value) -> Value:
    """What was stored in this slot."""
    return code.load(_address(code, buffer, code.mul(slot, slot.type(WIDTH)), BOTH), align=8)


@_primitive(LANES, ARRAY, INDEX)
def each(code: IRBuilder, array: Value, index: Value) -> Value:
    """array[index] in every lane."""
    return broadcast(code, code.load(code.gep(array, [index])))
