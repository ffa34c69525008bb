"""MIP and MIBLP to BLP: section 3.1 of Audet, Hansen, Jaumard and Savard (1997).

A leader's binary u becomes continuous, and the follower responses it with `v = min(u, 1 - u)`, which is zero
just when u is integral. Proposition 3.2 and Corollary 3.1 give the leader the row `v = 0`, and need no
constant. Proposition 3.1 charges the leader L for each unit of v instead, which is right once L is large.
"""

import warnings
from dataclasses import replace

import numpy as np

from blc.errors import BlcWarning, UnsupportedError
from blc.model import Ints, Model, Status
from blc.model.edit import made_continuous, selection, stacked
from blc.passes.form import Form, Solver, extension, unchanged
from blc.passes.pairs_to_follower import forced_to_zero, with_costs, with_smaller_sides
from blc.tolerances import VERTEX_FEASIBILITY

_GROWTH = 4.0
_TRIES = 12


def binaries_to_follower(source: Model) -> Form:
    if not source.variables.binary.any():
        return unchanged(source)
    return extension(source, forced_to_zero(*_with_distances(source)), "binaries as a follower")


def penalised(source: Model, penalty: float) -> Form:
    if not source.variables.binary.any():
        return unchanged(source)
    model, distances = _with_distances(source)
    # No response is negative. Saying so keeps the relaxation bounded, now that a negative v would pay.
    lower = model.variables.lower.copy()
    lower[distances] = 0.0
    model = replace(model, variables=replace(model.variables, lower=lower))
    note = f"penalty: {penalty:g}. The optimum of this file is the model's if all v are zero at it."
    form = extension(
        source, with_costs(model, 0, distances, penalty), "binaries as a penalised follower", note
    )
    return replace(form, penalty=penalty)


def with_given_penalty(source: Model, penalty: float, solve: Solver) -> Form:
    form = penalised(source, penalty)
    if _is_enough(form, source, solve) is False and not _is_hopeless(source, solve):
        message = (
            f"the penalty {penalty:g} is too small: the form's optimum has v > 0; `--penalty auto` finds one"
        )
        warnings.warn(message, BlcWarning, stacklevel=2)
    return form


def with_found_penalty(source: Model, solve: Solver) -> Form:
    """Raise L until v = 0 at an optimum, then double it, so that no optimum with v > 0 ties with that one."""
    penalty = float(np.abs(source.objective.weights).max(initial=0.0)) or 1.0
    for _ in range(_TRIES):
        enough = _is_enough(penalised(source, penalty), source, solve)
        if enough:
            return penalised(source, 2 * penalty)
        if enough is None:
            break
        penalty *= _GROWTH
    cause = (
        "the penalised form could not be solved in time" if enough is None else f"v > 0 up to L = {penalty:g}"
    )
    if _is_hopeless(source, solve):
        cause = "the model has no optimum"
    raise UnsupportedError(f"no penalty was found: {cause}. Without --penalty the form needs no constant")


def _is_hopeless(source: Model, solve: Solver) -> bool:
    return solve(source).status in (Status.INFEASIBLE, Status.UNBOUNDED)


def _is_enough(form: Form, source: Model, solve: Solver) -> bool | None:
    """None if that could not be settled."""
    result = solve(form.model)
    if result.status is Status.OPTIMAL:
        return all(
            abs(v) <= VERTEX_FEASIBILITY for v in list(result.values.values())[len(source.variables) :]
        )
    return {Status.INFEASIBLE: True, Status.UNBOUNDED: False}.get(result.status)


def _with_distances(source: Model) -> tuple[Model, Ints]:
    columns = np.flatnonzero(source.variables.binary)
    themselves = selection(columns, len(source.variables))
    names = [source.variables.names[column] for column in columns]
    constants = np.repeat([0.0, 1.0], len(columns))
    return with_smaller_sides(
        made_continuous(source, columns), names, stacked(themselves, -themselves), constants
    )
