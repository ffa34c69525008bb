"""What kind of problem a model is, read off its parts."""

from enum import StrEnum

import numpy as np

from blc.model.arrays import Flags, Ints, entry_rows
from blc.model.ir import LEADER, Model, Operation
from blc.model.memo import once_per_model


class ProblemClass(StrEnum):
    LP = "LP"
    MIP = "MIP"
    GLCP = "GLCP"
    NLP = "NLP"
    MINLP = "MINLP"
    BLP = "BLP"
    MIBLP = "MIBLP"


class Feature(StrEnum):
    """What a method or a pass must cope with. Each value completes "the model has ..."."""

    FOLLOWER = "a follower"
    PAIRS = "complementarity pairs"
    INTEGER_LEADER = "integer variables of the leader"
    INTEGER_FOLLOWER = "an integer follower"
    SEVERAL_FOLLOWERS = "several followers"
    FOLLOWER_GAME = "a follower that uses another follower's variables"
    PRICES = "leader's variables as prices in a follower's objective"
    DUALS = "dual() terms"
    QUADRATIC_LEADER = "a quadratic leader's objective"
    QUADRATIC_FOLLOWER = "a quadratic follower"
    THREE_LEVELS = "three levels"
    EQUILIBRIUM = "followers in equilibrium"
    PIECEWISE_TERMS = "piecewise-linear terms"
    PRODUCTS_IN_ROWS = "products of variables in rows"
    FUNCTIONS = "powers, quotients or functions of variables"
    INDICATOR_ROWS = "rows under a binary"


NONLINEAR = frozenset({Feature.PRICES, Feature.DUALS, Feature.QUADRATIC_FOLLOWER, Feature.QUADRATIC_LEADER})


def problem_class(model: Model) -> ProblemClass:
    return ProblemClass(model._problem_class())


@once_per_model
def features(model: Model) -> frozenset[Feature]:
    owner, integer = model.variables.owner, model.variables.integer
    row_owner, column_owner = _entry_owners(model)
    operations = {definition.operation for definition in model.definitions}
    present = {
        Feature.PIECEWISE_TERMS: Operation.MAX in operations,
        Feature.PRODUCTS_IN_ROWS: Operation.PRODUCT in operations,
        Feature.FUNCTIONS: Operation.FUNCTION in operations,
        Feature.INDICATOR_ROWS: len(model.indicators) > 0,
        Feature.FOLLOWER: len(model.followers) > 0,
        Feature.PAIRS: len(model.pairs) > 0,
        Feature.INTEGER_LEADER: (integer & (owner == LEADER)).any(),
        Feature.INTEGER_FOLLOWER: (integer & (owner != LEADER)).any(),
        Feature.SEVERAL_FOLLOWERS: len(model.followers) > 1,
        Feature.FOLLOWER_GAME: has_strangers(model, row_owner, column_owner),
        Feature.THREE_LEVELS: any(level.after != LEADER for level in model.levels),
        Feature.EQUILIBRIUM: any(level.in_equilibrium for level in model.levels),
        Feature.DUALS: len(model.duals) > 0,
        Feature.QUADRATIC_LEADER: len(model.objective.products) > 0,
    }
    found = {feature for feature, holds in present.items() if holds}
    for follower in model.followers:
        if len(model.levels[follower].objective.products):
            found |= _objective_features(model, follower)
    return frozenset(found)


def coupling_rows(model: Model) -> Ints:
    """The leader's rows that hold a follower's variable."""
    row_owner, column_owner = _entry_owners(model)
    return np.unique(entry_rows(model.rows.matrix)[(row_owner == LEADER) & (column_owner != LEADER)])


def linking_columns(model: Model) -> Ints:
    """The leader's variables that stand in a follower's row."""
    row_owner, column_owner = _entry_owners(model)
    linking = model.rows.matrix.indices[(row_owner != LEADER) & (column_owner == LEADER)]
    switches = model.indicators.columns[model.rows.owner[model.indicators.rows] != LEADER]
    linking = np.append(linking, switches[model.variables.owner[switches] == LEADER])
    return np.unique(linking).astype(np.int64)


def _entry_owners(model: Model) -> tuple[Ints, Ints]:
    matrix = model.rows.matrix
    return model.rows.owner[entry_rows(matrix)], model.variables.owner[matrix.indices]


def has_strangers(model: Model, users: Ints | int, owners: Ints) -> bool:
    """Whether a follower uses the variables of another, without a declared order of their moves."""
    is_foreign = (owners != users) & (owners != LEADER) & np.not_equal(users, LEADER)
    if not (model.is_ordered and is_foreign.any()):
        return bool(is_foreign.any())
    for user, owner in np.unique(
        np.array(np.broadcast_arrays(users, owners))[:, is_foreign], axis=1
    ).T.tolist():
        one, other = model.levels[user], model.levels[owner]
        are_at_once = one.in_equilibrium and other.in_equilibrium and one.after == other.after
        if not (are_at_once or one.after == owner or other.after == user):
            return True
    return False


def _objective_features(model: Model, follower: int) -> set[Feature]:
    # Terms without any of the follower's own variables are constants to it.
    products = model.levels[follower].objective.products
    first, second = model.variables.owner[products.first], model.variables.owner[products.second]
    partner = np.concatenate([second[first == follower], first[second == follower]])
    used = partner
    if model.is_ordered:  # nor are those with the variables of a follower that responds to it
        is_moved = np.array(
            [[model.levels[it].after == follower for it in each.tolist()] for each in (first, second)], bool
        )
        used = np.concatenate([partner, second[is_moved[0]], first[is_moved[1]]])
    present = {
        Feature.QUADRATIC_FOLLOWER: (partner == follower).any(),
        Feature.PRICES: (partner == LEADER).any(),
        Feature.FOLLOWER_GAME: has_strangers(model, follower, used),
    }
    return {feature for feature, holds in present.items() if holds}


def is_leaders_decision(model: Model) -> Flags:
    """Its variables, other than multipliers and terms."""
    is_decided = model.variables.owner == LEADER
    is_decided[[*model.duals.columns, *(each.column for each in model.definitions)]] = False
    return np.asarray(is_decided)
