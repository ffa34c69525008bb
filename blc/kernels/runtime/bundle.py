"""Named arrays that kernels pass to each other as one pointer.

Numba passes a named tuple field by field, about two hundred words for a tableau, which costs more than a
pivot and triples the time to compile. Its structref needs reference counts. A `Bundle` is a table of
addresses and shapes that Python writes once and kernels read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

_WORD = ir.IntType(64)
_WORDS_PER_FIELD = 4  # an address and up to three extents
_TYPES: dict[object, "_BundleType"] = {}


@dataclass(eq=False)
class Bundle:
    """Each field of a subclass is a C-contiguous array, a record or another bundle, and is never rebound."""

    def __post_init__(self) -> None:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        words, kinds = zip(*map(_describe, values.values()), strict=True)
        self._table = np.array([(*field, 0, 0, 0)[:_WORDS_PER_FIELD] for field in words], np.int64)
        self._address = self._table.ctypes.data
        key = (type(self), kinds)
        if key not in _TYPES:
            members = tuple((name, _member_type(value)) for name, value in values.items())
            _TYPES[key] = _BundleType(type(self).__name__, members)
        self._numba_type_ = _TYPES[key]


def _describe(value: Any) -> tuple[tuple[int, ...], object]:
    if isinstance(value, Bundle):
        return (value._address,), id(value._numba_type_)  # a type is made once, and slow to hash
    if isinstance(value, np.void):
        return (value.base.ctypes.data,), value.dtype  # type: ignore[attr-defined]
    if not value.flags.c_contiguous:
        raise TypeError("the arrays of a bundle must be contiguous")
    return (value.ctypes.data, *value.shape), (value.dtype, value.ndim)


def _member_type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return numba.types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    return numba.typeof(value)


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
    member, first_word = members[name], _WORDS_PER_FIELD * list(members).index(name)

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


def _unbox(bundle: _BundleType, instance: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(instance, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


def _typed_like(typing_context: Any, like: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[1], context.get_value_type(like))

    return like(like, address), generate


def addresses(bundles: Sequence[Bundle]) -> NDArray[np.int64]:
    """For `bundle_at`. The caller keeps the bundles alive."""
    return np.array([bundle._address for bundle in bundles], np.int64)


bundle_at = intrinsic(_typed_like)
"""In a kernel, `bundle_at(like, address)` is the bundle at that address. It has the type of `like`."""

lower_getattr_generic(_BundleType)(_read_member)
unbox(_BundleType)(_unbox)
