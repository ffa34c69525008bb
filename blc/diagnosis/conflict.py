"""A small set of rows and bounds that no point satisfies, whatever the followers would like."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.diagnosis.parts import all_parts, columns_of, names_of, only_parts
from blc.diagnosis.probes import Prober
from blc.diagnosis.words import NOT_MINIMAL, and_list, named
from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Ints, Model, Objective, Program, Variables, scale
from blc.model.edit import made_continuous, with_objective
from blc.model.result import Diagnosis
from blc.model.text import number
from blc.model.views import relaxation
from blc.tolerances import FEASIBILITY, LP_BOUND_MARGIN

_NARROW_FROM_ROWS = 20
_MOST_ROWS_TO_FILTER = 500


def proven_conflict(relaxed: Model, prober: Prober) -> Diagnosis | None:
    """The conflict in one Farkas proof, if a large single-level model has one."""
    if len(relaxed.rows) < _NARROW_FROM_ROWS or _needs_integers(relaxed):
        return None
    try:
        proof = farkas_proof(
            scale(relaxation(relaxed)).program, Clock(0.75 * prober.clock.remaining, prober.clock)
        )
    except Stopped:
        return None
    if proof is None:
        return None
    rows, sides = proof
    linear = _continuous(relaxed)
    if rows.size > _MOST_ROWS_TO_FILTER:
        return _described(linear, rows, sides, NOT_MINIMAL)
    return _filtered(linear, rows, prober)


def conflict(relaxed: Model, prober: Prober) -> Diagnosis:
    """`relaxed` is an infeasible single-level model."""
    if (
        relaxed.variables.integer.any()
        and not _needs_integers(relaxed)
        and prober.is_infeasible(_continuous(relaxed))
    ):
        relaxed = _continuous(relaxed)
    return _filtered(relaxed, all_parts(relaxed), prober)


def _needs_integers(model: Model) -> bool:
    """Rows under a binary, and products with one, mean nothing without them."""
    return not model.is_plain and bool(model.variables.integer.any())


def _continuous(model: Model) -> Model:
    return made_continuous(model, np.flatnonzero(model.variables.integer))


def _filtered(model: Model, suspects: Ints, prober: Prober) -> Diagnosis:
    parts = prober.shrink(suspects, lambda kept: _narrowed(only_parts(model, kept)))
    sides = _bounds_in_conflict(only_parts(model, parts), prober)
    return _described(model, parts, sides, NOT_MINIMAL * prober.undecided)


def _narrowed(model: Model) -> Model:
    """Without the variables that cannot matter, so that a small part of a large model is quickly solved."""
    if not model.is_plain:
        return model
    old, rows, pairs = model.variables, model.rows, model.pairs
    empty = np.where(old.integer, np.ceil(old.lower), old.lower) > old.upper
    kept = np.union1d(columns_of(model), np.flatnonzero(empty))
    names = tuple(old.names[column] for column in kept.tolist())
    return replace(
        with_objective(model, Objective()),
        variables=Variables(names, old.owner[kept], old.lower[kept], old.upper[kept], old.integer[kept]),
        rows=replace(rows, matrix=rows.matrix[:, kept]),
        pairs=replace(pairs, left=pairs.left[:, kept], right=pairs.right[:, kept]),
    )


def _described(model: Model, parts: Ints, sides: Ints, note: str) -> Diagnosis:
    variables = model.variables
    columns = columns_of(only_parts(model, parts)) if parts.size else sides % len(variables)
    integral = [variables.names[column] for column in np.unique(columns) if variables.integer[column]]
    bounded = [variables.names[column] for column in np.unique(sides % len(variables))]
    rows = names_of(model, parts)
    demands = [named("row", rows)] * bool(rows) + [named("bound", _spelt(model, sides))] * bool(sides.size)
    message = f"no point satisfies {' together with '.join(demands)}"
    if integral:
        message += f" with integral values of {and_list(integral)}"
    message = f"the {'rows' if rows else 'bounds'} conflict: {message}{note}"
    return Diagnosis("conflict", message, rows, list(dict.fromkeys(bounded + integral)))


def _with_bounds(model: Model, sides: Ints) -> Model:
    """With only these. Lower bounds are numbered as their columns, and upper bounds follow."""
    variables, size = model.variables, len(model.variables)
    bounds = np.repeat([-np.inf, np.inf], size)
    bounds[sides] = np.append(variables.lower, variables.upper)[sides]
    return replace(model, variables=replace(variables, lower=bounds[:size], upper=bounds[size:]))


def _bounds_in_conflict(core: Model, prober: Prober) -> Ints:
    variables, size = core.variables, len(core.variables)
    limits = np.concatenate([variables.lower, variables.upper])
    columns = columns_of(core) if all_parts(core).size else np.arange(size)
    sides = np.column_stack([columns, columns + size]).ravel()
    switches = np.append(core.indicators.columns, core.indicators.columns + size)  # they must stay binary
    suspects = sides[np.isfinite(limits[sides]) & ~np.isin(sides, switches)]
    return prober.shrink(suspects, lambda kept: _narrowed(_with_bounds(core, np.append(kept, switches))))


def _spelt(model: Model, sides: Ints) -> list[str]:
    variables = model.variables
    return [
        f"{variables.names[column]} {'<=' if upper else '>='} "
        + number(float((variables.upper if upper else variables.lower)[column]))
        for upper, column in (divmod(side, len(variables)) for side in sides.tolist())
    ]


def farkas_proof(program: Program, clock: Clock) -> tuple[Ints, Ints] | None:
    """Its rows, and its bounds: lower ones are numbered as their columns, and upper ones follow.

    The proof is checked by arithmetic, which at 20,000 rows is far quicker than another solve.
    """
    n, matrix, weights = program.columns, program.matrix, _row_weights(program, clock)
    weights[np.abs(weights) <= FEASIBILITY] = 0.0
    slopes = -np.asarray(weights @ matrix)
    slopes[np.abs(slopes) <= FEASIBILITY * (np.abs(weights) @ abs(matrix))] = 0.0
    # This sum of columns and rows is 0 at every point, and at least the sum of `terms` within the limits.
    both = np.append(slopes, weights)
    terms = both[both != 0] * np.where(both > 0, program.lower, program.upper)[both != 0]
    if terms.sum() <= LP_BOUND_MARGIN + FEASIBILITY * np.abs(terms).sum():
        return None
    return np.flatnonzero(weights), np.flatnonzero(np.append(both[:n], -both[:n]) > 0)


def _row_weights(program: Program, clock: Clock) -> Floats:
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
    if lp.solve_relaxation().verdict is not Verdict.OPTIMAL:
        return np.zeros(m)
    return np.asarray(lp.multipliers()[n + 1 :].reshape(2, m).sum(axis=0))
