"""The values of the language, and how they are spelt in the names of a model.

A number is always a float. A member of a set is a number, a string, or a flat tuple of those.
"""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeAlias, TypeVar

from blc import words
from blc.errors import InputError
from blc.language.syntax.nodes import Node
from blc.model.subscripts import quoted, spelt

Atom: TypeAlias = float | str
Key: TypeAlias = Any
"""An atom, a tuple of two or more atoms, or `()` for something without subscripts."""
Env: TypeAlias = dict[str, Any]
"""The current value of each index."""
Evaluator: TypeAlias = Callable[[Env], Any]
_Value = TypeVar("_Value")

HIDDEN = "\n"
"""Begins the entries of an `Env` that are not the user's: no name holds a line break."""
LEVEL = HIDDEN + "level"
"""The entry of an `Env` that says which member of an indexed follower is being built."""

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


class Members:
    """An ordered set. The empty set has dimension 0 and goes with any other."""

    __slots__ = ("_listed", "_ranks", "arrays", "dimension", "indexes", "is_named", "keys")

    def __init__(self, keys: Iterable[Key]) -> None:
        self.keys = dict.fromkeys(keys)
        self.dimension = len(parts(next(iter(self.keys), ())))
        self.indexes: dict[Hashable, dict[Key, list[Key]] | None] = {}
        self._ranks: dict[Key, int] = {}
        self._listed: list[Key] = []
        self.arrays: Any = None
        """The keys, as `bulk` holds them."""
        self.is_named = False
        """Whether a declaration holds it, so that it stays in memory."""

    def among(self, keys: Iterable[Key]) -> list[Key]:
        """Those of the keys that are members, in this set's order."""
        return sorted((key for key in keys if key in self.keys), key=self.rank)

    def rank(self, key: Key) -> int:
        self._ranks = self._ranks or {key: rank for rank, key in enumerate(self.keys)}
        return self._ranks[key]

    @property
    def listed(self) -> list[Key]:
        self._listed = self._listed or list(self.keys)
        return self._listed


def remembered(evaluate: Callable[[Env], _Value], inputs: list[str]) -> Callable[[Env], _Value]:
    """A value is computed again only when an index that it uses has changed."""
    last: dict[tuple[Key, ...], _Value] = {}

    def recall(env: Env) -> _Value:
        state = tuple([env[name] for name in inputs])
        if state not in last:
            value = evaluate(env)
            last.clear()
            last[state] = value
        return last[state]

    return recall


def parts(key: Key) -> tuple[Atom, ...]:
    return key if type(key) is tuple else (key,)


def joined(keys: Iterable[Key]) -> Key:
    flat: tuple[Atom, ...] = ()
    for key in keys:
        flat += key if type(key) is tuple else (key,)
    return flat[0] if len(flat) == 1 else flat


def atom_from_text(text: str) -> Atom:
    """A label from a table or the command line. Codes such as `007` and `1E5` stay text."""
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else text


def shown(key: Key) -> str:
    """A value as it is written in a model, for messages."""
    if type(key) is tuple:
        return f"({', '.join(map(shown, key))})"
    return quoted(key) if isinstance(key, str) else spelt(key)


def error_at(node: Node, env: Env, message: str) -> InputError:
    """An error that also gives the values of the indices on which it depends."""
    used = node.names()
    indices = ", ".join(f"{name} = {shown(value)}" for name, value in env.items() if name in used)
    return node.error(f"{message} (where {indices})" if indices else message)


def counted(count: int, noun: str) -> str:
    return words.counted(count, noun) if count else f"no {noun}s"
