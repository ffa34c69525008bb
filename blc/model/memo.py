"""What is read off a model is read once."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from blc.model.ir import Model

_Found = TypeVar("_Found")


def once_per_model(read: Callable[[Model], _Found]) -> Callable[[Model], _Found]:
    """The result must not refer to the model, or the model would never be freed."""
    known: WeakKeyDictionary[Model, _Found] = WeakKeyDictionary()

    @wraps(read)
    def remembered(model: Model) -> _Found:
        if model not in known:
            known[model] = read(model)
        return known[model]

    return remembered
