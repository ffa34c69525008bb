"""Values by variable: from `flow[well,a]` back to the family `flow` and the key `("well", "a")`."""

import math
import re
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, TypeAlias

from blc.errors import OptionError
from blc.model.garbage_collection import garbage_collection_paused
from blc.model.text import number

Subscript: TypeAlias = int | float | str
Family: TypeAlias = dict[Any, float]
"""Values by subscript, or by a tuple of two or more."""

_SUBSCRIPT = re.compile(r'"[^"]*(?:""[^"]*)*"(?!")|[^,\[\]"]+')
_BRACKETS = re.compile(rf"\[((?:{_SUBSCRIPT.pattern})(?:,(?:{_SUBSCRIPT.pattern}))*)\]")


class NoValueError(OptionError, KeyError):
    """A result has no value under this name."""

    def __str__(self) -> str:
        return str(self.args[0])  # a KeyError would put its message in quotes


class Families:
    """The family of a name is the name without its brackets: `plant.y` for `plant[1].y[a]`."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values

    @cached_property
    def whole(self) -> dict[str, float | Family]:
        """Every value once, in the model's order."""
        return self._grouped(only_last=False)

    @cached_property
    def by_follower(self) -> dict[str, float | Family]:
        """The same with only the last brackets taken off: `plant[1].y`."""
        return self._grouped(only_last=True)

    def find(self, name: str) -> float | Family | None:
        if name in self._values:
            return self._values[name]
        if name in self.whole or "[" not in name:
            return self.whole.get(name)
        return self.by_follower.get(name)

    def _grouped(self, only_last: bool) -> dict[str, float | Family]:
        subscript = cache(_subscript)
        families: dict[str, Family] = {}
        clashing, homes = set(), []
        with garbage_collection_paused():
            for name, value in self._values.items():
                family, spelt = _split(name, only_last)
                subscripts = tuple(map(subscript, _SUBSCRIPT.findall(spelt)))
                key = subscripts[0] if len(subscripts) == 1 else subscripts
                members = families.setdefault(family, {})
                if key in members or family in self._values or not family:
                    clashing.add(family)
                members[key] = value
                homes.append(family)
        # Files may hold any names, such as x beside x[1]. Those stay apart, so that no value is lost.
        return dict(
            (name, value) if family in clashing else (family, families[family])
            for (name, value), family in zip(self._values.items(), homes, strict=True)
        )


def family_of(name: str) -> str:
    return _split(name, only_last=False)[0] if "[" in name else name


def _split(name: str, only_last: bool) -> tuple[str, str]:
    """The family, and the subscripts as they are spelt."""
    if only_last and (brackets := list(_BRACKETS.finditer(name))):
        last = brackets[-1]
        return name[: last.start()] + name[last.end() :], last[1]
    pieces = _BRACKETS.split(name)
    return "".join(pieces[::2]), ",".join(pieces[1::2])


def _subscript(text: str) -> Subscript:
    """Only a number's own spelling is one: `007` and `1.0` are text."""
    if text.startswith('"'):
        return text[1:-1].replace('""', '"')
    try:
        value = float(text)
    except ValueError:
        return text
    if number(value) != text or math.isnan(value):
        return text
    return int(value) if value.is_integer() else value
