"""A model or a form, with rows that fix the leader's choice."""

import itertools
import math
import random

import numpy as np

from blc.model import LEADER
from blc.model.edit import selection, with_rows


def some_choices(model, seed, most):
    """Values by name within the leader's bounds, feasible or not. Continuous ones are multiples of a half."""
    variables, draw = model.variables, random.Random(seed)
    follow = [*model.duals.columns, *(definition.column for definition in model.definitions)]
    decisions = np.setdiff1d(np.flatnonzero(variables.owner == LEADER), follow).tolist()
    ranges = []
    for j in decisions:
        steps = 1 if variables.integer[j] else 2
        lower = variables.lower[j] if variables.lower[j] > -math.inf else min(variables.upper[j], 0) - 8
        upper = variables.upper[j] if variables.upper[j] < math.inf else max(lower, 0) + 8
        ranges.append([k / steps for k in range(math.ceil(lower * steps), math.floor(upper * steps) + 1)])
    if math.prod(map(len, ranges)) <= most:
        points = itertools.product(*ranges)
    else:
        points = dict.fromkeys(tuple(map(draw.choice, ranges)) for _ in range(most))
    return [dict(zip((variables.names[j] for j in decisions), point, strict=True)) for point in points]


def with_choice(model, choice):
    columns = np.array([model.variables.position[name] for name in choice], np.int64)
    values = list(choice.values())
    matrix = selection(columns, len(model.variables))
    return with_rows(model, [f"fix_{name}" for name in choice], matrix, values, values)
