"""Work, which unlike seconds is the same in every run. Engines charge it, and strategies take turns by it."""

import math
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Self

SECOND = 1e9
"""About the work of a second."""

_CURRENT: ContextVar["Budget | None"] = ContextVar("budget", default=None)


class Budget:
    """Inside `with`, work is charged to it and to the budgets around it."""

    worth = 1.0
    """The share of its work that counts as headway."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit = limit
        self.spent = 0.0
        self.headway = 0.0
        self.within: Budget | None = None

    def __enter__(self) -> Self:
        self.within = _CURRENT.get()
        _CURRENT.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _CURRENT.set(self.within)

    def is_used_up(self) -> bool:
        return self.spent >= self.limit

    def is_over(self) -> bool:
        """Of a turn."""
        return False


class Turn(Budget):
    """Whoever spends beyond its end is paused, and goes on from there in its next turn."""

    def __init__(self, pause: Callable[[], object]) -> None:
        super().__init__()
        self.pause = pause
        self.ends_at = math.inf
        self.deadline = math.inf
        """On `time.perf_counter`, for where the seconds count too."""
        self.remaining_work = math.inf
        """As a scheduler inside it foresees."""

    def is_over(self) -> bool:
        return self.spent >= self.ends_at or time.perf_counter() >= self.deadline


class Uninterrupted(Budget):
    """Inside it, the budgets around it neither pause nor stop anything. They are still charged."""


def spend(work: float) -> None:
    """Other strategies may run before this returns."""
    budget = _CURRENT.get()
    headway = work
    is_due = False
    while budget is not None:
        budget.spent += work
        headway *= budget.worth
        budget.headway += headway
        is_due = is_due or budget.is_over()
        budget = budget.within
    if is_due and any(each.is_over() for each in _in_force()) and (turn := current_turn()):
        turn.pause()


def is_spent() -> bool:
    return any(budget.is_used_up() for budget in _in_force())


def current_turn() -> Turn | None:
    return next((budget for budget in _in_force() if isinstance(budget, Turn)), None)


def _in_force() -> Iterator[Budget]:
    budget = _CURRENT.get()
    while budget is not None and not isinstance(budget, Uninterrupted):
        yield budget
        budget = budget.within


def work_done() -> float:
    """By the outermost solve, so far."""
    budget = _CURRENT.get()
    while budget is not None and budget.within is not None:
        budget = budget.within
    return 0.0 if budget is None else budget.spent
