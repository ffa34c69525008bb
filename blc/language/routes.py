"""The loops and conditions that lead to a place in a model, and a forecast of how often it is reached.

The forecast is Knuth's estimate of the size of a tree: follow one random path, and multiply the numbers of
branches on the way. It makes the same lookups as the real loops, so a sparse model counts as sparse.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from enum import Enum, auto
from random import Random
from typing import NamedTuple

from blc.errors import InputError
from blc.language.values import Env

Amount = Callable[[Env], float]


class Use(Enum):
    """What a loop is for, which decides the limits that hold for it."""

    DECLARATION = auto()
    SET = auto()
    SUM = auto()
    SEARCH = auto()
    """It may stop at any member."""


class Fork(NamedTuple):
    """A loop or a condition. `take` sets `names` to a random branch, and says how many branches there are."""

    names: Collection[str]
    take: Callable[[Env, Random], float]


class Memory(NamedTuple):
    """What lies beyond is computed again only when one of the `inputs` has changed."""

    inputs: Collection[str]


class Route:
    """A route is its last stage and the route before that. One without a stage is the start."""

    __slots__ = ("before", "stage")

    def __init__(self, before: Route | None = None, stage: Fork | Memory | None = None) -> None:
        self.before = before
        self.stage = stage

    def in_order(self) -> list[Route]:
        routes = [self]
        while routes[-1].before:
            routes.append(routes[-1].before)
        return routes[::-1]

    @property
    def is_remembered(self) -> bool:
        return any(isinstance(route.stage, Memory) for route in self.in_order())

    def probe(self, random: Random, amount: Amount | int, since: Route | None = None) -> float:
        """One estimate of the sum of `amount` over all arrivals here, or those of one visit to `since`."""
        env: Env = {}
        forks: list[tuple[Collection[str], float]] = []
        try:
            for route in self.in_order():
                stage = route.stage
                if isinstance(stage, Fork):
                    forks.append((stage.names, stage.take(env, random)))
                    if not forks[-1][1]:
                        return 0.0
                elif stage is not None:
                    while forks and (forks[-1][1] <= 1 or set(stage.inputs).isdisjoint(forks[-1][0])):
                        forks.pop()
                if route is since:
                    forks.clear()
            total = float(amount if isinstance(amount, int) else amount(env))
        except InputError:
            return 0.0  # The real loop reports it, in its turn.
        for _, branches in forks:
            total *= branches
        return total
