"""What a search reports of each subproblem, and a whole search as a list of those."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Decision(StrEnum):
    BRANCHED = "branched"
    FIXED = "fixed"
    """Something was fixed without a branching, and the search goes on from there."""
    PRUNED = "pruned"
    INFEASIBLE = "infeasible"
    SOLVED = "solved"
    """Its best point is known."""
    UNBOUNDED = "unbounded"
    DEFERRED = "deferred"
    """It went back among the open subproblems."""


@dataclass(frozen=True)
class Subproblem:
    """Objective values are in the model's own sense, constant included (see `Job.in_own_sense`)."""

    number: int
    """From 1, in the order of the search."""
    parent: int | None
    fixings: dict[str, float]
    """All that is fixed here, in the order of fixing, such as `{"u1": 0}` or `{"tight(cap)": 1}`."""
    bound: float | None
    """The relaxation's value; None if it is infeasible or unbounded, or was not solved."""
    step: str
    """The step that decided it: the paper's letter, or a word."""
    decision: Decision
    incumbent: float | None
    """After this subproblem."""
    penalties: dict[str, float] = field(default_factory=dict)
    """They may be infinite."""
    note: str = ""
    """A short phrase for a student, such as what is branched on."""
    details: dict[str, Any] = field(default_factory=dict)
    """Whatever else the method records, as plain JSON values."""


@dataclass(frozen=True)
class Trace:
    method: str
    model: str
    sense: str
    options: dict[str, Any]
    subproblems: list[Subproblem]
    result: dict[str, Any]
    """The JSON object of the result, without the values."""
    seconds: list[float] | None = None
    """When each subproblem was decided, if that is known."""
