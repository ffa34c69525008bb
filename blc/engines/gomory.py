"""Gomory's mixed-integer cuts. They hold under any costs, as long as the program's limits stay."""

import math

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.work import spend
from blc.model import Flags, Floats, Program
from blc.model.arrays import weighted_rows
from blc.model.views import add_rows
from blc.tolerances import CUT_SAFETY, FEASIBILITY, ZERO_WEIGHT

_ROUNDS = 4
_CUTS_OF_A_ROUND = 50
_LEAST_FRACTION = 0.02
_WIDEST_RANGE = 1e4  # of a cut's coefficients, and of the rates that it comes from
_WORK_OF_A_CUT = 60_000


def with_gomory_cuts(
    program: Program, integer: Flags, units: Floats, clock: Clock
) -> tuple[Program, float, float]:
    """The scaled program with the cuts that bind under its costs, and the LP's optimum before and after.

    An integer column is integral once it is multiplied by its unit.
    """
    lp = Lp(program, clock)
    solved = lp.solve()
    before = solved.objective
    for _ in range(_ROUNDS):
        cuts = _cuts(lp, solved.values, integer, units) if solved.verdict is Verdict.OPTIMAL else []
        if not cuts:
            break
        rows, limits = zip(*cuts, strict=True)
        lp.add_rows(sparse.csr_array(np.array(rows)), np.array(limits), np.full(len(cuts), np.inf))
        solved = lp.solve()
    if solved.verdict is not Verdict.OPTIMAL:
        return program, -math.inf, -math.inf
    lines = program.size + np.flatnonzero(lp.multipliers()[program.size :] > FEASIBILITY)
    whole = lp.program
    stronger = add_rows(program, whole.matrix[lines - whole.columns], whole.lower[lines], whole.upper[lines])
    return stronger, before, solved.objective


def _cuts(lp: Lp, values: Floats, integer: Flags, units: Floats) -> list[tuple[Floats, float]]:
    """From the integers that are furthest from whole numbers."""
    if (basis := lp.basis()) is None:
        return []
    program = lp.program
    steps = np.append(np.where(integer, units, 0.0), np.zeros(program.size - program.columns))
    is_high = np.abs(values - program.upper) < np.abs(values - program.lower)
    counts = (values * steps)[basis]
    distances = np.abs(counts - np.round(counts))
    cuts = []
    for line in np.argsort(-distances)[: min(_CUTS_OF_A_ROUND, (distances > _LEAST_FRACTION).sum())].tolist():
        spend(_WORK_OF_A_CUT + 20 * program.size + 4 * program.matrix.nnz)
        rates = lp.tableau_row(line, basis[line]) * steps[basis[line]]
        rates[np.abs(rates) < ZERO_WEIGHT] = 0.0
        if not rates[basis].any() and (cut := _cut(program, rates, is_high, steps)):
            cuts.append(cut)
    return cuts


def _cut(program: Program, rates: Floats, is_high: Flags, steps: Floats) -> tuple[Floats, float] | None:
    """A row and its lower limit, given that the rates times the columns and rows add up to an integer."""
    limits = np.where(rates != 0, np.where(is_high, program.upper, program.lower), 0.0)
    if not np.isfinite(limits).all() or np.abs(rates) @ (1 + np.abs(limits)) > _WIDEST_RANGE:
        return None
    fraction = float(rates @ limits) % 1
    if not _LEAST_FRACTION <= fraction <= 1 - _LEAST_FRACTION:
        return None
    inwards = np.where(is_high, -1.0, 1.0)
    falls = -rates * inwards * (program.lower < program.upper)
    weights = np.maximum(falls / fraction, -falls / (1 - fraction))
    at = np.flatnonzero((steps > 0) & (limits * steps % 1 == 0))
    parts = falls[at] / steps[at] % 1
    weights[at] = np.minimum(parts / fraction, (1 - parts) / (1 - fraction)) * steps[at]
    weights *= inwards
    row = weights[: program.columns] + weighted_rows(weights[program.columns :], program.matrix)
    largest = np.abs(row).max()
    row[np.abs(row) < ZERO_WEIGHT * largest] = 0.0
    if not largest or largest > _WIDEST_RANGE * np.abs(row[row != 0]).min():
        return None
    limit = 1 + weights @ limits - CUT_SAFETY * (1 + largest + np.abs(weights) @ np.abs(limits))
    return row / largest, float(limit / largest)
