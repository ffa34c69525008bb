"""Followers in equilibrium, as a model of a class that the other passes take.

A point is an equilibrium when each follower's response is optimal with the others' variables as they are. For
convex followers that is their KKT conditions, all at once. It is also a bilevel program: the leader announces
a copy of each variable that another follower uses, each follower responds to the copies, and the leader's
rows make them come true.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from blc.engines.clock import Clock
from blc.model import LEADER, Feature, Ints, Level, Model, Products, entry_rows, features, matrix_from_entries
from blc.model.edit import selection, with_rows, with_variables
from blc.passes.form import Form, chained, extension, unchanged
from blc.passes.kkt import Conditions, duality_partners, kkt
from blc.passes.revenue import linear_revenue

JOINT_CONDITIONS = "joint KKT conditions"


def without_equilibrium(source: Model, clock: Clock) -> Form:
    present = features(source)
    if Feature.EQUILIBRIUM not in present:
        return unchanged(source)
    if Feature.INTEGER_FOLLOWER in present or len(source.indicators):
        return as_bilevel(source)
    conditions = Conditions(source)
    form = replace(kkt(conditions), chain=(JOINT_CONDITIONS,))
    return chained(form, partial(linear_revenue, partners=duality_partners(conditions), clock=clock))


def as_bilevel(source: Model) -> Form:
    model, copied = with_copies(source)
    n, width = len(source.variables), len(model.variables)
    ties = selection(n + np.arange(len(copied)), width) - selection(copied, width)
    model = with_rows(model, [f"{name}_holds" for name in model.variables.names[n:]], ties, 0.0, 0.0)
    return extension(source, model, "equilibrium as announced values")


def with_copies(source: Model) -> tuple[Model, Ints]:
    """Independent followers, which see the leader's copies of the others' variables; and what is copied."""
    variables, rows, indicators = source.variables, source.rows, source.indicators
    owner, row_of, copy = variables.owner, entry_rows(rows.matrix), np.full(len(variables), -1)

    def seen(columns: np.ndarray, users: np.ndarray | int) -> np.ndarray:
        is_foreign = (owner[columns] != users) & (owner[columns] != LEADER) & np.not_equal(users, LEADER)
        new = np.unique(columns[is_foreign & (copy[columns] < 0)])
        copy[new] = max(copy.max() + 1, len(variables)) + np.arange(len(new))
        return np.where(is_foreign, copy[columns], columns)

    entries, levels = seen(rows.matrix.indices, rows.owner[row_of]), [source.levels[LEADER]]
    indicators = replace(indicators, columns=seen(indicators.columns, rows.owner[indicators.rows]))
    for follower in source.followers:
        objective, products = source.levels[follower].objective, source.levels[follower].objective.products
        is_own = (owner[products.first] == follower) | (owner[products.second] == follower)
        first, second = np.array([products.first, products.second])
        first[is_own], second[is_own] = seen(first[is_own], follower), seen(second[is_own], follower)
        objective = replace(objective, products=Products(first, second, products.weights))
        levels.append(Level(source.levels[follower].name, objective))
    copied = np.argsort(copy)[(copy < 0).sum() :]
    names = [f"given_{variables.names[at]}" for at in copied.tolist()]
    model, _ = with_variables(
        source, names, variables.lower[copied], variables.upper[copied], variables.integer[copied]
    )
    matrix = matrix_from_entries(row_of, entries, rows.matrix.data, model.rows.matrix.shape)
    return replace(
        model, rows=replace(rows, matrix=matrix), levels=tuple(levels), indicators=indicators
    ), copied
