"""Structs: named state that Python and compiled code share.

    class Stack(Struct):
        literals: Int32s
        size: int

    stack = Stack(literals=np.zeros(8, np.int32))    # numbers that are left out start at 0

A field is an `int`, a `float`, one of the types of arrays.py, or another struct. Compiled code
receives a struct as one pointer, whereas a namedtuple would pass seven words for each array, and
may assign to its numbers. Compiled code sees an array as a bare pointer, with indexing but no
`len`, slices or negative indices. Under `NUMBA_BOUNDSCHECK=1` it sees a real, checked array.
Only Python may put another array or struct in a field, and not while a kernel uses the struct.
"""

from typing import Any, ClassVar, NoReturn

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from heuristics.native.arrays import Bytes, Float32s, Float64s, Int8s, Int32s, Int64s, aligned

_ELEMENTS: dict[Any, np.dtype[Any]] = {
    Int8s: np.dtype(np.int8),
    Bytes: np.dtype(np.uint8),
    Int32s: np.dtype(np.int32),
    Int64s: np.dtype(np.int64),
    Float32s: np.dtype(np.float32),
    Float64s: np.dtype(np.float64),
}
_CELL = ir.IntType(64)


class _Field:
    """A field as Python sees it. A number takes one 64-bit cell, an array two (address, length)."""

    def __init__(self, name: str, annotation: Any, cell: int) -> None:
        self.name, self.annotation, self.cell = name, annotation, cell
        self.element = _ELEMENTS.get(annotation)
        self.width = 1 if self.element is None else 2

    def numba_type(self) -> Any:
        if self.element is not None:
            element = numba.from_dtype(self.element)
            return element[::1] if numba.config.BOUNDSCHECK else types.CPointer(element)
        numbers = {int: types.int64, float: types.float64}
        return numbers.get(self.annotation) or self.annotation._numba_type_

    def __get__(self, struct: "Struct", owner: type) -> Any:
        if self.annotation is int:
            return int(struct._cells[self.cell])
        if self.annotation is float:
            return float(struct._cells.view(np.float64)[self.cell])
        return struct._kept[self.name]

    def __set__(self, struct: "Struct", value: Any) -> None:
        if self.annotation is int:
            struct._cells[self.cell] = value
        elif self.annotation is float:
            struct._cells.view(np.float64)[self.cell] = value
        elif self.element is None:
            struct._cells[self.cell] = value._address
            struct._kept[self.name] = value
        elif value.dtype == self.element and value.flags.c_contiguous:
            struct._cells[self.cell : self.cell + 2] = value.ctypes.data, value.size
            struct._kept[self.name] = value
        else:
            raise TypeError(f"{self.name} takes a contiguous array of {self.element}")


class Struct:
    """Base class of all structs: the annotations of a subclass are its fields."""

    _numba_type_: ClassVar[Any]
    _width: ClassVar[int]

    def __init_subclass__(cls) -> None:
        layout = []
        cls._width = 0
        for name, annotation in cls.__annotations__.items():
            field = _Field(name, annotation, cls._width)
            setattr(cls, name, field)
            layout.append((name, field.cell, field.numba_type()))
            cls._width += field.width
        cls._numba_type_ = _StructType(f"{cls.__module__}.{cls.__name__}", tuple(layout))

    def __init__(self, **fields: Any) -> None:
        self._cells = aligned(self._width, np.int64)
        self._address = self._cells.ctypes.data
        self._kept: dict[str, Any] = {}
        for name, value in fields.items():
            if name not in type(self).__annotations__:
                raise TypeError(f"{type(self).__name__} has no field {name}")
            setattr(self, name, value)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a struct holds addresses, so it cannot be copied or sent to a process")

    def cell(self, name: str) -> Int64s:
        """Return a view of a number field's memory, as an array of one word."""
        position = vars(type(self))[name].cell
        return self._cells[position : position + 1]


class _StructType(types.Type):
    def __init__(self, name: str, layout: tuple[tuple[str, int, Any], ...]) -> None:
        self.fields = {field: (cell, kind) for field, cell, kind in layout}
        super().__init__(name)


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: Any) -> None:
        super().__init__(manager, struct_type, _CELL.as_pointer())


@unbox(_StructType)
def _unbox(struct_type: Any, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _CELL.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct_type: Any, name: str) -> Any:
        return struct_type.fields[name][1] if name in struct_type.fields else None


def _cell_pointer(builder: Any, struct: Any, cell: int, value_type: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [_CELL(cell)]), value_type.as_pointer())


@imputils.lower_getattr_generic(_StructType)
def _get(context: Any, builder: Any, struct_type: Any, struct: Any, name: str) -> Any:
    cell, kind = struct_type.fields[name]
    if isinstance(kind, types.Array):
        return _checked_array(context, builder, kind, struct, cell)
    value = builder.load(_cell_pointer(builder, struct, cell, context.get_value_type(kind)))
    if not isinstance(kind, types.Number):  # Lets LLVM lift the load out of loops that store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _checked_array(context: Any, builder: Any, kind: Any, struct: Any, cell: int) -> Any:
    from numba.np.arrayobj import populate_array  # It is slow to import, and only tests get here.

    element = context.get_data_type(kind.dtype)
    size = _CELL(context.get_abi_sizeof(element))
    array = context.make_array(kind)(context, builder)
    data = builder.load(_cell_pointer(builder, struct, cell, element.as_pointer()))
    length = builder.load(_cell_pointer(builder, struct, cell + 1, _CELL))
    shape, strides = cgutils.pack_array(builder, [length]), cgutils.pack_array(builder, [size])
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


@imputils.lower_setattr_generic(_StructType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    cell, kind = signature.args[0].fields[name]
    if not isinstance(kind, types.Number):
        raise numba.TypingError(f"compiled code cannot replace {name}")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    builder.store(value, _cell_pointer(builder, arguments[0], cell, value.type))
