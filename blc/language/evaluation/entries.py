"""The entries of one symbol, and those that wait for one another in a chain of any length."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from blc.errors import InputError
from blc.language.evaluation.symbols import Symbol
from blc.language.evaluation.values import Key, atom_from_text, joined, parts
from blc.model.subscripts import subscripted

# An entry takes over once this many lie between it and the end of Python's stack.
_ROOM = 16
_SHOWN_AT_EACH_END = 4


class Table(dict[Key, Any]):
    """The entries of one symbol: values of a param, sets, columns of a var, or names of rows."""

    def __init__(self, symbol: Symbol, domain: dict[Key, Any]) -> None:
        self.symbol = symbol
        self.domain = domain
        self.dimension = len(parts(next(iter(domain)))) if domain else None
        self.compute: Callable[[Key], Any] | None = None
        self.arrays: Any = None
        """The entries, as `bulk` holds them."""

    def __missing__(self, key: Key) -> Any:
        """Entries are computed on demand, so a formula may use other entries of its own param."""
        exists = key in self.domain or (self.symbol.is_sparse and is_left_out(key, self.domain))
        if not exists or self.compute is None:
            raise KeyError(key)
        value = self.compute(key)
        if value is None:
            raise KeyError(key)
        self[key] = value
        return value


class DeferredTable(Table):
    """Of entries that were made in bulk. They stay arrays until a loop asks for one."""

    def __init__(
        self, symbol: Symbol, dimension: int | None, entries: Callable[[], dict[Key, Any]], arrays: Any
    ) -> None:
        self.symbol, self.dimension, self.compute, self.arrays = symbol, dimension, None, arrays
        self._entries = entries

    @cached_property
    def domain(self) -> dict[Key, Any]:  # type: ignore[override]
        self.update(entries := self._entries())
        return entries

    def __missing__(self, key: Key) -> Any:
        return self.domain[key]


def is_left_out(key: Key, domain: dict[Key, Any]) -> bool:
    """Whether a table could have this key. One that it has as a number, and not as text, is a mistake."""
    atoms = parts(key)
    as_read = joined(atom_from_text(atom) if isinstance(atom, str) else atom for atom in atoms)
    return len(atoms) == len(parts(next(iter(domain), key))) > 0 and as_read not in domain


class Pending:
    def __init__(self) -> None:
        self._chain: dict[tuple[int, Key], Table] = {}
        self._absent: set[tuple[int, Key]] = set()

    def compute(self, table: Table, key: Key) -> object:
        """An entry that the table does not hold yet. Raises `KeyError` if it has no value."""
        chain, mark = self._chain, (id(table), key)
        if mark in chain:
            raise self._cycle(mark)
        if mark in self._absent:
            raise KeyError(key)
        depth = len(chain)
        chain[mark] = table
        try:
            value = table[key]
        except RecursionError:
            if depth and len(chain) - depth < _ROOM:
                raise
        except BaseException:
            self._cut(depth)
            raise
        else:
            chain.popitem()
            return value
        self._work_back(depth)
        return table[key]

    def _work_back(self, depth: int) -> None:
        """The stack was full and is unwound. Begin again with the last entry that was asked for."""
        chain = self._chain
        while (length := len(chain)) > depth:
            (_, key), table = next(reversed(chain.items()))
            try:
                table[key]
            except RecursionError:
                if len(chain) == length:  # one formula alone needs more room than there is here
                    self._cut(length if depth else 0)
                    raise
            except KeyError:
                self._absent.add(chain.popitem()[0])  # Whatever asked for it will say that it has no value.
            except BaseException:
                self._cut(depth)
                raise
            else:
                chain.popitem()

    def _cut(self, depth: int) -> None:
        while len(self._chain) > depth:
            self._chain.popitem()

    def _cycle(self, mark: tuple[int, Key]) -> InputError:
        marks = list(self._chain)
        cycle = [*marks[marks.index(mark) :], mark]
        names = [subscripted(self._chain[link].symbol.name, link[1]) for link in cycle]
        if len(names) > 2 * _SHOWN_AT_EACH_END + 1:
            names[_SHOWN_AT_EACH_END:-_SHOWN_AT_EACH_END] = ["..."]
        place = self._chain[mark].symbol.place
        return place.error(f"{names[0]} is defined in terms of itself: {' -> '.join(names)}")
