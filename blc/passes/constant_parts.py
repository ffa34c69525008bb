"""A model without its constant parts, which may dwarf what its levels decide.

A relative tolerance on a sum is useless where most of the sum is the same for all choices. So three steps
take such parts out, and each leaves a model without one as it is:

1. A variable that has one value in every optimal response is replaced by that value, and so are those of a
   part of a follower's problem that no other variable reaches.
2. A variable that must be far from zero is measured from the least value that it can take.
3. The constant of the leader's objective is kept apart.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.parted_mip import solve_in_parts
from blc.model import Flags, Floats, Model, Program, entry_rows
from blc.model.edit import keeping, rows_times, submatrix, with_objective
from blc.model.steps import on_steps, row_steps
from blc.model.views import follower_costs, relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.form import Form
from blc.passes.shifting import measured_from
from blc.structure.ranges import ranges
from blc.structure.unavoidable import (
    bounding_rows,
    idle_rows,
    isolated_parts,
    own_bounds,
    plain_columns,
    settled_values,
)

STEP = "constant parts removed"
# A part counts as large from where the tolerance of 1e-6 on it reaches a thousandth of an ordinary term.
_LARGE = 1e3
_LARGEST_ISOLATED_PART = 100  # variables; a larger one is a problem for the search


@dataclass(frozen=True, eq=False)
class VaryingPart:
    """The source's variables are `origin`, plus the model's where they are `kept`."""

    model: Model
    kept: Flags
    origin: Floats
    offset: float = 0.0
    """What the source's objective has more than the model's."""
    back: Callable[[Floats], Floats] | None = None
    """From the model's variables to all, if some that are not kept follow from them."""

    has_lost_constants: bool = False
    """Some variables have been replaced by their values, or are measured from another origin."""

    @property
    def has_same_points(self) -> bool:
        return bool(self.kept.all() and not self.origin.any())

    def lifted(self, point: Floats) -> Floats:
        if self.back:
            return self.back(point)
        lifted = self.origin.copy()
        lifted[self.kept] += point
        return lifted

    def lowered(self, point: Floats) -> Floats:
        return (point - self.origin)[self.kept]


def in_form(part: VaryingPart, form: Form) -> VaryingPart:
    """For a form of the part's model that only leaves out variables."""
    kept = part.kept.copy()
    kept[kept] = [name in form.model.variables.position for name in part.model.variables.names]
    return replace(part, model=form.model, kept=kept, back=lambda point: part.lifted(form._back(point)))


def whole(model: Model) -> VaryingPart:
    size = len(model.variables)
    return VaryingPart(model, np.ones(size, bool), np.zeros(size))


def varying_part(
    source: Model, clock: Clock, staying: Flags | None = None, is_for_scip: bool = False
) -> VaryingPart:
    """The variables that are `staying` are not replaced, even if they are constant."""
    if staying is None:
        staying = np.zeros(len(source.variables), bool)
    part = _without(whole(source), *_settled_costs(source, staying))
    part = _without(part, *_isolated_costs(part.model, staying[part.kept], clock))
    origin = _far_origins(part.model, is_for_scip)
    if origin.any():
        part = replace(part, model=measured_from(part.model, origin), origin=part.lifted(origin))
    part = replace(part, has_lost_constants=not part.has_same_points)
    objective = part.model.objective
    if not _has_large_constant(part.model):
        return part
    model = with_objective(part.model, replace(objective, constant=0.0))
    return replace(part, model=model, offset=objective.constant)


def _without(part: VaryingPart, values: Floats, spent_rows: Flags) -> VaryingPart:
    """Without the variables that have a value, and without the rows that only served them."""
    model, owner = part.model, part.model.variables.owner
    is_gone = ~np.isnan(values)
    if not is_gone.any():
        return part
    # A level must keep some variable, so its last ones stay as zeros.
    is_kept = ~is_gone | (np.bincount(owner, ~is_gone) == 0)[owner]
    origin = np.nan_to_num(values)
    moved = measured_from(model, origin)
    lower = np.where(is_gone, 0.0, moved.variables.lower)
    upper = np.where(is_gone, 0.0, moved.variables.upper)
    moved = replace(moved, variables=replace(moved.variables, lower=lower, upper=upper))
    is_touched = abs(model.rows.matrix) @ is_gone.astype(float) > 0
    is_needed = ~(is_touched & (spent_rows | idle_rows(moved, lower, upper)))
    kept = part.kept.copy()
    kept[part.kept] = is_kept
    return VaryingPart(keeping(moved, is_kept, is_needed), kept, part.lifted(origin))


def _settled_costs(model: Model, staying: Flags) -> tuple[Floats, Flags]:
    """Even a small cost goes, since its variable may put the model into another class."""
    costs = follower_costs(model)
    values = settled_values(model, costs)
    is_fixed = model.variables.lower == model.variables.upper
    is_paid = (costs != 0) & (values != 0)
    is_wanted = is_paid | _is_large(model, costs, np.maximum(np.abs(values), ~is_fixed))
    return np.where(is_wanted & ~staying, values, np.nan), bounding_rows(model)


def _isolated_costs(model: Model, staying: Flags, clock: Clock) -> tuple[Floats, Flags]:
    values, costs = np.full(len(model.variables), np.nan), follower_costs(model)
    of_column, of_row = isolated_parts(model, costs)
    if not costs[of_column >= 0].any():
        return values, np.zeros(len(model.rows), bool)
    program = relaxation(model)
    labels, sizes = np.unique(of_column[of_column >= 0], return_counts=True)
    labels = np.setdiff1d(labels[sizes <= _LARGEST_ISOLATED_PART], of_column[staying])
    columns = np.flatnonzero(np.isin(of_column, labels))
    rows = np.flatnonzero(np.isin(of_row, labels))
    if columns.size:
        largest = np.full(len(values), np.finfo(float).tiny)
        np.maximum.at(largest, of_column[columns], np.abs(costs[columns]))
        places = np.append(columns, len(values) + rows)
        matrix = submatrix(program.matrix, rows, columns)
        integer = model.variables.integer[columns]
        # The rounding error of a huge limit must not cost a whole step.
        steps = np.append(integer.astype(float), row_steps(matrix, integer))
        limits = on_steps(program.lower[places], program.upper[places], steps)
        units = np.where(steps > 0, steps, 1.0)
        counted = rows_times(matrix, 1 / units[len(columns) :])
        is_counted = steps[len(columns) + entry_rows(matrix)] > 0
        counted.data = np.where(is_counted, np.round(counted.data), counted.data)
        lower, upper = np.where(steps > 0, np.round(limits / units), limits)
        alone = Program(counted, costs[columns] / largest[of_column[columns]], lower, upper)
        solution = solve_in_parts(alone, integer, clock)
        values[columns] = solution.point if solution.verdict is Verdict.OPTIMAL else np.nan
    paid = of_column[np.nan_to_num(values) * costs != 0]
    return np.where(np.isin(of_column, paid), values, np.nan), np.isin(of_row, paid)


def _is_large(model: Model, costs: Floats, amounts: Floats) -> Flags:
    """Beside the least cost of the variable's owner, or of the leader."""
    owner, objective = model.variables.owner, model.objective
    least = np.full(len(model.levels), np.inf)
    np.minimum.at(least, owner[costs != 0], np.abs(costs[costs != 0]))
    weights = np.abs(objective.dense(len(owner)))
    is_large = (amounts > _LARGE) | (np.abs(costs) * amounts >= _LARGE * least[owner])
    is_large |= weights * amounts >= _LARGE * np.abs(objective.weights).min(initial=np.inf)
    return np.asarray(is_large)


def _far_origins(model: Model, is_for_scip: bool) -> Floats:
    """A row gives the origin only of a variable that stands in no other, as a shortage does.

    SCIP's tolerances are relative, so there the rows give the origin of any variable.
    """
    found, matrix, size = ranges(model), model.rows.matrix, len(model.variables)
    lower, upper = own_bounds(model)
    is_counted = ~bounding_rows(model)[entry_rows(matrix)]
    is_slack = ((np.bincount(matrix.indices, is_counted, size) == 1) | is_for_scip) & plain_columns(model)
    activities = matrix @ np.clip(0.0, lower, upper)
    if is_slack.any() and ((activities < model.rows.lower) | (activities > model.rows.upper)).any():
        lower, upper = np.where(is_slack, implied_bounds(relaxation(model)), (lower, upper))
    nearest = np.trunc(np.clip(0.0, lower, upper))
    if not nearest.any():
        return np.zeros(size)
    units = np.where(model.variables.integer, 1.0, found.scaled.scale_factors[:size])
    is_far = np.abs(nearest) > _LARGE * units
    is_far |= np.abs(nearest * model.objective.dense(size)) > 0.1 * _LARGE * found.ordinary_cost
    return np.where(is_far & plain_columns(model), nearest, 0.0)


def _has_large_constant(model: Model) -> bool:
    """The constant that comes of multiplying out a square is needed to see how small the value is."""
    objective, products = model.objective, model.objective.products
    if not objective.constant:
        return False
    squares = products.only(products.first == products.second)
    slopes = objective.dense(len(model.variables))[squares.first]
    completing = float((slopes**2 / np.abs(4 * squares.weights)).sum())
    return abs(objective.constant) > _LARGE * (ranges(model).ordinary_cost + completing)
