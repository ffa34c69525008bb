"""Ways to make a tiny model hard on floating point.

Each takes a model and a NumPy generator, and returns the model to solve with its exact status and value.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Rows, Variables
from tests.support.enumeration import enumerate_optimum


def _with_objective(model, owner, **changes):
    levels = list(model.levels)
    levels[owner] = replace(levels[owner], objective=replace(levels[owner].objective, **changes))
    return replace(model, levels=levels)


def _enumerated(model):
    return model, *enumerate_optimum(model)


def _in_units(model, units):
    """The same problem in the variables `x / units`; integer variables keep theirs."""
    variables, rows, pairs = model.variables, model.rows, model.pairs
    units = np.where(variables.integer, 1.0, units)
    changed = replace(
        model,
        variables=replace(variables, lower=variables.lower / units, upper=variables.upper / units),
        rows=replace(rows, matrix=rows.matrix.toarray() * units),
        pairs=replace(pairs, left=pairs.left.toarray() * units, right=pairs.right.toarray() * units),
    )
    for owner, level in enumerate(model.levels):
        changed = _with_objective(
            changed, owner, weights=level.objective.weights * units[level.objective.columns]
        )
    return changed, *enumerate_optimum(model)


def column_units(model, generator):
    return _in_units(model, 10 ** generator.uniform(-4, 4, len(model.variables)))


def common_unit(model, generator):
    """All continuous variables are tiny, or all are huge."""
    return _in_units(model, 10.0 ** generator.choice([-9, -6, 6, 9]))


def tiny_or_huge_sides(model, generator):
    variables, rows, pairs = model.variables, model.rows, model.pairs
    factor = 2.0 ** generator.choice([-30, -20, 20, 30])
    own = np.where(variables.integer, 1.0, factor)
    stretch = factor / own
    status, value = enumerate_optimum(model)
    changed = replace(
        model,
        variables=replace(variables, lower=variables.lower * own, upper=variables.upper * own),
        rows=Rows(
            rows.names, rows.owner, rows.matrix.toarray() * stretch, rows.lower * factor, rows.upper * factor
        ),
        pairs=replace(
            pairs,
            left=pairs.left.toarray() * stretch,
            right=pairs.right.toarray() * stretch,
            left_constant=pairs.left_constant * factor,
            right_constant=pairs.right_constant * factor,
        ),
    )
    # To a continuous follower, the factor is only a unit of its objective.
    for owner in {LEADER, *variables.owner[variables.integer].tolist()}:
        objective = model.levels[owner].objective
        changed = _with_objective(changed, owner, weights=objective.weights / own[objective.columns])
    return changed, status, value


def tiny_or_huge_objective(model, generator):
    factor, objective = 10.0 ** generator.choice([-12, -9, -6, 6, 9, 12]), model.objective
    status, value = enumerate_optimum(model)
    changed = _with_objective(
        model, LEADER, weights=objective.weights * factor, constant=objective.constant * factor
    )
    return changed, status, value and value * factor


def huge_bounds(model, generator):
    """A large number stands for "no bound"."""
    variables, huge = model.variables, 10.0 ** generator.choice([6, 9])
    bounded = replace(
        variables, lower=np.maximum(variables.lower, -huge), upper=np.minimum(variables.upper, huge)
    )
    return _enumerated(replace(model, variables=bounded))


def infinite_in_all_but_name(model, generator):
    huge = 10.0 ** generator.choice([20, 30, 300])
    variables, rows = (
        replace(part, lower=np.maximum(part.lower, -huge), upper=np.minimum(part.upper, huge))
        for part in (model.variables, model.rows)
    )
    return replace(model, variables=variables, rows=rows), *enumerate_optimum(model)


def stray_bound(model, generator):
    """A variable that nothing uses has a bound of quite another size."""
    old, rows, pairs = model.variables, model.rows, model.pairs
    upper = generator.choice([1e-10, 1e-7, 1e19])
    variables = Variables(
        [*old.names, "stray"], [*old.owner, LEADER], [*old.lower, 0], [*old.upper, upper], [*old.integer, 0]
    )
    matrix, left, right = (
        np.pad(part.toarray(), [(0, 0), (0, 1)]) for part in (rows.matrix, pairs.left, pairs.right)
    )
    rows, pairs = replace(rows, matrix=matrix), replace(pairs, left=left, right=right)
    return _enumerated(replace(model, variables=variables, rows=rows, pairs=pairs))


def _open_to_noise(model):
    """The places in the matrix where an entry would not change the model's class."""
    owner, row_owner = model.variables.owner, model.rows.owner[:, None]
    used = model.rows.matrix.toarray().any(axis=1)[:, None]
    return ((owner == row_owner) | (owner == LEADER) | (row_owner == LEADER)) & used


def rounding_residue(model, generator):
    """Some zeros of the matrix are 1e-17, as arithmetic leaves them. They count as zero."""
    matrix = model.rows.matrix.toarray()
    noisy = matrix + _open_to_noise(model) * generator.choice([-1e-17, 0, 1e-17], matrix.shape)
    return replace(model, rows=replace(model.rows, matrix=noisy)), *enumerate_optimum(model)


def with_tiny_coefficients(model, seed):
    """Some zeros are 1e-13 to 1e-10: too large to count as zero, and too small to be reckoned with."""
    generator, matrix = np.random.default_rng(seed), model.rows.matrix.toarray()
    size = 10.0 ** -generator.integers(10, 14)
    noise = (_open_to_noise(model) & (matrix == 0)) * generator.choice([-size, 0, size], matrix.shape)
    return replace(model, rows=replace(model.rows, matrix=matrix + noise))


def big_m_rows(model, generator):
    """Each binary variable switches a continuous one off."""
    variables, rows = model.variables, model.rows
    continuous = np.flatnonzero(~variables.integer)
    switches = np.flatnonzero(variables.binary) if continuous.size else []
    added, owners = np.zeros((len(switches), len(variables))), []
    for row, switch in zip(added, switches, strict=True):
        column = generator.choice(continuous)
        row[column], row[switch] = generator.choice([-1, 1]), -(10.0 ** generator.choice([4, 6, 8]))
        owners.append(generator.choice([LEADER, variables.owner[column]]))
    more = Rows(
        [*rows.names, *(f"switch{j}" for j in switches)],
        [*rows.owner, *owners],
        np.vstack([rows.matrix.toarray(), added]),
        [*rows.lower, *[-np.inf] * len(added)],
        [*rows.upper, *[0.0] * len(added)],
    )
    return _enumerated(replace(model, rows=more))


def _mixed_costs(model, owners, generator):
    for owner in owners:
        weights = model.levels[owner].objective.weights
        factors = 10.0 ** generator.choice([0, 0, 4, 8], len(weights))
        model = _with_objective(model, owner, weights=weights * factors)
    return _enumerated(model)


def mixed_follower_costs(model, generator):
    return _mixed_costs(model, model.followers, generator)


def mixed_leader_costs(model, generator):
    return _mixed_costs(model, [LEADER], generator)


def zero_optimum(model, generator):
    status, value = enumerate_optimum(model)
    shifted = _with_objective(model, LEADER, constant=model.objective.constant - (value or 0.0))
    return shifted, status, None if value is None else 0.0


def huge_constants(model, generator):
    for owner in range(len(model.levels)):
        model = _with_objective(model, owner, constant=generator.choice([-1e7, 1e12]))
    return _enumerated(model)


DISTORTIONS = (
    column_units,
    common_unit,
    tiny_or_huge_sides,
    tiny_or_huge_objective,
    huge_bounds,
    infinite_in_all_but_name,
    stray_bound,
    rounding_residue,
    big_m_rows,
    mixed_follower_costs,
    mixed_leader_costs,
    zero_optimum,
    huge_constants,
)
