"""The variables of a model that is being built: those that are declared, multipliers and terms."""

import math
from itertools import count, islice

import numpy as np

from blc.errors import InputError
from blc.language.syntax.nodes import Node
from blc.limits import MOST_NAME_CHARACTERS
from blc.model import LEADER, Flags, Floats, Ints, Variables
from blc.model.ir import DistinctNames
from blc.model.term_pool import TermPool


class Names:
    """The names of the variables, rows, pairs or levels, in order, with the owner of each."""

    def __init__(self) -> None:
        self.position: dict[str, int] = {}
        self.owner: list[int] = []
        self._characters = 0

    def add(self, name: str, owner: int, place: Node) -> int:
        position = len(self.owner)
        if self.position.setdefault(name, position) != position:
            raise _used_twice(name, place)
        self.owner.append(owner)
        self._count(len(name), place)
        return position

    def extend(self, names: list[str], owners: Ints, places: list[Node]) -> int:
        """The position of the first."""
        first = len(self.owner)
        self.position.update(zip(names, count(first)))
        if len(self.position) < first + len(names):
            seen = set(islice(self.position, first))
            for name, place in zip(names, places, strict=True):
                if name in seen:
                    raise _used_twice(name, place)
                seen.add(name)
        self.owner += owners.tolist()
        self._count(sum(map(len, names)), places[-1])
        return first

    def _count(self, characters: int, place: Node) -> None:
        self._characters += characters
        if self._characters > MOST_NAME_CHARACTERS:
            raise place.error(
                f"with this the names would have more than {MOST_NAME_CHARACTERS:,} characters; "
                "use shorter text in the subscripts"
            )


def _used_twice(name: str, place: Node) -> InputError:
    return place.error(f"the name {name} is used twice")


class VariableTable:
    def __init__(self, start: Node) -> None:
        self.names, self._start = Names(), start
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.duals: dict[str, int] = {}
        self.dual_places: dict[int, Node] = {}
        self.pool = TermPool(lambda at: (self.name_of(at), self.lower[at], self.upper[at]), self._add_term)
        self._listed: list[str] = []

    def finished(self) -> Variables:
        arrays = self.names.owner, self.lower, self.upper, self.integer
        return Variables(DistinctNames(self._listed), *map(np.array, arrays))

    def add(self, name: str, owner: int, place: Node, lower: float, upper: float, integer: bool) -> int:
        self._listed.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return self.names.add(name, owner, place)

    def extend(
        self, names: list[str], owners: Ints, places: list[Node], lower: Floats, upper: Floats, integer: Flags
    ) -> int:
        """The column of the first."""
        self._listed += names
        self.lower += lower.tolist()
        self.upper += upper.tolist()
        self.integer += integer.tolist()
        return self.names.extend(names, owners, places)

    def name_of(self, column: int) -> str:
        return self._listed[column]

    def is_integer(self, column: int) -> bool:
        """A product of integers is one too."""
        factors = self.pool.factors.get(column)
        return all(map(self.is_integer, factors)) if factors else self.integer[column]

    def is_binary(self, column: int) -> bool:
        return self.integer[column] and self.lower[column] >= 0 and self.upper[column] <= 1

    def _add_term(self, name: str) -> int:
        name = f"{name} #{len(self._listed)}" if name in self.names.position else name
        return self.add(name, LEADER, self._start, -math.inf, math.inf, False)

    def dual_column(self, row: str, place: Node) -> int:
        """A variable that is declared under a multiplier's name gives it its place among the variables."""
        if row in self.duals:
            return self.duals[row]
        name = f"dual({row})"
        column = self.names.position.get(name)
        if column is None:
            column = self.add(name, LEADER, place, -math.inf, math.inf, False)
        kind = self.names.owner[column], self.lower[column], self.upper[column], self.integer[column]
        if kind != (LEADER, -math.inf, math.inf, False):
            raise place.error(f"the name {name} is used twice; a multiplier is a free variable of the leader")
        self.duals[row], self.dual_places[column] = column, place
        return column
