"""What a solve reports: while it runs, and at its end."""

import math
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

_SMALLEST_SCALE = 1e-9
_NAMED_FOLLOWERS = 3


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
class Tie:
    """Other optimal answers of followers, which harm the leader's objective or break its `row`."""

    row: str | None
    followers: list[str]
    worst: float
    """The value of the objective or the row at the worst of them; it may be infinite."""
    loss: float
    """How much worse the objective is there, or how far the row is beyond its limit."""

    def __str__(self) -> str:
        hidden = len(self.followers) - _NAMED_FOLLOWERS
        names = ", ".join(self.followers[:_NAMED_FOLLOWERS]) + (f" and {hidden} more" if hidden > 0 else "")
        effect = "cost the leader" if self.row is None else f"break row {self.row}"
        amount = "without limit"
        if math.isfinite(self.loss):
            by, subject = ("", "objective") if self.row is None else ("by ", "row")
            amount = f"{by}{self.loss:.10g} (the {subject} would be {self.worst + 0.0:.10g})"
        return f"another optimal answer of {names} would {effect} {amount}"


@dataclass(frozen=True)
class Diagnosis:
    """Why a model is infeasible or unbounded."""

    cause: str
    message: str
    rows: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    followers: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return self.message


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
    ties: list[Tie] | None = field(default=None, repr=False)
    """None if they were not looked for."""
    duals: dict[str, dict[str, float]] | None = field(default=None, repr=False)
    """By follower and row; None if they were not asked for."""
    diagnosis: Diagnosis | None = field(default=None, repr=False)
    """None unless the model is infeasible or unbounded, and the cause was looked for."""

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
