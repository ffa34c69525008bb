"""A leader who only sets prices, as two LPs: the response to prices, and the prices for a response."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blc.model import LEADER, Feature, Floats, Ints, Matrix, Model, Program, features, linking_columns, scale
from blc.model.arrays import times
from blc.model.edit import placed, program_on, rows_times, selection, stacked, submatrix
from blc.model.program import Scaled
from blc.model.quadratic import follower_slopes
from blc.model.views import follower_costs, relaxation
from blc.structure import Declined
from blc.tolerances import FORGIVEN_VIOLATION

_ALLOWED = {
    Feature.FOLLOWER,
    Feature.SEVERAL_FOLLOWERS,
    Feature.PRICES,
    Feature.DUALS,
    Feature.QUADRATIC_LEADER,
}


@dataclass(frozen=True, eq=False)
class PriceSystem:
    """A point holds the leader's variables, and then the followers' in the units of `responses`."""

    order: Ints
    units: Floats
    """For each entry of a point, the model's variable, and what 1 is there."""
    responses: Program
    slopes: Matrix
    """The costs of `responses` grow by `slopes @ prices`."""
    pricing: Scaled
    """Its columns are the leader's variables and the multipliers. Its first rows are the reduced costs."""
    coupling: Matrix
    """What the response adds to the leader's rows, which come next."""
    dual: Ints
    dual_of: Ints
    worth: Floats

    def limits_for(self, values: Floats) -> Floats:
        """The bounds of `pricing` that make a response optimal. `values` holds its columns and its rows."""
        responses, program, scales = self.responses, self.pricing.program, self.pricing.scale_factors
        n, ours, limits = responses.columns, self.slopes.shape[1], np.array([program.lower, program.upper])
        may_be_negative = values >= responses.upper - FORGIVEN_VIOLATION
        may_be_positive = values <= responses.lower + FORGIVEN_VIOLATION
        signs = np.array([np.where(may_be_negative, -np.inf, 0.0), np.where(may_be_positive, np.inf, 0.0)])
        limits[:, ours : program.columns] = signs[:, n:]
        limits[:, program.columns : program.columns + n] += signs[:, :n]
        rows = slice(program.columns + n, program.columns + n + self.coupling.shape[0])
        limits[:, rows] -= times(self.coupling, values[:n]) / scales[rows]
        return limits


def price_system(model: Model) -> PriceSystem | Declined:
    present, variables, products = features(model), model.variables, model.objective.products
    is_ours = variables.owner == LEADER
    if Feature.PRICES not in present or present - _ALLOWED or len(linking_columns(model)):
        return Declined("the leader does not reach linear followers through continuous prices alone")
    if (is_ours[products.first] & is_ours[products.second]).any():
        return Declined("the leader's objective is not linear in its own variables")
    whole, n = relaxation(model), len(variables)
    if (whole.lower > whole.upper).any():
        return Declined("some bounds cross")
    ours, theirs = np.flatnonzero(is_ours), np.flatnonzero(~is_ours)
    our_rows, their_rows = (np.flatnonzero((model.rows.owner == LEADER) == own) for own in (True, False))
    scaled = scale(replace(program_on(whole, np.append(theirs, n + their_rows)), cost=np.zeros(len(theirs))))
    units, slopes = scaled.scale_factors[: len(theirs)], follower_slopes(model)[theirs][:, ours]
    bounds = np.abs(np.array([variables.lower, variables.upper])[:, ours])
    costs, typical = follower_costs(model)[theirs], np.where(bounds < 1e9, bounds, 0.0).max(axis=0)
    sizes, owner = (np.abs(costs) + abs(slopes) @ typical) * units, variables.owner[theirs]
    logs = np.bincount(owner[sizes > 0], np.log2(sizes[sizes > 0]), len(model.levels))
    money = np.exp2(np.round(logs / np.bincount(owner[sizes > 0], minlength=len(logs)).clip(1)))
    responses = replace(scaled.program, cost=costs * units / money[owner])
    slopes = rows_times(slopes, units / money[owner])

    dual, row = np.searchsorted(ours, model.duals.columns), np.searchsorted(their_rows, model.duals.rows)
    signed = money * [level.objective.sense.sign for level in model.levels]
    worth = signed[model.rows.owner[model.duals.rows]] / scaled.scale_factors[len(theirs) + row]
    width, free = len(ours) + len(their_rows), np.full(len(their_rows), np.inf)
    matrix = stacked(
        sparse.hstack([slopes, -responses.matrix.T], format="csr"),
        placed(submatrix(whole.matrix, our_rows, ours), width),
        selection(dual, width) - selection(len(ours) + row, width, worth),
    )
    lower, upper = (
        np.concatenate(
            [limits[ours], sign * free, -responses.cost, limits[n + our_rows], np.zeros(len(dual))]
        )
        for limits, sign in ((whole.lower, -1), (whole.upper, 1))
    )
    coupling = submatrix(whole.matrix, our_rows, theirs)
    coupling.data *= units[coupling.indices]
    return PriceSystem(
        np.append(ours, theirs), np.append(np.ones(len(ours)), units), responses, slopes,
        scale(Program(matrix, np.zeros(width), lower, upper)), coupling, dual, len(theirs) + row, worth,
    )  # fmt: skip
