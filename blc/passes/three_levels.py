"""The bilevel programs within a model of three levels.

Followers that move just after the leader are independent, so they become one middle level. It is level 1
here.
"""

from dataclasses import replace

import numpy as np

from blc.model import (
    LEADER,
    Feature,
    Flags,
    Floats,
    Ints,
    Level,
    Model,
    Objective,
    Products,
    Sense,
    entry_rows,
    features,
    linking_columns,
    matrix_from_entries,
)
from blc.model.algebra import OutsideDomain
from blc.model.definitions import is_decision, resting_on, used_by
from blc.model.edit import (
    keeping,
    only_rows,
    rows_times,
    substituted,
    with_bounds,
    with_limited_objective,
    with_objective,
    with_variables,
    without_pairs,
)
from blc.model.substitution import with_values
from blc.model.views import relaxation
from blc.passes.bounds.extremes import interval_maxima
from blc.structure.integrality import has_integral_vertices
from blc.structure.oppositions import cost_rate, opposes_responses, part_on

MIDDLE = 1


def with_one_middle_level(model: Model) -> Model:
    """The variables and the rows stay in their places.

    Several objectives are weighted as the leader weights them.
    """
    levels, owner = model.levels, model.variables.owner
    middles = [at for at in model.followers if levels[at].after == LEADER]
    last = [at for at in model.followers if levels[at].after != LEADER]
    number, middle = np.full(len(levels), MIDDLE), levels[middles[0]]
    number[LEADER], number[last] = LEADER, MIDDLE + 1 + np.arange(len(last))
    if len(middles) > 1:
        firsts, parts = np.array([level.after or at for at, level in enumerate(levels)])[owner], []
        for at in middles:
            part = part_on(levels[at].objective, firsts == at)
            size = np.abs(np.append(part.weights, part.products.weights)).max(initial=0.0) or 1.0
            parts.append((abs(cost_rate(model, LEADER, at, firsts == at) or 1 / size), part))
        middle = Level(" or ".join(levels[at].name for at in middles[:3]), _weighted(parts))
    return replace(
        model,
        variables=replace(model.variables, owner=number[owner]),
        rows=replace(model.rows, owner=number[model.rows.owner]),
        levels=(levels[LEADER], middle, *(replace(levels[at], after=MIDDLE) for at in last)),
    )


def _weighted(parts: list[tuple[float, Objective]]) -> Objective:
    lists = [
        (it.columns, weight * it.weights, it.products.first, it.products.second, weight * it.products.weights)
        for weight, it in parts
    ]
    columns, weights, *products = map(np.concatenate, zip(*lists, strict=True))
    return Objective(columns=columns, weights=weights, products=Products(*products))


def priced_columns(model: Model) -> Ints:
    """The leader's variables that multiply a follower's variable in a follower's objective."""
    is_ours, found = model.variables.owner == LEADER, [np.zeros(0, np.int64)]
    for products in (level.objective.products for level in model.levels[1:]):
        factors = np.array([products.first, products.second])
        found.append(factors[is_ours[factors] & ~is_ours[factors[::-1]]])
    return np.unique(np.concatenate(found))


def reaching_columns(model: Model) -> Ints:
    """All that the lower levels see of the leader."""
    if not is_curved_below(model):
        return np.union1d(linking_columns(model), priced_columns(model)).astype(np.int64)
    decisions = is_decision(model)
    is_theirs = resting_on(model, decisions & (model.variables.owner != LEADER))
    objectives = [part_on(level.objective, is_theirs) for level in model.levels[1:]]
    return np.flatnonzero(
        used_by(model, model.followers, objectives) & decisions & (model.variables.owner == LEADER)
    )


def is_curved_below(model: Model) -> bool:
    """Whether a follower uses a term."""
    return (
        bool(model.definitions and model.followers)
        and not is_decision(model)[used_by(model, model.followers)].all()
    )


def lower_game(model: Model, point: Floats) -> Model:
    """What is left once the leader has chosen. Its leader is the middle level, without its constant.

    It has the lower levels' variables first. Raises `OutsideDomain`.
    """
    theirs = without_pairs(only_rows(model, np.flatnonzero(model.rows.owner != LEADER)))
    game = _merged(given(with_objective(theirs, Objective()), model.variables.owner == LEADER, point), MIDDLE)
    return with_objective(game, replace(game.objective, constant=0.0))


def given(model: Model, fixed: Flags, point: Floats) -> Model:
    """As `substituted`, for a model whose rows and objectives may hold terms."""
    if is_decision(model)[used_by(model, range(len(model.levels)))].all():
        return substituted(replace(model, definitions=()), fixed, point)
    return with_values(model, fixed, point)


def some_game(model: Model) -> Model:
    """The lower game at a choice that shows its class, and lies in the usual domains."""
    variables = model.variables
    choice = (
        np.clip(1.0, variables.lower, variables.upper) if is_curved_below(model) else np.ones(len(variables))
    )
    try:
        return lower_game(model, choice)
    except OutsideDomain:
        return _merged(model, MIDDLE)


def tie_game(model: Model, point: Floats, limit: float) -> tuple[Model, Flags]:
    """The leader picks among the middle level's responses whose terms cost at most `limit`.

    What the lower levels see of it is as at the point. The flags say which variables the game has kept.
    """
    variables, middle = (
        model.variables,
        part_on(model.levels[MIDDLE].objective, model.variables.owner != LEADER),
    )
    is_fixed = np.isin(np.arange(len(point)), reaching_columns(model))
    fixed = with_bounds(model, *np.where(is_fixed, point, [variables.lower, variables.upper]))
    is_fixed[[column for definition in model.definitions for column in definition.inputs]] = False
    levels = (
        model.levels[LEADER],
        replace(model.levels[MIDDLE], objective=middle),
        *model.levels[MIDDLE + 1 :],
    )
    game = substituted(replace(fixed, levels=levels), is_fixed, point)
    name = f"optimality of {model.levels[MIDDLE].name}"
    return _merged(
        with_limited_objective(game, name, game.levels[MIDDLE].objective, limit), LEADER
    ), ~is_fixed


def _merged(model: Model, aim: int) -> Model:
    """The first two levels as one leader, with the objective of one of them."""
    return replace(
        model,
        variables=replace(model.variables, owner=np.maximum(model.variables.owner - 1, LEADER)),
        rows=replace(model.rows, owner=np.maximum(model.rows.owner - 1, LEADER)),
        levels=(model.levels[aim], *(replace(level, after=LEADER) for level in model.levels[MIDDLE + 1 :])),
    )


def at_vertices(game: Model) -> Model:
    """A leader that opposes linear followers maximises a convex function, if they can always respond.

    Its best choice is then a vertex. If every vertex is binary, so may its variables be.
    """
    variables, is_ours = game.variables, game.variables.owner == LEADER
    own = relaxation(keeping(game, is_ours, game.rows.owner == LEADER))
    is_convex = not features(game) - {Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS} and opposes_responses(
        game, LEADER
    )
    is_unit = bool(((variables.lower == 0) & (variables.upper == 1))[is_ours].all())
    if not (is_convex and is_unit and has_integral_vertices(own, variables.integer[is_ours])):
        return game
    return replace(game, variables=replace(variables, integer=is_ours))


def shortfall_game(game: Model) -> Model:
    """The followers of this game break their rows as little as they can, and its leader opposes them."""
    rows, owner = game.rows, game.variables.owner
    holds_responses = abs(rows.matrix) @ (owner != LEADER) > 0
    game = only_rows(game, np.flatnonzero((rows.owner != LEADER) | ~holds_responses))
    rows, n = game.rows, len(game.variables)
    side, row = np.nonzero(np.isfinite([rows.lower, rows.upper]) & (rows.owner != LEADER))
    signs, largest = 2.0 * side - 1.0, np.zeros(len(rows))
    np.maximum.at(largest, entry_rows(rows.matrix), np.abs(rows.matrix.data))
    units, variables = np.where(largest > 0, largest, 1.0)[row], game.variables
    most = interval_maxima(rows_times(rows.matrix[row], signs), variables.lower, variables.upper)
    most = np.ceil(np.maximum(most - signs * np.array([rows.lower, rows.upper])[side, row], 0.0) / units)
    model, slacks = with_variables(game, [f"{rows.names[at]}_shortfall" for at in row], 0.0, most, owner=1)
    entries = matrix_from_entries(row, slacks, -signs * units, model.rows.matrix.shape)
    total = Objective(columns=n + np.arange(len(row)), weights=np.ones(len(row)))
    return replace(
        model,
        variables=replace(model.variables, owner=np.minimum(model.variables.owner, 1)),
        rows=replace(rows, matrix=model.rows.matrix + entries, owner=np.minimum(rows.owner, 1)),
        levels=(
            replace(game.levels[LEADER], objective=replace(total, sense=Sense.MAXIMIZE)),
            Level("follower", total),
        ),
    )


def obstacle_to_third_level(model: Model) -> str | None:
    if len(model.duals):
        return "dual() terms need a model of two levels"
    if any(level.in_equilibrium and level.after == LEADER for level in model.levels):
        return "beside a third level, only followers of the last level can be in equilibrium"
    return None
