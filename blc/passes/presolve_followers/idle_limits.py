"""Drop the limits of followers that can never bind, and with them their pairs.

Take the points that meet the followers' rows and the leader's own. A limit that is slack at all of them can
go. If the followers have a response that suits every choice of the leader, no optimal one costs more than
that, so only the cheaper points count. The leader's rows on followers' variables do not count: they bind no
follower.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.lp import Lp
from blc.model import (
    LEADER,
    Duals,
    Feature,
    Floats,
    Model,
    Objective,
    Program,
    coupling_rows,
    features,
    matrix_from_entries,
    scale,
)
from blc.model.edit import keeping, with_objective
from blc.model.views import add_rows, relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.duality.responses import response_to_every_choice
from blc.passes.form import Form, extension, unchanged
from blc.structure.objectives import follower_parts
from blc.structure.switches import switched_limits
from blc.tolerances import LP_BOUND_MARGIN

_SHARE_OF_TIME = 0.2
_CLEAR = 1e-4  # the slack, after scaling, that a limit must always have
# In nonzeros. It is not a time, so that the same model always gives the same file.
_LP_WORK = 8_000_000
_WORK_OF_ANY_LP = 3_000


Nearest = Callable[[int, float], Floats | None]
"""From a column or row and a sign, to all values at a point where their product is least."""
Minimiser = Callable[[Program, Clock], tuple[Nearest, float]]
"""It also says how many times as fast as HiGHS it is."""


def by_highs(program: Program, clock: Clock) -> tuple[Nearest, float]:
    lp, n = Lp(program, clock), program.columns

    def nearest(at: int, sign: float) -> Floats | None:
        line = np.eye(1, n, at)[0] if at < n else program.matrix[[at - n]].toarray()[0]
        solution = lp.optimum(sign * line)
        return None if solution is None else solution.values

    return nearest, 1.0


def without_idle_limits(source: Model, clock: Clock, minimiser: Minimiser = by_highs) -> Form:
    if not source.followers or Feature.INTEGER_FOLLOWER in features(source):
        return unchanged(source)
    whole, n = relaxation(source), len(source.variables)
    is_theirs = np.append(source.variables.owner, source.rows.owner) != LEADER
    lower, upper = whole.lower.copy(), whole.upper.copy()
    lower[n + coupling_rows(source)], upper[n + coupling_rows(source)] = -np.inf, np.inf
    region = scale(_with_cutoffs(source, replace(whole, lower=lower, upper=upper, cost=np.zeros(n)), clock))
    program, size = region.program, whole.size
    limits = np.array([program.lower[:size], program.upper[:size]])
    open_ones = np.isfinite(limits) & is_theirs & (whole.lower != whole.upper)
    open_ones[:, n + source.duals.rows] = False
    until = (1 - _SHARE_OF_TIME) * clock.remaining
    idle, (nearest_to, speed) = np.zeros_like(open_ones), minimiser(program, clock)
    for _ in range(int(speed * _LP_WORK) // (_WORK_OF_ANY_LP + program.matrix.nnz)):
        if not open_ones.any() or clock.remaining < until:
            break
        side, at = divmod(int(open_ones.argmax()), size)
        if (nearest := nearest_to(at, 1.0 - 2 * side)) is None:
            return unchanged(source)  # there is no point, since a limit itself bounds the objective
        is_clear = np.abs(nearest[:size] - limits) > _CLEAR * (1 + np.abs(nearest[:size]))
        idle[side, at], open_ones[side, at] = is_clear[side, at], False
        open_ones &= is_clear
    if not idle.any():
        return unchanged(source)
    lower, upper = np.where(idle[0], -np.inf, whole.lower), np.where(idle[1], np.inf, whole.upper)
    variables, rows = (
        replace(source.variables, lower=lower[:n], upper=upper[:n]),
        replace(source.rows, lower=lower[n:], upper=upper[n:]),
    )
    is_gone = (np.isinf(lower) & np.isinf(upper) & idle.any(axis=0))[n:]
    return extension(
        source,
        keeping(replace(source, variables=variables, rows=rows), np.ones(n, bool), ~is_gone),
        "idle limits dropped",
    )


def _with_cutoffs(model: Model, region: Program, clock: Clock) -> Program:
    """For each part, a row: at some prices it pays no more than for the response that always suits.

    With a cost between a and b, the least of `cost * (y - known)` is concave, so its secant is below it.
    """
    plain = with_objective(replace(model, duals=Duals()), Objective())
    if not (parts := follower_parts(plain)):
        return region
    least, most = parts.cost_range(model)
    if not np.isfinite([least, most]).all():
        return region
    known = response_to_every_choice(switched_limits(model), parts, np.ones(len(parts), bool), clock, most)
    if known is None:
        return region
    lower, upper = implied_bounds(region)
    is_boxed = np.isfinite(lower) & np.isfinite(upper) & (upper > lower)
    below, span = np.where(is_boxed, known - lower, 0.0), np.where(is_boxed, upper - lower, 1.0)
    slopes = least + (most - least) * below / span
    start = np.where(is_boxed | (least != most), np.where(np.isfinite(lower), lower, 0.0), known)
    limits = slopes * start + most * (known - start)
    usable = ~parts.with_any((least != most) & np.isinf(lower))
    at = np.flatnonzero(parts.variables_in(usable))
    matrix = matrix_from_entries(parts.of_variable[at], at, slopes[at], (len(parts), region.columns))
    total, size = (
        np.bincount(parts.of_variable[at], each[at], len(parts)) for each in (limits, np.abs(limits))
    )
    return add_rows(region, matrix, np.full(len(parts), -np.inf), total + LP_BOUND_MARGIN * size)
