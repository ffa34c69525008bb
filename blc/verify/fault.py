"""One way in which a point is not bilevel feasible."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    kind: str
    """`bound`, `integrality`, `row`, `pair`, `follower` or `dual`."""
    name: str
    message: str
