"""Handing a named tuple of arrays to a kernel as one address.

At every call numba finds the type of each array in a tuple and converts it, while it holds the GIL. The kernel then
counts its references to each. In a small model that would be a fifth of a sweep.
"""

from collections.abc import Iterator
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, intrinsic, lower_getattr_generic, models, register_model, unbox

from tvpvar_hybrid._numba import internals
from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Ints


def pinned[Fields: tuple](fields: Fields) -> Fields:
    """A stand-in with the same fields, in kernels and in Python. Its arrays share their memory with the tuple's.

    A kernel must not return one of those arrays, or a view of one, since nothing would keep it alive.
    """
    if numba.config.DISABLE_JIT or isinstance(fields, _Pinned):
        return fields
    return cast(Fields, _Pinned(fields))


class _Pinned:
    def __init__(self, fields: Any) -> None:
        vars(self).update(fields._asdict())
        self._tuple = fields  # keeps the arrays alive
        self._converted = _converted(fields)
        self._address = self._converted.ctypes.data
        internals.set_numba_type(self, _PinnedType(numba.typeof(fields)))

    def __getattr__(self, name: str) -> Any:
        """The tuple's methods and properties."""
        return getattr(self._tuple, name)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._tuple)

    def __reduce__(self) -> tuple:
        """A copy needs an address of its own."""
        return _Pinned, (self._tuple,)


class _PinnedType(types.Type):
    def __init__(self, of_tuple: Any) -> None:
        self.of_tuple = of_tuple
        super().__init__(name=f"tvpvar_hybrid.pinned({of_tuple})")

    @property
    def key(self) -> Any:
        return self.of_tuple


register_model(_PinnedType)(models.OpaqueModel)


@unbox(_PinnedType)
def _unbox(pinned_type: Any, stand_in: Any, context: Any) -> NativeValue:
    return NativeValue(internals.unbox_address(context, stand_in, "_address"))


def _get_field_type(pinned_type: Any, name: str) -> Any:
    of_tuple = pinned_type.of_tuple
    return of_tuple[of_tuple.fields.index(name)] if name in of_tuple.fields else None


internals.register_attribute_types(_PinnedType, _get_field_type)


@lower_getattr_generic(_PinnedType)
def _load_field(context: Any, builder: Any, pinned_type: Any, address: Any, name: str) -> Any:
    of_tuple = pinned_type.of_tuple
    struct = builder.bitcast(address, internals.get_llvm_type(context, of_tuple).as_pointer())
    indices = [ir.IntType(32)(index) for index in (0, of_tuple.fields.index(name))]
    field = builder.load(builder.gep(struct, indices, inbounds=True))
    # A field never changes, so a loop need not load it again.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


@kernel
def _converted(fields: tuple) -> Ints:
    """The tuple as kernels hold it in memory."""
    words = np.empty(_word_count(fields), np.int64)
    _store(words, fields)
    return words


@intrinsic
def _word_count(typing_context: Any, fields: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return ir.IntType(64)(-(-internals.get_byte_count(context, fields) // 8))

    return types.int64(fields), emit


@intrinsic
def _store(typing_context: Any, words: Any, fields: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = internals.get_element_pointer(context, builder, words, args[0], [ir.IntType(64)(0)])
        value = _uncounted(context, builder, fields, args[1])
        builder.store(value, builder.bitcast(data, value.type.as_pointer()))

    return types.none(words, fields), emit


def _uncounted(context: Any, builder: Any, value_type: Any, value: Any) -> Any:
    """The value with no owner for its arrays, so that references to them are not counted."""
    if isinstance(value_type, types.BaseTuple):
        for index, field_type in enumerate(value_type):
            field = _uncounted(context, builder, field_type, builder.extract_value(value, index))
            value = builder.insert_value(value, field, index)
        return value
    if isinstance(value_type, types.Array):
        index = internals.get_meminfo_index(context, value_type)
        return builder.insert_value(value, ir.Constant(value.type.elements[index], None), index)
    if isinstance(value_type, types.Number | types.Boolean):
        return value
    raise TypeError(f"only arrays, numbers and tuples of them can be pinned, and not {value_type}")
