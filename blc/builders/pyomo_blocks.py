"""The blocks of a Pyomo model, and the level to which each belongs."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from blc.model import LEADER


class Levels:
    """Level 0 is the model. The followers come next, each after the one that it lies within."""

    def __init__(self, model: Any, followers: list[Any]) -> None:
        chosen = set(map(id, followers))
        self.blocks = [model, *sorted(followers, key=lambda it: sum(id(up) in chosen for up in around(it)))]
        self._level_of = {id(block): level for level, block in enumerate(self.blocks)}
        self.before = [self.of(block) for block in self.blocks]
        """The level that moves just before each."""

    def of(self, data: Any) -> int:
        """The level in which a variable, a row or a block is declared."""
        return next((self._level_of[id(up)] for up in around(data) if id(up) in self._level_of), LEADER)

    def within(self, block: Any) -> int:
        """The level of what the block declares."""
        return self._level_of[id(block)] if id(block) in self._level_of else self.of(block)

    def name(self, level: int) -> str:
        return str(self.blocks[level].name) if level else "the leader"


def around(data: Any) -> Iterator[Any]:
    """The blocks that hold it, from the inside out."""
    block = data.parent_block()
    while block is not None:
        yield block
        block = block.parent_block()


def is_submodel(block: Any) -> bool:
    return any(kind.__name__ == "SubModel" for kind in type(block).__mro__)


def is_plain_block(component: Any) -> bool:
    """PAO's blocks are of a type of their own, into which Pyomo does not descend."""
    return component.ctype is pyo.Block or is_submodel(component)


def is_view(component: Any) -> bool:
    """Whether it is a Reference, whose members are declared elsewhere."""
    return bool(component.is_reference())


def active_blocks(block: Any) -> Iterator[Any]:
    """The block, and those within it that Pyomo would give to a solver."""
    yield block
    for component in block.component_objects(active=True, descend_into=False):
        if is_plain_block(component) and not is_view(component):
            for child in component.values():
                if child.active:
                    yield from active_blocks(child)


def all_blocks(block: Any) -> Iterator[Any]:
    """With those that are inactive or of another type, such as disjuncts."""
    yield block
    for component in block.component_objects(descend_into=False):
        if isinstance(component, pyo.Block) and not is_view(component):
            for child in component.values():
                yield from all_blocks(child)
