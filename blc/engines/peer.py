"""What another bilevel solver reports, in the words of blc."""

from dataclasses import dataclass

from blc.model import Reason, Status


@dataclass(frozen=True)
class PeerResult:
    status: Status
    reason: Reason
    objective: float | None
    bound: float | None
    nodes: int
    seconds: float
