"""Which models only the global search takes, and which not even that."""

import numpy as np

from blc.engines.clock import Clock
from blc.errors import UnsupportedError
from blc.model import Feature, Flags, Model, Objective, features
from blc.model.classes import NONLINEAR, has_strangers
from blc.model.definitions import is_decision, resting_on, used_by
from blc.model.extreme_numbers import without_extremes
from blc.model.memo import once_per_model
from blc.passes.constant_parts import varying_part
from blc.passes.equilibrium import as_bilevel
from blc.passes.linearise import GAME_WITHOUT_AN_ORDER, obstacle_to_optimality_conditions, obstacle_to_solving
from blc.passes.terms.expansion import expanded
from blc.passes.terms.indicator_pairs import indicators_as_pairs
from blc.passes.three_levels import obstacle_to_third_level, some_game, with_one_middle_level

NOT_PESSIMISTIC = (
    "the pessimistic reading does not apply to a nonlinear model, in which no LP finds the worst response"
)


@once_per_model
def is_nonlinear(model: Model) -> bool:
    """Whether it is beyond the linear and quadratic searches, even expanded and without constant parts."""
    present = features(model)
    if model.is_plain and not present & NONLINEAR - {Feature.DUALS}:
        return False
    try:
        plain = expanded(model).model
    except UnsupportedError:
        return True
    return _is_beyond(plain) and _is_beyond(varying_part(without_extremes(plain), Clock()).model)


def _is_beyond(plain: Model) -> bool:
    if obstacle_to_global_search(plain):
        return False
    if Feature.THREE_LEVELS in features(plain):
        return is_nonlinear(some_game(with_one_middle_level(plain)))
    if not plain.is_ordered:
        return obstacle_to_solving(indicators_as_pairs(plain).model) is not None
    if obstacle_to_optimality_conditions(plain):
        return True
    is_integer = Feature.INTEGER_FOLLOWER in features(plain)
    return is_integer and obstacle_to_solving(as_bilevel(plain).model) is not None


def obstacle_to_global_search(model: Model) -> str | None:
    if has_game_without_an_order(model):
        return GAME_WITHOUT_AN_ORDER
    variables, priced = model.variables, model.rows.owner[model.duals.rows]
    if np.isin(variables.owner[variables.integer], priced).any():
        return "the model has dual() terms, which need continuous followers"
    return obstacle_to_third_level(model) if Feature.THREE_LEVELS in features(model) else None


def has_game_without_an_order(model: Model) -> bool:
    """A term belongs to no level, so what counts is the decisions that it rests on."""
    if model.is_plain or len(model.followers) < 2:
        return Feature.FOLLOWER_GAME in features(model)
    owner, decisions = model.variables.owner, is_decision(model)
    pairs = [
        (user, it) for user in model.followers for it in np.unique(owner[_seen_by(model, user) & decisions])
    ]
    return has_strangers(model, *np.array(pairs, np.int64).reshape(-1, 2).T)


def _seen_by(model: Model, follower: int) -> Flags:
    """Without the terms of its objective that are constants to it."""
    level = model.levels[follower]
    objective, products = level.objective, level.objective.products
    moved = [at for at, other in enumerate(model.levels) if follower in (at, other.after)]
    is_ours = resting_on(model, np.isin(model.variables.owner, moved) & is_decision(model))
    kept = is_ours[objective.columns]
    varying = Objective(
        columns=objective.columns[kept],
        weights=objective.weights[kept],
        products=products.only(is_ours[products.first] | is_ours[products.second]),
    )
    return used_by(model, [follower], [varying])
