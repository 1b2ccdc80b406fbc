"""Eight numbers at once, for loops that must run on the processor's vector unit.

The compiler will not vectorise a loop that touches a dozen rows, as it cannot prove that they do
not overlap. So these loops use vectors explicitly. `columns(table, i)[ROW]` is eight neighbours
in a row, and arithmetic on them is an instruction or two. Each function below has a definition
which runs on numpy when the compiler is off; the second half of the file defines the same for
numba, through its extension API.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from advisor.planner.jit import Floats, Table

WIDTH = 8

Lanes = Floats  # eight numbers
Window = Table  # eight columns of a table; its rows are Lanes


def columns(table: Table, first: int) -> Window:
    return table[:, first : first + WIDTH]


def rows_from(narrow: Window, first: int) -> Window:
    """The rest of a table that is just eight columns wide."""
    return narrow[first:]


def everywhere(value: float) -> Lanes:
    return np.full(WIDTH, value)


def lesser(a: Lanes, b: Lanes | float) -> Lanes:
    return np.where(a < b, a, b)


def greater(a: Lanes, b: Lanes | float) -> Lanes:
    return np.where(a > b, a, b)


def if_positive(test: Lanes, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    return np.where(test > 0, then, otherwise)


def root(a: Lanes) -> Lanes:
    return np.sqrt(a)


def total(a: Lanes) -> float:
    return float(a.sum())


def largest(a: Lanes) -> float:
    return float(a.max())


# The same, for numba.

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _WindowType(types.Type):  # type: ignore[misc]
    pass


_LANES, _WINDOW = _LanesType("Lanes"), _WindowType("Window")
_NUMBERS = (_LanesType, types.Float, types.Integer)
# A window is a pointer, and the step from one row to the next.
_PLACE = ir.LiteralStructType([_DOUBLE.as_pointer(), _INDEX])
register_model(_LanesType)(lambda known, kind: models.PrimitiveModel(known, kind, _VECTOR))
register_model(_WindowType)(lambda known, kind: models.PrimitiveModel(known, kind, _PLACE))

Emitter = Callable[..., Any]


def _define(function: Any, result: Any, *arguments: Any, emit: Emitter) -> None:
    """Type a call, and lower it with `emit(builder, *values)`. A tuple allows any of its types."""
    kinds = [each if isinstance(each, tuple) else (each,) for each in arguments]

    def typer(*given: Any) -> Any:
        plain = len(kinds) > 1 and all(isinstance(each, types.Number) for each in given)
        return None if plain or not all(map(isinstance, given, kinds)) else result

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        given = zip(signature.args, values, kinds, strict=True)
        return emit(builder, *(_converted(context, builder, *each) for each in given))

    by_count = [lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)]
    type_callable(function)(lambda _: by_count[len(kinds) - 1])
    for choice in product(*kinds):
        if len(choice) == 1 or not all(issubclass(kind, types.Number) for kind in choice):
            lower_builtin(function, *choice)(lower)


def _converted(context: Any, builder: Any, kind: Any, value: Any, allowed: tuple[Any, ...]) -> Any:
    """A table becomes a window, a number eight of itself, and an index 64 bits."""
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        return _window(builder, array.data, builder.extract_value(array.shape, 1))
    if isinstance(kind, types.Number) and types.Float in allowed:
        number = context.cast(builder, value, kind, types.float64)
        lanes = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(WIDTH):
            lanes = builder.insert_element(lanes, number, _INDEX(lane))
        return lanes
    return (
        context.cast(builder, value, kind, types.int64) if kind in types.integer_domain else value
    )


def _window(builder: Any, start: Any, stride: Any) -> Any:
    window = builder.insert_value(ir.Constant(_PLACE, ir.Undefined), start, 0)
    return builder.insert_value(window, stride, 1)


def _start_and_stride(builder: Any, window: Any) -> tuple[Any, Any]:
    return builder.extract_value(window, 0), builder.extract_value(window, 1)


def _columns(builder: Any, table: Any, first: Any) -> Any:
    start, stride = _start_and_stride(builder, table)
    return _window(builder, builder.gep(start, [first]), stride)


def _rows_from(builder: Any, table: Any, first: Any) -> Any:
    start, stride = builder.extract_value(table, 0), _INDEX(WIDTH)
    return _window(builder, builder.gep(start, [builder.mul(first, stride)]), stride)


def _address(builder: Any, window: Any, row: Any) -> Any:
    start, stride = _start_and_stride(builder, window)
    return builder.bitcast(builder.gep(start, [builder.mul(row, stride)]), _VECTOR.as_pointer())


def _get(builder: Any, window: Any, row: Any) -> Any:
    return builder.load(_address(builder, window, row), align=8)


def _put(builder: Any, window: Any, row: Any, lanes: Any) -> Any:
    builder.store(lanes, _address(builder, window, row), align=8)
    return ir.IntType(8).as_pointer()(None)


def _pick(comparison: str) -> Emitter:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _if_positive(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, _VECTOR(None)), then, otherwise)


def _root(builder: Any, a: Any) -> Any:
    name, shape = f"llvm.sqrt.v{WIDTH}f64", ir.FunctionType(_VECTOR, [_VECTOR])
    sqrt = builder.module.globals.get(name) or ir.Function(builder.module, shape, name)
    return builder.call(sqrt, [a])


def _fold(combine: Emitter) -> Emitter:
    def emit(builder: Any, lanes: Any) -> Any:
        left = [builder.extract_element(lanes, _INDEX(lane)) for lane in range(WIDTH)]
        while half := len(left) // 2:
            left = [combine(builder, left[k], left[k + half]) for k in range(half)]
        return left[0]

    return emit


for _name in ("add", "sub", "mul", "truediv"):
    _instruction = getattr(ir.IRBuilder, "fdiv" if _name == "truediv" else f"f{_name}")
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_operator, _LANES, _NUMBERS, _NUMBERS, emit=_instruction)
_define(operator.neg, _LANES, _LanesType, emit=ir.IRBuilder.fneg)
_define(operator.getitem, _LANES, _WindowType, types.Integer, emit=_get)
_define(operator.setitem, types.none, _WindowType, types.Integer, _NUMBERS, emit=_put)
_define(columns, _WINDOW, types.Array, types.Integer, emit=_columns)
_define(rows_from, _WINDOW, (types.Array, _WindowType), types.Integer, emit=_rows_from)
_define(everywhere, _LANES, types.Float, emit=lambda _, lanes: lanes)
_define(lesser, _LANES, _LanesType, _NUMBERS, emit=_pick("<"))
_define(greater, _LANES, _LanesType, _NUMBERS, emit=_pick(">"))
_define(if_positive, _LANES, _LanesType, _NUMBERS, _NUMBERS, emit=_if_positive)
_define(root, _LANES, _LanesType, emit=_root)
_define(total, types.float64, _LanesType, emit=_fold(ir.IRBuilder.fadd))
_define(largest, types.float64, _LanesType, emit=_fold(_pick(">")))
