"""Where a search sends its subproblems."""

from collections.abc import Callable

from blc.model.subproblem import Decision, Subproblem

__all__ = ["Decision", "Subproblem", "Tracer"]


class Tracer:
    """False when nobody listens, so that a search can skip describing its subproblems."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[Subproblem], None]] = []
        self.count = 0
        """The subproblems recorded so far."""

    def __bool__(self) -> bool:
        return bool(self.listeners)

    def record(self, subproblem: Subproblem) -> None:
        self.count += 1
        for listener in self.listeners:
            listener(subproblem)
