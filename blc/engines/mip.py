"""A mixed-integer program, solved by HiGHS."""

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict, new_highs, run_watched
from blc.engines.lp import Lp
from blc.engines.work import spend
from blc.model import Flags, Floats, Program, scale, scale_columns
from blc.tolerances import FEASIBILITY

_VERDICTS = {
    HighsModelStatus.kOptimal: Verdict.OPTIMAL,
    HighsModelStatus.kInfeasible: Verdict.INFEASIBLE,
    HighsModelStatus.kTimeLimit: Verdict.STOPPED,
    HighsModelStatus.kInterrupt: Verdict.STOPPED,
    HighsModelStatus.kSolutionLimit: Verdict.STOPPED,
}
_POLISH_SECONDS = 0.3
_SHARE_OF_GAP = 0.5
_QUICK_START = {"mip_heuristic_run_feasibility_jump": False, "mip_find_analytic_centre": False}


@dataclass
class MipSolution:
    verdict: Verdict = Verdict.STOPPED
    point: Floats | None = None
    bound: float = -math.inf
    nodes: int = 0
    earlier: tuple[Floats, ...] = ()
    """The points that HiGHS has improved on, if they were asked for."""


@dataclass(frozen=True)
class MipSettings:
    tolerated: Callable[[float], float] = lambda cost: 0.0
    """By how much the bound may fall short of a point with this cost."""
    cutoff: Callable[[], float] = lambda: math.inf
    """It stops once its bound has reached this, as it may when another search finds a point."""
    threads: int = 1
    watch: Callable[[MipSolution], None] = lambda solution: None
    most_nodes: int | None = None
    start: Floats | None = None
    """Values of the columns, with NaN for those that HiGHS should fill in."""
    is_one_of_many: bool = False
    """It then keeps its earlier points, and does without the steps that cost a small program most."""


def solve_mip(
    program: Program, integer: Flags, clock: Clock, settings: MipSettings | None = None
) -> MipSolution:
    """Solve an unscaled program. The point is integral, and its continuous part is solved for afresh."""
    settings = settings or MipSettings()
    program = round_integer_bounds(program, integer)
    scaled = scale(program, integer.astype(float))
    scales, relaxation = scaled.scale_factors[: program.columns], Lp(scaled.program, clock)
    try:
        relaxed = relaxation.solve_relaxation()
    except Stopped:
        return MipSolution()
    if relaxed.verdict in (Verdict.INFEASIBLE, Verdict.FAILED):
        return MipSolution(relaxed.verdict, nodes=1)
    if relaxed.verdict is Verdict.UNBOUNDED:
        # With rational data, an unbounded relaxation leaves only "unbounded" and "infeasible".
        any_point = solve_mip(replace(program, cost=np.zeros(program.columns)), integer, clock)
        verdict = any_point.verdict if any_point.point is None else Verdict.UNBOUNDED
        return MipSolution(verdict, any_point.point, nodes=any_point.nodes)
    solution = MipSolution(bound=relaxed.objective * scaled.cost_scale, nodes=1)
    point = relaxed.values[: program.columns] * scales
    if (point[integer] == np.round(point[integer])).all():
        return replace(solution, verdict=Verdict.OPTIMAL, point=point)
    _branch_and_cut(scaled.program, scales, scaled.cost_scale, integer, clock, settings, solution)
    if solution.point is not None:
        solution.point = _polish(scaled.program, scales, integer, solution.point)
    return solution


def solve_to_the_end(
    program: Program, integer: Flags, clock: Clock, settings: MipSettings | None = None
) -> MipSolution:
    """Like `solve_mip`, but raises `Stopped` when the clock runs out."""
    solution = solve_mip(program, integer, clock, settings)
    if solution.verdict is Verdict.STOPPED:
        raise Stopped
    return solution


def solve_scaled_mip(program: Program, integer: Flags, scales: Floats, clock: Clock) -> MipSolution:
    """To the end. The program and the point are scaled; the integers are integral in their own units."""
    stretch = np.where(integer, scales, 1.0)
    solution = solve_to_the_end(scale_columns(program, stretch), integer, clock)
    return solution if solution.point is None else replace(solution, point=solution.point / stretch)


def round_integer_bounds(program: Program, integer: Flags) -> Program:
    integral = np.flatnonzero(integer)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[integral], upper[integral] = (
        np.ceil(lower[integral] - FEASIBILITY),
        np.floor(upper[integral] + FEASIBILITY),
    )
    return replace(program, lower=lower, upper=upper)


def _branch_and_cut(
    scaled: Program,
    scales: Floats,
    cost_scale: float,
    integer: Flags,
    clock: Clock,
    settings: MipSettings,
    solution: MipSolution,
) -> None:
    # Integer columns go back to their own unit.
    stretch = np.where(integer, scales, 1.0)
    highs = new_highs(
        scale_columns(scaled, stretch),
        integer,
        threads=settings.threads,
        mip_rel_gap=0.0,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=FEASIBILITY,
        **(_QUICK_START if settings.is_one_of_many else {}),
    )
    if settings.most_nodes is not None:
        highs.setOptionValue("mip_max_nodes", settings.most_nodes)
    if settings.start is not None:
        known = np.flatnonzero(~np.isnan(settings.start)).astype(np.int32)
        highs.setSolution(len(known), known, (settings.start * stretch / scales)[known])
    live = replace(solution)  # a run that is left behind must not write to the solution
    is_closed = False
    pivots = 0

    def note_bound(bound: float, nodes: int) -> None:
        live.bound, live.nodes = max(live.bound, bound * cost_scale), max(int(nodes), 1)

    def note_point(values: Any) -> None:
        if settings.is_one_of_many and live.point is not None:
            live.earlier += (live.point,)
        live.point = np.array(values) * scales / stretch

    def watch_gap(event: Any) -> None:
        """HiGHS's own gap is a share of the whole cost, constant parts included."""
        nonlocal is_closed
        note_bound(event.data_out.mip_dual_bound, event.data_out.mip_node_count)
        cost = event.data_out.mip_primal_bound * cost_scale
        if math.isfinite(cost) and cost - live.bound < _SHARE_OF_GAP * settings.tolerated(cost):
            is_closed = True
        # An infinite bound comes just before the verdict "infeasible", which an interrupt would lose.
        if is_closed or settings.cutoff() <= live.bound < math.inf:
            event.interrupt()

    looks = itertools.count(1)
    pivot = (
        10_000 + 30 * scaled.size + 4 * scaled.matrix.nnz
    )  # with its share of the cuts and the propagation
    look = 20_000 + 100 * scaled.size + 15 * scaled.matrix.nnz  # in nanoseconds, like the next

    def work_so_far(data: Any) -> float:
        return float(look * (next(looks) + max(data.mip_node_count, 0)))

    spend(2_000_000 + 100 * look)  # the start, the presolve and the root's heuristics, which seldom look up

    highs.cbMipImprovingSolution.subscribe(lambda event: note_point(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(watch_gap)
    with contextlib.suppress(Stopped):
        status = run_watched(highs, clock, work_so_far, lambda: settings.watch(live))
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        live.verdict = _VERDICTS.get(status, Verdict.FAILED)
        live.verdict = Verdict.OPTIMAL if is_closed and live.verdict is Verdict.STOPPED else live.verdict
        if live.verdict is Verdict.OPTIMAL:
            note_point(highs.getSolution().col_value)
            note_bound(highs.getInfo().mip_dual_bound, highs.getInfo().mip_node_count)
    vars(solution).update(vars(live))
    spend(max(pivot * pivots - look * (next(looks) + live.nodes), 0.0))


def _polish(scaled: Program, scales: Floats, integer: Flags, point: Floats) -> Floats:
    point = np.where(integer, np.round(point), point)
    if integer.all():
        return point
    integral = np.flatnonzero(integer)
    lower, upper = scaled.lower.copy(), scaled.upper.copy()
    lower[integral] = upper[integral] = point[integral] / scales[integral]
    with contextlib.suppress(Stopped):
        polished = Lp(scaled, Clock(_POLISH_SECONDS)).solve(lower, upper)
        if polished.verdict is Verdict.OPTIMAL:
            return np.where(integer, point, polished.values[: scaled.columns] * scales)
    return point
