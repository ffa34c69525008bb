"""The data of the compiled search for an integer follower.

The leader's LP has, besides the model's rows, one for the follower's cost, one for the leader's part of each
follower's row, and some spare ones for cuts. A response or a direction that improves on a point then yields a
*clause*: bounds on variables of that LP (literals), of which every bilevel feasible point meets one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from blc.kernels.lp.spare_rows import SpareRows, new_spare_rows
from blc.kernels.pairs.state import MAX_DEPTH, Search
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, Record, kernel, record
from blc.tolerances import FEASIBILITY, STRICT_STEP, ZERO_WEIGHT

_MEMORY_FOR_RESPONSES = 64 << 20

_STATE = np.dtype(
    [
        ("cost_variable", np.int64),  # the row of the follower's cost
        ("cost_step", np.float64),
        ("responses", np.int64),  # remembered so far; the oldest are overwritten
        ("literals", np.int64),
        ("interdiction", np.int64),
        ("exact", np.int64),  # all variables are integers, and some step is finer than the tolerances
        ("follower_nodes", np.int64),  # the most that one follower's problem may take
        ("pause_follower_at", np.int64),  # in its pivots
    ]
)


@dataclass(eq=False)
class Structure(Bundle):
    """How the follower's problem lies within the leader's LP. Both have the same units."""

    steps: Floats  # of every variable of the leader's LP, or 0
    columns: Ints
    rows: Ints  # as variables of the leader's LP
    row_lower: Floats
    row_upper: Floats
    row_steps: Floats  # the common step of a row's values, or 0
    column_lower: Floats
    column_upper: Floats
    column_steps: Floats
    # The leader's part of each row is `link_factors * value[link_variables] + link_constants`.
    link_variables: Ints
    link_factors: Floats
    link_constants: Floats
    link_steps: Floats
    linking: Ints
    linking_steps: Floats
    # For each follower's column, the leader's binary that forbids it, if the follower can do without; or -1.
    interdictors: Ints
    interdictor_scales: Floats


def new_structure(parts: Mapping[str, Any]) -> Structure:
    """Each part gets the one type that the kernels are compiled for."""
    kinds = {field.name: np.int64 if field.type is Ints else np.float64 for field in fields(Structure)}
    arrays: dict[str, Any] = {name: np.array(parts[name], kind) for name, kind in kinds.items()}
    return Structure(**arrays)


@dataclass(eq=False)
class IntegerSearch(Bundle):
    leader: Search
    follower: Search
    structure: Structure
    state: Record
    shift: Floats  # the leader's part of each follower's row at the present point
    row_changes: Ints  # the follower's bound changes at that point
    row_values: Floats
    # Remembered responses.
    table: Ints  # from a hash of the linking variables
    asked: Floats  # the linking variables
    responses: Floats
    activities: Floats
    costs: Floats
    # The clause in hand. `opposites` are the bounds that hold where a literal does not.
    changes: Ints
    values: Floats
    opposites: Floats
    penalties: Floats
    cuts: SpareRows


def new_integer_search(
    leader: Search, follower: Search, structure: Structure, spare_rows: int
) -> IntegerSearch:
    m, n = follower.primal.matrix.shape
    linking = len(structure.linking)
    remembered = min(_MEMORY_FOR_RESPONSES // (8 * (m + n + linking + 1)), 1 << 16)
    literals = 2 * m + 3
    return IntegerSearch(
        leader,
        follower,
        structure,
        record(_STATE),
        shift=np.zeros(m),
        row_changes=np.zeros(2 * m, np.int32),
        row_values=np.zeros(2 * m),
        table=np.full(1 << 16, -1, np.int32),
        asked=np.empty((remembered, linking)),
        responses=np.empty((remembered, n)),
        activities=np.empty((remembered, m)),
        costs=np.empty(remembered),
        changes=np.zeros(literals, np.int64),
        values=np.zeros(literals),
        opposites=np.zeros(literals),
        penalties=np.zeros(literals),
        cuts=new_spare_rows(leader.primal, spare_rows, MAX_DEPTH + 1),
    )


@kernel
def beyond(limit: float, step: float, grain: float) -> tuple[float, float]:
    """The first value above a limit and the last one up to it, for a variable with this step or with none.

    The limit is a multiple of the step, or else it is at least `grain` from one.
    """
    if step == 0.0:
        return limit + STRICT_STEP, limit
    rounding = FEASIBILITY + ZERO_WEIGHT * abs(limit)
    last = np.floor((limit + (min(rounding, 0.5 * grain) if grain else rounding)) / step) * step
    return last + step, last


@kernel
def add_literal(
    z: IntegerSearch, variable: int, direction: float, limit: float, step: float, grain: float
) -> bool:
    """Add `direction * variable > limit`, unless the bounds rule it out. False if the point meets it."""
    t, at = z.leader.primal, z.state.literals
    first, last = beyond(limit, step, grain)
    # The simplex method would not move for less, so a finer step is left to `holds_exactly`.
    near = min(100.0 * FEASIBILITY, max(0.5 * (first - last), 3.0 * FEASIBILITY))
    if direction * t.value[variable] > first - near:
        return False
    if first <= max(direction * t.upper[variable], direction * t.lower[variable]) + FEASIBILITY:
        z.changes[at] = 2 * variable + (direction < 0.0)
        z.values[at], z.opposites[at] = direction * first, direction * last
        z.state.literals += 1
    return True
