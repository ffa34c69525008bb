"""What is imported or compiled only at its first use. For a small model, starting is most of the time."""

import importlib
import re
from collections.abc import Callable
from typing import Any, cast


def function(where: str) -> Callable[..., Any]:
    """`module:name`, below `blc`."""
    module, name = where.split(":")

    def call(*arguments: Any, **named: Any) -> Any:
        return getattr(importlib.import_module(f"blc.{module}"), name)(*arguments, **named)

    return call


class _Pattern:
    def __init__(self, text: str, flags: int) -> None:
        self._source = text, flags

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, getattr(re.compile(*self._source), name))
        return getattr(self, name)


def pattern(text: str, flags: int = 0) -> re.Pattern[str]:
    """A class of characters that reaches beyond ASCII takes milliseconds to compile."""
    return cast(re.Pattern[str], _Pattern(text, flags))
