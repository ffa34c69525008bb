"""Named arrays that kernels pass to each other as one pointer.

Numba passes a named tuple field by field, about two hundred words for a tableau, which costs more than a
pivot and triples the time to compile. Its structref needs reference counts. A `Bundle` is a table of
addresses and shapes that Python writes once and kernels read.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blc.kernels.runtime.jit import Intrinsic
from blc.kernels.runtime.machine_code import WORDS_PER_FIELD, address_of_record

_LAYOUTS: dict[Hashable, str] = {}


@dataclass(eq=False)
class Bundle:
    """Each field of a subclass is a C-contiguous array, a record or another bundle, and is never rebound."""

    def __post_init__(self) -> None:
        words, kinds = zip(*map(_describe, self._members().values()), strict=True)
        self._table = np.array([(*field, 0, 0, 0)[:WORDS_PER_FIELD] for field in words], np.int64)
        self._address = self._table.ctypes.data
        key = (type(self).__name__, kinds)
        self._layout = _LAYOUTS.get(key) or _LAYOUTS.setdefault(key, repr(key))
        """Bundles with the same one are of the same type to a kernel."""

    def _members(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def _numba_type_(self) -> Any:
        from blc.kernels.runtime.bundle_types import bundle_type

        return bundle_type(type(self).__name__, self._members())


def _describe(value: Any) -> tuple[tuple[int, ...], Hashable]:
    if isinstance(value, Bundle):
        return (value._address,), value._layout
    if isinstance(value, np.void):
        return (address_of_record(value),), value.dtype
    if not value.flags.c_contiguous:
        raise TypeError("the arrays of a bundle must be contiguous")
    return (value.ctypes.data, *value.shape), (value.dtype, value.ndim)


def addresses(bundles: Sequence[Bundle]) -> NDArray[np.int64]:
    """For `bundle_at`. The caller keeps the bundles alive."""
    return np.array([bundle._address for bundle in bundles], np.int64)


@Intrinsic
def bundle_at(typing_context: Any, like: Any, address: Any) -> Any:
    """In a kernel, `bundle_at(like, address)` is the bundle at that address. It has the type of `like`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[1], context.get_value_type(like))

    return like(like, address), generate
