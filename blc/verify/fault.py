"""One way in which a point is not bilevel feasible."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    kind: str
    """`bound`, `integrality`, `row`, `pair`, `follower`, `dual` or `tie`."""
    name: str
    message: str
