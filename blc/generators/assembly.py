"""The shape that all families share: `matrix @ (x, y) <= limits` with x, y >= 0."""

import numpy as np

from blc.model import Flags, Floats, Level, Matrix, Model, Objective, Pairs, Rows, Sense, Variables


def assemble(
    leader_costs: Floats,
    follower_costs: Floats,
    matrix: Matrix,
    limits: Floats,
    *,
    leader_rows: int = 0,
    follower_sense: Sense = Sense.MAXIMIZE,
    upper: float = np.inf,
    integer: Flags | None = None,
) -> Model:
    """The leader maximises over (x, y) and owns the first rows. The follower's costs are those of y."""
    size, rows = len(leader_costs), len(limits)
    leader_size = size - len(follower_costs)
    columns = np.arange(size)
    return Model(
        Variables(
            _numbered("x", leader_size) + _numbered("y", len(follower_costs)),
            (columns >= leader_size).astype(np.int64),
            np.zeros(size),
            np.full(size, upper),
            np.zeros(size, bool) if integer is None else integer,
        ),
        Rows(
            _numbered("r", rows),
            (np.arange(rows) >= leader_rows).astype(np.int64),
            matrix,
            np.full(rows, -np.inf),
            limits,
        ),
        (
            Level("leader", Objective(Sense.MAXIMIZE, columns, leader_costs)),
            Level("follower", Objective(follower_sense, columns[leader_size:], follower_costs)),
        ),
        Pairs.none(size),
    )


def _numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}{number}" for number in range(1, count + 1))
