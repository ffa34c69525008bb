"""The entries of sets, params and variables as arrays, for one follower or for all of a section."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blc.language.bulk.atoms import Atoms, Index
from blc.language.evaluation.entries import DeferredTable, Table
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import Section, Symbol
from blc.language.evaluation.values import Atom, Key, Members
from blc.model import Floats, Ints


@dataclass
class Keys:
    """Those of a set or a table, as arrays."""

    components: list[Floats]
    size: int
    values: Floats | None = None
    indexes: dict[object, Index] = field(default_factory=dict)

    def index(self, positions: tuple[int, ...]) -> Index:
        if positions not in self.indexes:
            self.indexes[positions] = Index([self.components[at] for at in positions], self.size)
        return self.indexes[positions]

    def find(self, components: list[Floats], size: int) -> Ints:
        """The position of each key, or -1."""
        if not self.size or len(components) != len(self.components):
            return np.full(size, -1)
        if size == self.size and all(map(are_same, components, self.components)):
            return np.arange(size)
        index = self.index(tuple(range(len(components))))
        first, counts = index.find(components, size)
        return np.where(counts > 0, index.order[np.minimum(first, self.size - 1)], -1)


def are_same(one: Floats, other: Floats) -> bool:
    return np.array_equal(one.view(np.int64), other.view(np.int64))


class Tables:
    """A table may gain entries after its arrays are made. Those are then found one by one."""

    def __init__(self, store: Store, atoms: Atoms) -> None:
        self._store, self._atoms = store, atoms
        self._followers: dict[Section, Keys] = {}

    def of(self, holder: Table | Members) -> Keys:
        if holder.arrays is None:
            keys: Any = holder if isinstance(holder, Table) else holder.keys
            values = self._atoms.array(list(holder.values())) if isinstance(holder, Table) else None
            holder.arrays = Keys(self._atoms.components(keys, holder.dimension or 0), len(keys), values)
        found: Keys = holder.arrays
        return found

    def followers(self, section: Section) -> Keys:
        if section not in self._followers:
            self._followers[section] = self.of(Members(self._store.levels(section)))
        return self._followers[section]

    def of_all_followers(self, symbol: Symbol) -> Keys:
        """Each key begins with the number of its follower."""
        store = self._store
        if symbol not in store.arrays:
            tables = [
                store.table(symbol, level, symbol.place) if store.has_table(symbol, [level]) else None
                for level in store.levels(symbol.section)
            ]
            dimensions = {table.dimension or 0 for table in tables if table is not None and table.domain}
            filled: list[dict[Key, Any]] = [table or {} for table in tables] if len(dimensions) == 1 else []
            numbers = np.arange(float(len(filled))).repeat(list(map(len, filled)))
            keys = self._atoms.components(list(chain.from_iterable(filled)), max(dimensions, default=0))
            values = self._atoms.array([value for table in filled for value in table.values()])
            store.arrays[symbol] = Keys([numbers, *keys], len(numbers), values)
        found: Keys = store.arrays[symbol]
        return found

    def values(self, symbol: Symbol, levels: Sequence[Key]) -> Floats:
        """In the order of the declaration."""
        if len(levels) > 1:
            values = self.of_all_followers(symbol).values
        else:
            values = self.of(self._store.table(symbol, levels[0], symbol.place)).values
        assert values is not None
        return values

    def keep(
        self,
        symbol: Symbol,
        levels: Sequence[Key],
        followers: Ints,
        key: list[Floats],
        values: NDArray[Any],
        listed: list[Atom] | None = None,
    ) -> None:
        """`listed` are the values as a table has given them, with the place of each text."""
        starts, numbers = followers.searchsorted(np.arange(len(levels) + 1)), np.asarray(values, float)

        def table(number: int) -> Table:
            own = slice(*starts[number : number + 2].tolist())
            arrays = Keys([component[own] for component in key], own.stop - own.start, numbers[own])

            def entries() -> dict[Key, Any]:
                keys = self._atoms.keys(arrays.components) if key else [()]
                return dict(zip(keys, values[own].tolist() if listed is None else listed[own], strict=True))

            return DeferredTable(symbol, len(key) if arrays.size else None, entries, arrays)

        if len(levels) == 1:
            self._store.set_table(symbol, levels[0], table(0))
        else:
            self._store.set_tables(symbol, table, Keys([followers.astype(float), *key], len(values), numbers))
