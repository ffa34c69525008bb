"""Knapsack interdiction: within a budget, the leader removes items to make the best packing worth least."""

import math
from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Model
from blc.model.steps import common_step
from blc.model.views import follower_costs
from blc.structure import Declined
from blc.structure.interdiction import monotone_interdiction
from blc.structure.packings import is_plain, is_positive_multiple
from blc.tolerances import DATA_ROUNDING, EXACT_STEP, INTEGER_BOUND_SLACK
from blc.words import counted

_LARGEST_PROFIT = 2.0**30
"""Of all items together, so that the table of bounds fits 32 bits."""


@dataclass(frozen=True, eq=False)
class KnapsackInterdiction:
    """The items that the follower may want, by falling ratio of profit to weight."""

    columns: Ints
    interdictors: Ints
    """-1 for an item that nobody can interdict, which costs more than the budget."""
    profits: Floats
    weights: Ints
    costs: Ints
    capacity: int
    budget: int
    profit_unit: float
    """What a unit of profit costs the leader."""

    def __str__(self) -> str:
        return f"{counted(len(self.columns), 'item')}, one budget and one capacity"


def knapsack_interdiction(model: Model) -> KnapsackInterdiction | Declined:
    variables, leaders = model.variables, model.variables.owner == LEADER
    if not is_plain(model) or not (found := monotone_interdiction(model)):
        return Declined("it is no interdiction of one linear follower over nonnegative integers")
    most, used = np.floor(found.limits + INTEGER_BOUND_SLACK), found.interdictors[found.interdictors >= 0]
    if ((most < 0) | (most > 1)).any() or len(np.unique(used)) < len(used):
        return Declined("its items are not binary, each with a binary of its own to forbid it")
    of_leader = model.rows.owner == LEADER
    spending = _only_knapsack_row(model, of_leader, leaders)
    packing = _only_knapsack_row(model, ~of_leader & ~found.links, ~leaders)
    losses = model.objective.sense.sign * model.objective.dense(len(variables))
    gains = np.where(leaders, 0.0, -follower_costs(model))
    if spending is None or packing is None or not is_positive_multiple(losses, gains):
        return Declined("it does not have one budget, one capacity and opposed objectives")
    (costs, budget), (weights, capacity) = spending, packing
    items = np.flatnonzero((losses > 0) & (most == 1) & (weights <= capacity))
    costs = np.where(found.interdictors >= 0, costs[found.interdictors], budget + 1)
    profits, unit = _in_units(losses[items])
    order = np.lexsort((costs[items], -profits, weights[items] / profits))
    items = items[order]
    capacity = min(capacity, int(weights[items].sum()))
    return KnapsackInterdiction(
        items, found.interdictors[items], profits[order], weights[items], costs[items], capacity, budget, unit
    )


def _only_knapsack_row(model: Model, among: Flags, allowed: Flags) -> tuple[Ints, int] | None:
    """The one row `among` these as `sizes @ x <= limit`, in integers of which none is negative."""
    if among.sum() != 1:
        return None
    rows, row = model.rows, int(among.argmax())
    entries = slice(*rows.matrix.indptr[row : row + 2])
    sizes = np.zeros(len(allowed))
    sizes[rows.matrix.indices[entries]] = rows.matrix.data[entries]
    lower, upper = float(rows.lower[row]), float(rows.upper[row])
    if (sizes < 0).any():
        sizes, lower, upper = -sizes, -upper, -lower
    step = common_step(sizes, EXACT_STEP) if sizes.any() else 1.0
    if not step or lower > 0 or upper < 0 or (sizes < 0).any() or sizes[~allowed].any():
        return None
    integral = np.round(sizes / step).astype(np.int64)
    limit = min(upper / step, float(integral.sum()))
    return integral, math.floor(limit * (1 + 0.2 * DATA_ROUNDING) + INTEGER_BOUND_SLACK)


def _in_units(profits: Floats) -> tuple[Floats, float]:
    """Whole numbers if there are small enough ones, and their unit."""
    step, finest = common_step(profits, EXACT_STEP), float(profits.sum()) / _LARGEST_PROFIT
    if step > finest:
        return np.round(profits / step), step
    return profits / (finest or 1.0), finest or 1.0
