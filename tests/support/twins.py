"""Other ways to write a model that keep its answer."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from blc.model import LEADER, Duals, Products, Rows, Variables


def permuted(model, draw):
    old, rows, pairs = model.variables, model.rows, model.pairs
    order, lines = (np.array(draw.sample(range(size), size), int) for size in (len(old), len(rows)))
    place = np.argsort(order)
    parts = (part[order] for part in (old.owner, old.lower, old.upper, old.integer))
    levels = []
    for level in model.levels:
        objective, products = level.objective, level.objective.products
        moved = Products(place[products.first], place[products.second], products.weights)
        levels.append(
            replace(level, objective=replace(objective, columns=place[objective.columns], products=moved))
        )
    names = [rows.names[i] for i in lines]
    return replace(
        model,
        variables=Variables([old.names[j] for j in order], *parts),
        rows=Rows(
            names, rows.owner[lines], rows.matrix[lines][:, order], rows.lower[lines], rows.upper[lines]
        ),
        pairs=replace(pairs, left=pairs.left[:, order], right=pairs.right[:, order]),
        levels=tuple(levels),
        duals=Duals(place[model.duals.columns], np.argsort(lines)[model.duals.rows]),
    )


def rescaled(model, draw):
    """Other units, by powers of ten, for the rows, the continuous variables and the followers' objectives."""
    old, rows, pairs = model.variables, model.rows, model.pairs
    units, factors = (
        10.0 ** np.array([draw.randint(-2, 2) for _ in range(size)]) for size in (len(old), len(rows))
    )
    units[old.integer] = 1.0
    levels = []
    for owner, level in enumerate(model.levels):
        objective, products = level.objective, level.objective.products
        factor = 10.0 ** draw.randint(-3, 3) if owner else 1.0
        curved = replace(
            products, weights=products.weights * units[products.first] * units[products.second] * factor
        )
        weights = objective.weights * units[objective.columns] * factor
        levels.append(replace(level, objective=replace(objective, weights=weights, products=curved)))
    matrix = rows.matrix.toarray() * units * factors[:, None]
    return replace(
        model,
        variables=replace(old, lower=old.lower / units, upper=old.upper / units),
        rows=replace(rows, matrix=matrix, lower=rows.lower * factors, upper=rows.upper * factors),
        pairs=replace(pairs, left=pairs.left.toarray() * units, right=pairs.right.toarray() * units),
        levels=tuple(levels),
    )


def shifted(model, draw):
    """The variables are measured from other origins, as far as every new number can be written exactly."""
    old, rows, objective = model.variables, model.rows, model.objective
    if len(model.pairs) or any(len(level.objective.products) for level in model.levels):
        return model
    shift = [draw.choice([0, 1, 1000, 10**6]) for _ in range(len(old))]

    def moved(limits, matrix):
        sums = [
            sum(Fraction(repr(a)) * s for a, s in zip(line, shift, strict=True)) for line in matrix.tolist()
        ]
        exact = [
            Fraction(repr(b)) + total if math.isfinite(b) else b
            for b, total in zip(limits, sums, strict=True)
        ]
        if any(math.isfinite(b) and Fraction(f"{float(b):.15g}") != b for b in exact):
            raise OverflowError
        return [float(b) for b in exact]

    try:
        variables, rows = (
            replace(part, lower=moved(part.lower.tolist(), matrix), upper=moved(part.upper.tolist(), matrix))
            for part, matrix in ((old, np.eye(len(old))), (rows, rows.matrix.toarray()))
        )
        [constant] = moved([objective.constant], -objective.dense(len(old))[None, :])
    except OverflowError:
        return model
    leader = replace(model.levels[LEADER], objective=replace(objective, constant=constant))
    return replace(model, variables=variables, rows=rows, levels=(leader, *model.levels[1:]))


def twin(model, seed):
    """The model itself, or one with the same answer."""
    draw = random.Random(seed)
    return draw.choice([lambda model, _: model, permuted, rescaled, shifted])(model, draw)
