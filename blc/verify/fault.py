"""One way in which a point is not bilevel feasible."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Model
from blc.model.definitions import evaluated, is_decision

_SHOWN_CHANGES = 5


@dataclass(frozen=True)
class Fault:
    kind: str
    """`bound`, `integrality`, `domain`, `row`, `pair`, `follower`, `dual` or `tie`."""
    name: str
    message: str


def better_response(model: Model, follower: int, point: Floats, response: Floats, tolerance: float) -> Fault:
    level, variables = model.levels[follower], model.variables
    is_own = (variables.owner == follower) & is_decision(model)
    instead = evaluated(model, np.where(is_own, response, point))
    change = np.abs(instead - point) * is_own
    moved = np.flatnonzero(change > tolerance * change.max())
    shown = [f"{variables.names[j]} = {instead[j] + 0.0:.10g}" for j in moved[:_SHOWN_CHANGES]]
    more = f" and {len(moved) - _SHOWN_CHANGES} more changes" if len(moved) > _SHOWN_CHANGES else ""
    before, after = level.objective.value(point), level.objective.value(instead)
    message = f"{level.name} would choose {', '.join(shown)}{more}, for {after:.10g} instead of {before:.10g}"
    return Fault("follower", level.name, message)


def unsolved(name: str) -> Fault:
    return Fault("follower", name, f"the problem of {name} could not be solved at this point")


class Checker(Protocol):
    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        """Raises `Stopped` if the clock runs out."""
