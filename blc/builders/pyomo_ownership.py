"""Which level decides each variable of a Pyomo model."""

from typing import Any

from blc.builders.pyomo_arguments import variables_in
from blc.builders.pyomo_blocks import Levels, is_submodel
from blc.builders.pyomo_transformed import Logic, is_made
from blc.errors import ModelError, UnsupportedError
from blc.model import LEADER


class Ownership:
    """A variable goes to the follower that lists it, else to a SubModel that uses it, else to its block."""

    def __init__(self, levels: Levels, logic: Logic, claims: list[tuple[Any, Any]]) -> None:
        self._levels = levels
        self._logic = logic
        self._claimed: dict[int, int] = {}
        for variable, block in claims:
            level = levels.within(block)
            if self._claimed.setdefault(id(variable), level) != level:
                raise self._conflict(self._claimed[id(variable)], level, variable)
        self._is_submodel = [False, *map(is_submodel, levels.blocks[1:])]
        self._given: list[set[int]] = [set()]
        """What each level takes as given: the `fixed` of its SubModel, and of those around that."""
        for level, block in enumerate(levels.blocks[1:], 1):
            listed = block._fixed if self._is_submodel[level] else None  # PAO has no public name for it
            own = {id(variable) for variable in variables_in(() if listed is None else listed, "fixed")}
            self._given.append(own | self._given[levels.before[level]])

    def owner(self, variable: Any, users: set[int]) -> int:
        """`users` are the levels whose objectives or rows hold the variable."""
        declared = self._logic.declared(variable)
        aliases = {id(variable), id(self._logic.booleans.get(id(variable), variable))}
        for alias in aliases & self._claimed.keys():
            return self._claimed[alias]
        home = self._first_to_decide(self._levels.of(declared), aliases)
        if (others := users - {LEADER, home}) and is_made(declared):
            raise UnsupportedError(
                f"{self._levels.name(min(others))} uses {variable.name}, which a transformation has put into "
                f"the block of {self._levels.name(home)}; declare what was transformed, such as a "
                "PiecewiseLinearFunction, in each block that uses it"
            )
        deciders = {self._first_to_decide(level, aliases) for level in users if self._is_submodel[level]}
        takers = {level for level in deciders if self._is_submodel[level]}
        innermost = sorted(takers - {self._levels.before[level] for level in takers})
        if len(innermost) > 1:
            raise self._conflict(innermost[0], innermost[1], variable)
        return innermost[0] if innermost else home

    def _first_to_decide(self, level: int, aliases: set[int]) -> int:
        """From this level outwards, the first that does not take the variable as given."""
        while not aliases.isdisjoint(self._given[level]):
            level = self._levels.before[level]
        return level

    def _conflict(self, first: int, second: int, variable: Any) -> ModelError:
        return ModelError(
            f"both {self._levels.name(first)} and {self._levels.name(second)} would decide {variable.name}"
        )
