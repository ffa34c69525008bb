"""A small set of rows and bounds that no point satisfies, whatever the followers would like."""

from dataclasses import replace

import numpy as np

from blc.diagnosis.farkas import farkas_proof
from blc.diagnosis.parts import all_parts, columns_of, names_of, only_parts
from blc.diagnosis.trials import Trials
from blc.diagnosis.words import NOT_MINIMAL, and_list, named
from blc.engines.clock import Clock, Stopped
from blc.model import Ints, Model, Objective, Variables, scale
from blc.model.edit import made_continuous, with_objective
from blc.model.result import Diagnosis
from blc.model.text import number
from blc.model.views import relaxation

_NARROW_FROM_ROWS = 20
_MOST_ROWS_TO_FILTER = 500


def proven_conflict(relaxed: Model, trials: Trials) -> Diagnosis | None:
    """The conflict in one Farkas proof, if a large single-level model has one."""
    if len(relaxed.rows) < _NARROW_FROM_ROWS:
        return None
    try:
        proof = farkas_proof(
            scale(relaxation(relaxed)).program, Clock(0.75 * trials.clock.remaining, trials.clock)
        )
    except Stopped:
        return None
    if proof is None:
        return None
    rows, sides = proof
    linear = _continuous(relaxed)
    if rows.size > _MOST_ROWS_TO_FILTER:
        return _described(linear, rows, sides, NOT_MINIMAL)
    return _filtered(linear, rows, trials)


def conflict(relaxed: Model, trials: Trials) -> Diagnosis:
    """`relaxed` is an infeasible single-level model."""
    if relaxed.variables.integer.any() and trials.is_infeasible(_continuous(relaxed)):
        relaxed = _continuous(relaxed)
    return _filtered(relaxed, all_parts(relaxed), trials)


def _continuous(model: Model) -> Model:
    return made_continuous(model, np.flatnonzero(model.variables.integer))


def _filtered(model: Model, suspects: Ints, trials: Trials) -> Diagnosis:
    parts = trials.shrink(suspects, lambda kept: _narrowed(only_parts(model, kept)))
    sides = _bounds_in_conflict(only_parts(model, parts), trials)
    return _described(model, parts, sides, NOT_MINIMAL * trials.undecided)


def _narrowed(model: Model) -> Model:
    """Without the variables that cannot matter, so that a small part of a large model is quickly solved."""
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
    whole = [variables.names[column] for column in np.unique(columns) if variables.integer[column]]
    bounded = [variables.names[column] for column in np.unique(sides % len(variables))]
    rows = names_of(model, parts)
    demands = [named("row", rows)] * bool(rows) + [named("bound", _spelt(model, sides))] * bool(sides.size)
    message = f"no point satisfies {' together with '.join(demands)}"
    if whole:
        message += f" with whole values of {and_list(whole)}"
    message = f"the {'rows' if rows else 'bounds'} conflict: {message}{note}"
    return Diagnosis("conflict", message, rows, list(dict.fromkeys(bounded + whole)))


def _with_bounds(model: Model, sides: Ints) -> Model:
    """With only these. Lower bounds are numbered as their columns, and upper bounds follow."""
    variables, size = model.variables, len(model.variables)
    bounds = np.repeat([-np.inf, np.inf], size)
    bounds[sides] = np.append(variables.lower, variables.upper)[sides]
    return replace(model, variables=replace(variables, lower=bounds[:size], upper=bounds[size:]))


def _bounds_in_conflict(core: Model, trials: Trials) -> Ints:
    variables, size = core.variables, len(core.variables)
    limits = np.concatenate([variables.lower, variables.upper])
    columns = columns_of(core) if all_parts(core).size else np.arange(size)
    sides = np.column_stack([columns, columns + size]).ravel()
    return trials.shrink(sides[np.isfinite(limits[sides])], lambda kept: _narrowed(_with_bounds(core, kept)))


def _spelt(model: Model, sides: Ints) -> list[str]:
    variables = model.variables
    return [
        f"{variables.names[column]} {'<=' if upper else '>='} "
        + number(float((variables.upper if upper else variables.lower)[column]))
        for upper, column in (divmod(side, len(variables)) for side in sides.tolist())
    ]
