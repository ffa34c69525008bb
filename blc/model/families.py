"""Values by variable: from `flow[well,a]` back to the family `flow` and the key `("well", "a")`."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from blc.errors import OptionError
from blc.model.garbage_collection import garbage_collection_paused
from blc.model.text import number
from blc.words import counted, listed

Subscript: TypeAlias = int | float | str
Family: TypeAlias = dict[Any, float]
"""Values by subscript, or by a tuple of two or more."""

_SUBSCRIPT = re.compile(r'"[^"]*(?:""[^"]*)*"(?!")|[^,\[\]"]+')
_BRACKETS = re.compile(rf"\[((?:{_SUBSCRIPT.pattern})(?:,(?:{_SUBSCRIPT.pattern}))*)\]")


class Axis(NamedTuple):
    """A dimension of a variable of another library."""

    name: Hashable
    labels: Mapping[Hashable, Hashable]
    """Those that a name can hold only as text, such as times."""


Coordinates: TypeAlias = Mapping[str, Sequence[Axis]]
"""By family."""


class NoValueError(OptionError, KeyError):
    """A result has no value under this name."""

    def __str__(self) -> str:
        return str(self.args[0])  # a KeyError would put its message in quotes


class Families:
    """The family of a name is the name without its brackets: `plant.y` for `plant[1].y[a]`."""

    def __init__(self, values: Mapping[str, float], coordinates: "Coordinates | None" = None) -> None:
        self._values = values
        self._coordinates = coordinates or {}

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
                subscripts: tuple[Hashable, ...] = tuple(map(subscript, _SUBSCRIPT.findall(spelt)))
                if axes := self._coordinates.get(family):
                    subscripts = tuple(
                        axis.labels.get(it, it) for axis, it in zip(axes, subscripts, strict=True)
                    )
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


def by_name(names: Sequence[str], data: Mapping[Any, Any]) -> dict[str, Any]:
    """The reverse of `by_variable`: a family's values may come by subscript, or in the model's order."""
    families = Families({name: at for at, name in enumerate(names)})
    values = {}
    for given, value in data.items():
        name = str(getattr(given, "name", given))
        members = families.find(name)
        if not isinstance(members, dict):
            values[name] = value
        else:
            values |= {names[int(at)]: each for at, each in _of_members(name, members, value)}
    return values


def _of_members(name: str, members: Family, values: Any) -> list[tuple[float, Any]]:
    if hasattr(values, "items"):
        spelt = {_as_text(key): at for key, at in members.items()}
        if unknown := [key for key, _ in values.items() if key not in members and _as_text(key) not in spelt]:
            known = listed([repr(key) for key in members])
            raise OptionError(f"{name} has no subscript {unknown[0]!r}; it has {known}")
        return [(members.get(key, spelt.get(_as_text(key), 0)), value) for key, value in values.items()]
    if isinstance(values, str) or not np.ndim(values):
        return [(at, values) for at in members.values()]
    if np.size(values) != len(members):
        raise OptionError(f"{name} has {counted(len(members), 'member')}, and not {np.size(values):,}")
    return list(zip(members.values(), np.ravel(values).tolist(), strict=True))


def _as_text(key: object) -> str:
    """As a key comes back from JSON."""
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def with_suffix(name: str, suffix: str) -> str:
    """Before the last subscripts, as in `make_upper[p]`."""
    brackets = [found for found in _BRACKETS.finditer(name) if found.end() == len(name)]
    return name[: brackets[0].start()] + suffix + brackets[0][0] if brackets else name + suffix
