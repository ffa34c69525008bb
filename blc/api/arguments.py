"""The types of the public calls' arguments, checked once at the boundary."""

import os
from collections.abc import Iterable, Mapping

from blc.errors import OptionError
from blc.model import Model


def as_model(model: object) -> Model:
    if not isinstance(model, Model):
        makers = "blc.read, blc.parse, blc.from_arrays, blc.from_pulp or blc.from_pyomo"
        raise OptionError(f"expected a model from {makers}, not a {type(model).__name__}")
    return model


def expect_path(name: str, value: object, optional: bool = False) -> None:
    if not (optional and value is None):
        _expect(name, value, isinstance(value, str | os.PathLike), "the name of a file")


def expect_mapping(name: str, value: object) -> None:
    _expect(name, value, not value or isinstance(value, Mapping) or hasattr(value, "items"), "a dict")


def expect_function(name: str, value: object) -> None:
    _expect(name, value, not value or callable(value), "a function")


def one_or_several(name: str, value: object) -> list[str]:
    """Names or paths, given alone or in a list."""
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    for item in items:
        _expect(name, item, isinstance(item, str | os.PathLike), "text, or a list of texts")
    return [os.fspath(item) if isinstance(item, os.PathLike) else str(item) for item in items]


def _expect(name: str, value: object, fits: bool, kind: str) -> None:
    if not fits:
        raise OptionError(f"{name} must be {kind}, not {type(value).__name__}")
