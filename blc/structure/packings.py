"""Packing interdiction: the leader removes items to make the best packing under any capacities worth least.

That covers several knapsack rows, and conflicts between items as in a clique or a stable set. The leader may
have any rows and costs on its own binaries.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Floats, Ints, Matrix, Model, Program, coupling_rows, entry_rows
from blc.model.edit import rows_times, submatrix
from blc.model.steps import on_steps, row_steps
from blc.model.views import follower_costs, relaxation
from blc.structure import Declined
from blc.structure.cliques import with_cliques
from blc.structure.interdiction import monotone_interdiction
from blc.tolerances import INTEGER_BOUND_SLACK, ITERATED_SUM_ERROR
from blc.words import counted

_MOST_COMPARISONS = 20_000_000


@dataclass(frozen=True, eq=False)
class PackingInterdiction:
    """Its items are those that the follower wants, and that fit."""

    choices: Program
    """The leader's own rows, bounds and costs."""
    binaries: Ints
    columns: Ints
    interdictors: Ints
    """For each item a column of `choices`, or -1."""
    profits: Floats
    """What each item costs the leader."""
    weights: Matrix
    capacities: Floats

    def __str__(self) -> str:
        return f"{counted(len(self.columns), 'item')} in {counted(len(self.capacities), 'packing row')}"


def packing_interdiction(model: Model) -> PackingInterdiction | Declined:
    variables, rows, ours = model.variables, model.rows, model.variables.owner == LEADER
    if not is_plain(model) or not (found := monotone_interdiction(model)):
        return Declined("it is no interdiction of one linear follower over nonnegative integers")
    most = np.floor(found.limits + INTEGER_BOUND_SLACK)
    if ((most < 0) | (most > 1)).any() or len(coupling_rows(model)):
        return Declined("its variables are not all binary, or a row of the leader holds an item")
    whole, theirs = relaxation(model), np.flatnonzero((rows.owner != LEADER) & ~found.links)
    if not is_positive_multiple(whole.cost * ~ours, -follower_costs(model) * ~ours):
        return Declined("the objectives are not opposed")
    matrix = rows.matrix[theirs]
    is_turned = np.bincount(entry_rows(matrix), matrix.data < 0, len(theirs)) > 0
    limits = np.array([rows.lower[theirs], rows.upper[theirs]])
    weights, limits = rows_times(matrix, 1.0 - 2 * is_turned), np.where(is_turned, -limits[::-1], limits)
    if (weights.data < 0).any() or (limits[0] > 0).any() or (limits[1] < 0).any():
        return Declined("a row of the follower is no capacity")
    steps = row_steps(weights, variables.integer)
    capacities = on_steps(limits[0], limits[1], steps)[1]
    capacities += np.where(steps > 0, 0.5 * steps, ITERATED_SUM_ERROR * capacities)  # sums may be rounded
    is_wanted = ~ours & (whole.cost > 0) & (most == 1)
    is_wanted[weights.indices[weights.data > capacities[entry_rows(weights)]]] = False
    items, binaries, own = (
        np.flatnonzero(is_wanted),
        np.flatnonzero(ours),
        np.flatnonzero(rows.owner == LEADER),
    )
    if not items.size:
        return Declined("the follower wants no item")
    binding = np.flatnonzero(weights @ is_wanted > capacities)
    lines = np.append(binaries, len(variables) + own)
    choices = Program(
        submatrix(rows.matrix, own, binaries), whole.cost[binaries], whole.lower[lines], whole.upper[lines]
    )
    interdictors = np.where(found.interdictors < 0, -1, np.searchsorted(binaries, found.interdictors))[items]
    return PackingInterdiction(
        choices,
        binaries,
        items,
        interdictors,
        whole.cost[items],
        *with_cliques(weights[binding][:, items], capacities[binding]),
    )


def dominances(problem: PackingInterdiction) -> Ints:
    """Some optimum forbids an item only with each that is worth as much, no larger and no dearer."""
    choices, n = problem.choices, problem.choices.columns
    owned = np.bincount(problem.interdictors + 1, minlength=n + 1)[problem.interdictors + 1]
    is_free = np.append(choices.lower[:n] < choices.upper[:n], False)[problem.interdictors]
    items = np.flatnonzero((owned == 1) & is_free)
    binaries = problem.interdictors[items]
    if len(items) ** 2 * (len(problem.capacities) + 2 * choices.matrix.shape[0]) > _MOST_COMPARISONS:
        return np.zeros((0, 2), np.int64)
    uses = choices.matrix[:, binaries].toarray()
    burdens = np.vstack(
        [
            -problem.profits[items],
            choices.cost[binaries],
            problem.weights[:, items].toarray(),
            uses[np.isfinite(choices.upper[n:])],
            -uses[np.isfinite(choices.lower[n:])],
        ]
    )
    is_no_worse = (burdens[:, :, None] <= burdens[:, None, :]).all(axis=0)
    return np.asarray(binaries[np.argwhere(is_no_worse & ~np.tril(is_no_worse.T))])


def is_plain(model: Model) -> bool:
    if len(model.followers) != 1 or len(model.pairs) or len(model.duals):
        return False
    linear = not any(len(level.objective.products) for level in model.levels)
    variables = model.variables
    return linear and bool((variables.integer & (variables.lower == 0) & (variables.upper >= 0)).all())


def is_positive_multiple(first: Floats, second: Floats) -> bool:
    if not (first.any() and second.any()):
        return False
    factor = np.abs(first).max() / np.abs(second).max()
    return bool((np.abs(first - factor * second) <= ITERATED_SUM_ERROR * np.abs(first)).all())
