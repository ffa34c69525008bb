"""A small set of rows and bounds that no point satisfies, whatever the followers would like."""

import contextlib
from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.diagnosis.parts import all_parts, columns_of, names_of, only_parts
from blc.diagnosis.trials import Trials
from blc.diagnosis.words import NOT_MINIMAL, and_list, named
from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import TOLERANCE, Lp
from blc.model import Ints, Model, Program, Status, scale
from blc.model.edit import made_continuous
from blc.model.result import Diagnosis
from blc.model.text import number
from blc.model.views import relaxation

_NARROW_FROM_ROWS = 20


def conflict(relaxed: Model, trials: Trials) -> Diagnosis:
    """`relaxed` is an infeasible single-level model."""
    continuous = made_continuous(relaxed, np.flatnonzero(relaxed.variables.integer))
    if relaxed.variables.integer.any() and trials.status(continuous) is Status.INFEASIBLE:
        relaxed = continuous
    parts = trials.shrink(_suspects(relaxed, trials), lambda kept: only_parts(relaxed, kept))
    core, variables = only_parts(relaxed, parts), relaxed.variables
    sides = _bounds_in_conflict(core, trials)
    columns = columns_of(core) if parts.size else sides % len(variables)
    whole = [variables.names[column] for column in np.unique(columns) if variables.integer[column]]
    bounded = [variables.names[column] for column in np.unique(sides % len(variables))]
    rows = names_of(relaxed, parts)
    demands = [named("row", rows)] * bool(rows) + [named("bound", _spelt(core, sides))] * bool(sides.size)
    message = f"no point satisfies {' together with '.join(demands)}"
    if whole:
        message += f" with whole values of {and_list(whole)}"
    message = f"the {'rows' if rows else 'bounds'} conflict: {message}{NOT_MINIMAL * trials.undecided}"
    return Diagnosis("conflict", message, rows, list(dict.fromkeys(bounded + whole)))


def _suspects(model: Model, trials: Trials) -> Ints:
    """The rows of one Farkas proof, if the LP has one; else all parts."""
    if len(model.rows) >= _NARROW_FROM_ROWS:
        with contextlib.suppress(Stopped):
            rows = _rows_of_a_proof(scale(relaxation(model)).program, trials.clock)
            if rows.size and trials.status(only_parts(model, rows)) is Status.INFEASIBLE:
                return rows
    return all_parts(model)


def _rows_of_a_proof(program: Program, clock: Clock) -> Ints:
    """Let every row be broken by up to t, and minimise t. The rows with a multiplier are what holds t up.

    A sum of violations would name all separate conflicts at once.
    """
    (m, n), matrix = program.matrix.shape, program.matrix
    give, endless = sparse.csr_array(np.ones((m, 1))), np.full(m, np.inf)
    elastic = Program(
        sparse.block_array([[matrix, give], [matrix, -give]], format="csr"),
        np.append(np.zeros(n), 1.0),
        np.concatenate([program.lower[:n], [0.0], program.lower[n:], -endless]),
        np.concatenate([program.upper[:n], [np.inf], endless, program.upper[n:]]),
    )
    lp = Lp(elastic, clock)
    answer = lp.solve()
    if answer.verdict is not Verdict.OPTIMAL or answer.objective <= 0:
        return np.zeros(0, np.int64)
    return np.unique(np.flatnonzero(np.abs(lp.multipliers()[n + 1 :]) > TOLERANCE) % m)


def _bounds_in_conflict(core: Model, trials: Trials) -> Ints:
    """Lower bounds are numbered as their columns, and upper bounds follow."""
    variables, size = core.variables, len(core.variables)
    limits = np.concatenate([variables.lower, variables.upper])
    columns = columns_of(core) if all_parts(core).size else np.arange(size)
    sides = np.column_stack([columns, columns + size]).ravel()

    def with_only(kept: Ints) -> Model:
        bounds = np.repeat([-np.inf, np.inf], size)
        bounds[kept] = limits[kept]
        return replace(core, variables=replace(variables, lower=bounds[:size], upper=bounds[size:]))

    return trials.shrink(sides[np.isfinite(limits[sides])], with_only)


def _spelt(model: Model, sides: Ints) -> list[str]:
    variables = model.variables
    return [
        f"{variables.names[column]} {'<=' if upper else '>='} "
        + number(float((variables.upper if upper else variables.lower)[column]))
        for upper, column in (divmod(side, len(variables)) for side in sides.tolist())
    ]
