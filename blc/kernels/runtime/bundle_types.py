"""What Numba must know to read a `Bundle`."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model
from numba.np.arrayobj import populate_array

from blc.kernels.runtime.machine_code import WORDS_PER_FIELD

_WORD = ir.IntType(64)


def bundle_type(name: str, members: dict[str, Any]) -> Any:
    return _BundleType(name, tuple((field, type_of(value)) for field, value in members.items()))


def type_of(value: Any) -> Any:
    """An array that is marked as read-only needs no code of its own."""
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return numba.types.Array(numba.from_dtype(value.dtype), value.ndim, layout)
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([type_of(part) for part in value], type(value))
    return widened(numba.typeof(value))


def widened(kind: Any) -> Any:
    if isinstance(kind, numba.types.Integer):
        return numba.int64
    return numba.types.unliteral(kind)


class _BundleType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: tuple[tuple[str, Any], ...]) -> None:
        self.members = members
        super().__init__(name)

    @property
    def key(self) -> object:
        return self.name, self.members


register_model(_BundleType)(models.OpaqueModel)


@infer_getattr
class _MemberTypes(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return dict(bundle.members).get(name)


def _read_member(context: Any, builder: Any, bundle: _BundleType, pointer: Any, name: str) -> Any:
    members = dict(bundle.members)
    member, first_word = members[name], WORDS_PER_FIELD * list(members).index(name)

    def word(offset: int, kind: Any = _WORD) -> Any:
        place = builder.gep(builder.bitcast(pointer, _WORD.as_pointer()), [_WORD(first_word + offset)])
        loaded = builder.load(builder.bitcast(place, kind.as_pointer()))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # lets it leave loops
        return loaded

    if not isinstance(member, numba.types.Array):
        return word(0, context.get_value_type(member))
    element = context.get_data_type(member.dtype)
    size = _WORD(context.get_abi_sizeof(element))
    shape, strides = [word(1 + axis) for axis in range(member.ndim)], [size]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(member)(context, builder)
    populate_array(array, word(0, element.as_pointer()), shape, strides, size, meminfo=None)
    return array._getvalue()


lower_getattr_generic(_BundleType)(_read_member)
