"""Counts what the building of a model uses, and stops it at the stated limits."""

from __future__ import annotations

from collections.abc import Sized
from enum import Enum, auto

from blc import limits
from blc.errors import InputError
from blc.language.syntax.nodes import Node

_STEPS_BETWEEN_LOOKS = 100_000


class Use(Enum):
    """What a loop is for, which decides the limits that hold for it."""

    DECLARATION = auto()
    SET = auto()
    SUM = auto()
    SEARCH = auto()
    """It may stop at any member."""


class Limit:
    """`message` has a place for the number."""

    def __init__(self, most: int, message: str) -> None:
        self.most = most
        self.message = message
        self.used = 0

    def refusal(self, place: Node) -> InputError:
        return place.error(self.message.format(f"{self.most:,}"))

    def check(self, amount: float, place: Node) -> None:
        if amount > self.most:
            raise self.refusal(place)

    def use(self, amount: int, place: Node) -> None:
        self.used += amount
        if self.used > self.most:
            raise self.refusal(place)


class Workload:
    """The limits of one model, and how much of each is used."""

    def __init__(self) -> None:
        self.members = Limit(limits.LARGEST_SET, "this set would have more than {} members")
        self.components = Limit(limits.LONGEST_TUPLE, "the members of this set have more than {} components")
        self.followers = Limit(limits.MOST_FOLLOWERS, "this would make more than {} followers")
        self.entries = Limit(
            limits.MOST_ENTRIES,
            "with this the model would have more than {} members of sets, entries of params, variables "
            "and rows",
        )
        self.terms = Limit(limits.MOST_TERMS, "with this the model would have more than {} terms")
        self.products = Limit(
            limits.MOST_PRODUCTS,
            "with this the model would have more than {} products of variables; "
            "give a long sum a variable of its own, and multiply that",
        )
        self.steps = Limit(
            limits.MOST_STEPS,
            "with this the model would take more than {} steps to build; "
            "run through a set of the tuples that are needed, not through all combinations",
        )
        self.buffers: list[Sized] = []
        """The terms that are being collected."""
        self._next_look = 0

    def take_steps(self, count: int, place: Node) -> None:
        self.steps.use(count, place)
        if self.steps.used >= self._next_look:
            self._next_look = self.steps.used + _STEPS_BETWEEN_LOOKS
            self.terms.check(sum(map(len, self.buffers)), place)
