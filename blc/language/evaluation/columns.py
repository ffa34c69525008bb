"""The variables of a model that is being built: those that are declared, multipliers and terms."""

import math
from itertools import count

import numpy as np

from blc.language.syntax.nodes import Node
from blc.limits import MOST_NAME_CHARACTERS
from blc.model import LEADER, Flags, Floats, Ints, Variables
from blc.model.naming import DistinctNames, are_distinct
from blc.model.term_pool import TermPool


class Names:
    """The names of the variables, rows, pairs or levels, in order, with the owner of each."""

    def __init__(self) -> None:
        self.listed: list[str] = []
        self.owner: list[int] = []
        self.places: list[Node] = []
        self._position: dict[str, int] = {}
        self._indexed = self._characters = 0

    def add(self, name: str, owner: int, place: Node) -> int:
        self.listed.append(name)
        self.owner.append(owner)
        self.places.append(place)
        self._count(len(name), place)
        return len(self.listed) - 1

    def extend(self, names: list[str], owners: Ints, places: list[Node]) -> int:
        """The position of the first."""
        self.listed += names
        self.owner += owners.tolist()
        self.places += places
        self._count(sum(map(len, names)), places[-1])
        return len(self.listed) - len(names)

    def position(self, name: str) -> int | None:
        """Few models ask, so the index is made on demand."""
        self._position.update(zip(self.listed[self._indexed :], count(self._indexed)))
        self._indexed = len(self.listed)
        return self._position.get(name)

    def finished(self) -> DistinctNames:
        if not are_distinct(self.listed):
            seen = set[str]()
            for name, place in zip(self.listed, self.places, strict=True):
                if name in seen:
                    raise place.error(f"the name {name} is used twice")
                seen.add(name)
        return DistinctNames(self.listed)

    def _count(self, characters: int, place: Node) -> None:
        self._characters += characters
        if self._characters > MOST_NAME_CHARACTERS:
            raise place.error(
                f"with this the names would have more than {MOST_NAME_CHARACTERS:,} characters; "
                "use shorter text in the subscripts"
            )


class VariableTable:
    def __init__(self, start: Node) -> None:
        self.names, self._start = Names(), start
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.duals: dict[str, int] = {}
        self.dual_places: dict[int, Node] = {}
        self.pool = TermPool(lambda at: (self.name_of(at), self.lower[at], self.upper[at]), self._add_term)

    def finished(self) -> Variables:
        arrays = self.names.owner, self.lower, self.upper, self.integer
        return Variables(self.names.finished(), *map(np.array, arrays))

    def add(self, name: str, owner: int, place: Node, lower: float, upper: float, integer: bool) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return self.names.add(name, owner, place)

    def extend(
        self, names: list[str], owners: Ints, places: list[Node], lower: Floats, upper: Floats, integer: Flags
    ) -> int:
        """The column of the first."""
        self.lower += lower.tolist()
        self.upper += upper.tolist()
        self.integer += integer.tolist()
        return self.names.extend(names, owners, places)

    def name_of(self, column: int) -> str:
        return self.names.listed[column]

    def is_binary(self, column: int) -> bool:
        return self.integer[column] and self.lower[column] >= 0 and self.upper[column] <= 1

    def _add_term(self, name: str) -> int:
        name = f"{name} #{len(self.names.listed)}" if self.names.position(name) is not None else name
        return self.add(name, LEADER, self._start, -math.inf, math.inf, False)

    def dual_column(self, row: str, place: Node) -> int:
        """A variable that is declared under a multiplier's name gives it its place among the variables."""
        if row in self.duals:
            return self.duals[row]
        name = f"dual({row})"
        column = self.names.position(name)
        if column is None:
            column = self.add(name, LEADER, place, -math.inf, math.inf, False)
        kind = self.names.owner[column], self.lower[column], self.upper[column], self.integer[column]
        if kind != (LEADER, -math.inf, math.inf, False):
            raise place.error(f"the name {name} is used twice; a multiplier is a free variable of the leader")
        self.duals[row], self.dual_places[column] = column, place
        return column
