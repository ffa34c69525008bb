"""The loops and conditions that lead to a place in a model, and a forecast of how often it is reached.

The forecast is Knuth's estimate of the size of a tree: follow one random path, and multiply the numbers of
branches on the way. It makes the same lookups as the real loops, so a sparse model counts as sparse.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Iterable
from enum import Enum, auto
from itertools import islice
from random import Random
from typing import NamedTuple

from blc.errors import InputError
from blc.language.evaluation.values import Env

Amount = Callable[[Env], float]

_EXPECTED_REPEATS = 80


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

    def draw(self, random: Random, env: Env, since: Route) -> bool:
        """Sets the indices along one random path from `since`, and says whether it arrives here."""
        routes = self.in_order()
        stages = (route.stage for route in routes[routes.index(since) + 1 :])
        return all(stage.take(env, random) for stage in stages if isinstance(stage, Fork))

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


def has_more_values(draws: Iterable[Hashable], most: int) -> bool:
    """Whether random draws repeat too seldom to come from only `most` values, as in the birthday problem.

    Uneven chances only add repeats. A true answer is wrong less than once in a million times.
    """
    wanted = math.isqrt(2 * _EXPECTED_REPEATS * most)
    sample = list(islice(draws, wanted))
    return len(sample) == wanted and wanted - len(set(sample)) < _EXPECTED_REPEATS / 2
