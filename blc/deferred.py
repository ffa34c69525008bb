"""What is imported only at its first use. For a small model, starting is most of the time."""

import importlib
from collections.abc import Callable
from typing import Any


def function(where: str) -> Callable[..., Any]:
    """`module:name`, below `blc`."""
    module, name = where.split(":")

    def call(*arguments: Any, **named: Any) -> Any:
        return getattr(importlib.import_module(f"blc.{module}"), name)(*arguments, **named)

    return call
