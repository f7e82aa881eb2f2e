"""Passes named tuples of arrays to compiled functions by reference.

numba would pass seven words for each array. Hundreds of arguments a call are slow to compile, and to copy.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, register_model, unbox


class TupleReference(types.NamedTuple):
    """To compiled code it is a named tuple. Its value is the address of its fields."""

    def __init__(self, fields: Any, cls: type) -> None:
        super().__init__(fields, cls)
        self.name = f"&{self.name}"


def by_reference(kind: Any) -> Any:
    """Give the type with which a value from Python is passed."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        fields = tuple(map(by_reference, kind.types))
        if any(isinstance(field, types.Array | TupleReference) for field in fields):
            return TupleReference(fields, kind.instance_class)
    return kind


@register_model(TupleReference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TupleReference) -> None:
        fields = ir.LiteralStructType([manager.lookup(field).get_value_type() for field in kind])
        super().__init__(manager, kind, fields.as_pointer())


@unbox(TupleReference)
def _unbox(kind: TupleReference, given: Any, call: Any) -> NativeValue:
    """Lay the fields out on the stack of the wrapper that Python calls."""
    builder, failed = call.builder, cgutils.false_bit
    fields = cgutils.alloca_once(builder, call.context.get_value_type(kind).pointee)
    for index, field in enumerate(kind):
        native = call.unbox(field, call.pyapi.tuple_getitem(given, index))
        builder.store(native.value, cgutils.gep_inbounds(builder, fields, 0, index))
        failed = builder.or_(failed, native.is_error)
    return NativeValue(fields, is_error=failed)


@lower_getattr_generic(TupleReference)
def _by_name(context: Any, builder: Any, kind: TupleReference, fields: Any, name: str) -> Any:
    return _load(builder, fields, kind.fields.index(name))


@lower_builtin("static_getitem", TupleReference, types.IntegerLiteral)
def _by_index(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    fields, index = arguments
    return _load(builder, fields, index % len(signature.args[0]))


def _load(builder: Any, fields: Any, *path: int) -> Any:
    """Read a field word by word, each marked as constant so that it may stay in a register."""
    kind = fields.type.pointee
    for index in path:
        kind = kind.elements[index]
    if isinstance(kind, ir.Aggregate):
        whole = kind(ir.Undefined)
        for index in range(len(kind.elements)):
            whole = builder.insert_value(whole, _load(builder, fields, *path, index), index)
        return whole
    word = builder.load(cgutils.gep_inbounds(builder, fields, 0, *path))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word
