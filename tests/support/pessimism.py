"""Tiny models full of ties, and their exact pessimistic optimum by trying each of the leader's choices."""

import itertools
import math
import random

import numpy as np

import blc
from blc.model import LEADER
from tests.support.enumeration import _assignments, _constraints, _minimize_at, _objective_form
from tests.support.exact_lp import integer_form


def tied_model(seed):
    """Equalities, ranges, free variables, zero costs and coupling rows, with one follower or two."""
    rng = random.Random(seed)
    owned = [[f"y{k}{j}" for j in range(rng.randint(2, 3))] for k in range(rng.randint(1, 2))]
    leaders, everything = ["x1", "x2"], ["x1", "x2", *(name for names in owned for name in names)]

    def terms(names, weights=(-2, -1, 0, 1, 1, 2)):
        return " + ".join(f"({rng.choice(weights)}) * {name}" for name in names)

    def row(names, room):
        body = terms(names)
        kinds = [f"{body} <= {room}", f"{body} >= -{room}", f"-{room} <= {body} <= {room}"]
        return rng.choice([*kinds, *kinds, f"{body} = 1"]) + ";"

    def objective(names, weights):
        return f"{rng.choice(['minimize', 'maximize'])} {terms(names, weights)};"

    lines = ["leader: var x1, x2 integer, >= 0, <= 3;", objective(everything, range(-3, 4))]
    lines += [row(everything, rng.randint(3, 9)) for _ in range(rng.randint(0, 2))]
    for k, names in enumerate(owned):
        lines.append(f"follower f{k}:")
        bounds = [">= 0, <= 4"] * 5 + [">= -2, <= 2"] * 3 + [">= 0", ""]
        lines += [f"var {name} {rng.choice(bounds)};" for name in names]
        lines.append(objective(names, (0, 0, 1, 1, -1)))
        lines += [row(leaders + names, rng.randint(1, 4)) for _ in range(rng.randint(1, 2))]
    return blc.parse("\n".join(lines))


def mixed_model(seed):
    """The follower has integers and continuous variables, so its costs have no common step."""
    rng = random.Random(f"mixed {seed}")
    theirs = ["y1", "y2", "z1", "z2"]

    def terms(names, weights):
        return " + ".join(f"({rng.choice(weights)}) * {name}" for name in names)

    rows = [
        f"{terms(theirs, (0, 1, 1, 2, 4))} + {terms(['x1', 'x2'], (-2, -1, 0, 1))} <= {rng.randint(2, 7)};"
        for _ in range(rng.randint(1, 2))
    ]
    coupling = f"{terms(['x1', *theirs], (-1, 0, 1, 2))} <= {rng.randint(2, 8)};" * (rng.random() < 0.3)
    return blc.parse(f"""
        leader: var x1 binary; var x2 integer, >= 0, <= 2;
          minimize {terms(["x1", "x2", *theirs], range(-4, 5))}; {coupling}
        follower: var y1, y2 integer, >= 0, <= 2; var z1, z2 >= 0, <= 3;
          maximize {terms(theirs, (0, 0.02, 0.02, 0.04, 0.2, -0.02))}; {"".join(rows)}
    """)


def pessimistic_optimum(model):
    sign = int(model.objective.sense.sign)
    best = min(_worst_cost(model, choice) for choice in _assignments(model, LEADER))
    return ("infeasible", None) if best == math.inf else ("optimal", float(sign * best))


def _worst_cost(model, choice):
    variables = model.variables
    free = np.flatnonzero((variables.owner != LEADER) & ~variables.integer).tolist()
    integers = itertools.product(*(_assignments(model, follower) for follower in model.followers))
    assignments = [(*choice, *itertools.chain(*each)) for each in integers]
    nonnegative, zero = [], []
    for follower in model.followers:
        own_nonnegative, own_zero = _constraints(model, follower)
        sign = int(model.levels[follower].objective.sense.sign)
        cost = [sign * entry for entry in _objective_form(model, follower)]
        value = min(_minimize_at(fixed, free, cost, own_nonnegative, own_zero) for fixed in assignments)
        if math.isinf(value):
            return math.inf
        nonnegative += own_nonnegative
        zero += [*own_zero, integer_form([*cost[:-1], cost[-1] - value])]

    def least(form, sign=1):
        signed = [sign * entry for entry in form]
        return min(_minimize_at(fixed, free, signed, nonnegative, zero) for fixed in assignments)

    rows, equations = _constraints(model, LEADER)
    if any(least(form) < 0 for form in rows + equations) or any(least(form, -1) < 0 for form in equations):
        return math.inf
    return -least(_objective_form(model, LEADER), -int(model.objective.sense.sign))
