"""What a solve reports: while it runs, and at its end."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

_SMALLEST_SCALE = 1e-9


class Status(StrEnum):
    """What was found."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


class Reason(StrEnum):
    """Why the solve stopped."""

    SOLVED = "solved"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    HEURISTIC = "heuristic"
    EPSILON = "epsilon"
    NOT_ATTAINED = "not_attained"
    NUMERICAL = "numerical"
    ASSUMED_BIG_M = "assumed_big_m"


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(abs(objective), _SMALLEST_SCALE)


@dataclass(frozen=True)
class Result:
    """The fields are the keys of `blc solve --json`. Objectives and bounds are in the model's own sense."""

    status: Status
    reason: Reason
    objective: float | None
    bound: float | None
    gap: float | None
    values: dict[str, float] = field(repr=False)
    method: str
    nodes: int
    seconds: float
    verified: bool
    follower_objectives: dict[str, float] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        return asdict(self) | {"status": self.status.value, "reason": self.reason.value}


@dataclass(frozen=True)
class Progress:
    """The state of a running solve."""

    seconds: float
    nodes: int
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)
