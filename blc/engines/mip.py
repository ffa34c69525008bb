"""A mixed-integer program, solved by HiGHS."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict, new_highs, run_watched
from blc.engines.lp import TOLERANCE, Lp
from blc.model import Flags, Floats, Program, scale, scale_columns

_VERDICTS = {
    HighsModelStatus.kOptimal: Verdict.OPTIMAL,
    HighsModelStatus.kInfeasible: Verdict.INFEASIBLE,
    HighsModelStatus.kTimeLimit: Verdict.STOPPED,
    HighsModelStatus.kInterrupt: Verdict.STOPPED,
}
_POLISH_SECONDS = 0.3


@dataclass
class MipAnswer:
    verdict: Verdict = Verdict.STOPPED
    point: Floats | None = None
    bound: float = -math.inf
    nodes: int = 0


@dataclass(frozen=True)
class MipSettings:
    gap: float = 0.0
    constant: float = 0.0
    """Added to the objective where the relative gap is measured."""
    threads: int = 1
    watch: Callable[[MipAnswer], None] = lambda answer: None
    polish: bool = True
    """False for a caller who takes only the integers of the point."""


def solve_mip(
    program: Program, integer: Flags, clock: Clock, settings: MipSettings | None = None
) -> MipAnswer:
    """Solve an unscaled program. The point is integral, and its continuous part is solved for afresh."""
    settings = settings or MipSettings()
    program = round_integer_bounds(program, integer)
    scaled = scale(program, integer.astype(float))
    units, relaxation = scaled.units[: program.columns], Lp(scaled.program, clock)
    try:
        relaxed = relaxation.solve_relaxation()
    except Stopped:
        return MipAnswer()
    if relaxed.verdict in (Verdict.INFEASIBLE, Verdict.FAILED):
        return MipAnswer(relaxed.verdict, nodes=1)
    if relaxed.verdict is Verdict.UNBOUNDED:
        # With rational data, an unbounded relaxation leaves only "unbounded" and "infeasible".
        any_point = solve_mip(replace(program, cost=np.zeros(program.columns)), integer, clock)
        verdict = any_point.verdict if any_point.point is None else Verdict.UNBOUNDED
        return MipAnswer(verdict, any_point.point, nodes=any_point.nodes)
    answer = MipAnswer(bound=relaxed.objective * scaled.cost_unit, nodes=1)
    point = relaxed.values[: program.columns] * units
    if (point[integer] == np.round(point[integer])).all():
        return replace(answer, verdict=Verdict.OPTIMAL, point=point)
    _branch_and_cut(scaled.program, units, scaled.cost_unit, integer, clock, settings, answer)
    if answer.point is not None and settings.polish:
        answer.point = _polish(scaled.program, units, integer, answer.point)
    return answer


def solve_to_the_end(
    program: Program, integer: Flags, clock: Clock, settings: MipSettings | None = None
) -> MipAnswer:
    """Like `solve_mip`, but raises `Stopped` when the clock runs out."""
    answer = solve_mip(program, integer, clock, settings)
    if answer.verdict is Verdict.STOPPED:
        raise Stopped
    return answer


def solve_scaled_mip(program: Program, integer: Flags, units: Floats, clock: Clock) -> MipAnswer:
    """To the end. The program and the point are scaled; the integers are whole in their own units."""
    stretch = np.where(integer, units, 1.0)
    answer = solve_to_the_end(scale_columns(program, stretch), integer, clock)
    return answer if answer.point is None else replace(answer, point=answer.point / stretch)


def round_integer_bounds(program: Program, integer: Flags) -> Program:
    whole = np.flatnonzero(integer)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[whole], upper[whole] = np.ceil(lower[whole] - TOLERANCE), np.floor(upper[whole] + TOLERANCE)
    return replace(program, lower=lower, upper=upper)


def _branch_and_cut(
    scaled: Program,
    units: Floats,
    cost_unit: float,
    integer: Flags,
    clock: Clock,
    settings: MipSettings,
    answer: MipAnswer,
) -> None:
    # Integer columns go back to their own unit.
    stretch = np.where(integer, units, 1.0)
    highs = new_highs(
        scale_columns(scaled, stretch),
        integer,
        threads=settings.threads,
        mip_rel_gap=0.5 * settings.gap,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=TOLERANCE,
    )
    highs.changeObjectiveOffset(settings.constant / cost_unit)
    live = replace(answer)  # a run that is left behind must not write to the answer

    def note_bound(bound: float, nodes: int) -> None:
        live.bound, live.nodes = max(live.bound, bound * cost_unit - settings.constant), max(int(nodes), 1)

    def note_point(values: Any) -> None:
        live.point = np.array(values) * units / stretch

    highs.cbMipImprovingSolution.subscribe(lambda event: note_point(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(
        lambda event: note_bound(event.data_out.mip_dual_bound, event.data_out.mip_node_count)
    )
    with contextlib.suppress(Stopped):
        live.verdict = _VERDICTS.get(run_watched(highs, clock, lambda: settings.watch(live)), Verdict.FAILED)
        if live.verdict is Verdict.OPTIMAL:
            note_point(highs.getSolution().col_value)
            note_bound(highs.getInfo().mip_dual_bound, highs.getInfo().mip_node_count)
    vars(answer).update(vars(live))


def _polish(scaled: Program, units: Floats, integer: Flags, point: Floats) -> Floats:
    point = np.where(integer, np.round(point), point)
    if integer.all():
        return point
    whole = np.flatnonzero(integer)
    lower, upper = scaled.lower.copy(), scaled.upper.copy()
    lower[whole] = upper[whole] = point[whole] / units[whole]
    with contextlib.suppress(Stopped):
        polished = Lp(scaled, Clock(_POLISH_SECONDS)).solve(lower, upper)
        if polished.verdict is Verdict.OPTIMAL:
            return np.where(integer, point, polished.values[: scaled.columns] * units)
    return point
