"""Models of every class, with constant parts added that can change no decision.

python -m tests.support.constant_parts FIRST LAST [CLASS ...]
"""

import math
import random
import sys
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

import blc
from blc.model import LEADER, Model
from blc.model.edit import with_rows, with_variables
from tests.support import application_models as applications
from tests.support import binary_models, level_models, quadratic_models, real_units, term_models, twins
from tests.support.enumeration import enumerate_optimum
from tests.support.infimum import enumerate_infimum, model_with_continuous_link
from tests.support.pessimism import mixed_model, pessimistic_optimum, tied_model
from tests.support.random_models import DISCRETE_KINDS, awkward_model


@dataclass(frozen=True)
class Known:
    """A model and its answer by enumeration. The status may also be `not_attained`."""

    model: Model
    status: str
    value: float | None
    pessimistic: bool = False


def _by_value(model, best):
    if math.isinf(best):
        return Known(model, "infeasible" if best > 0 else "unbounded", None)
    return Known(model, "optimal", float(best))


def linear(seed):
    model = awkward_model(seed)
    return Known(model, *enumerate_optimum(model))


def discrete(seed):
    model = awkward_model(seed, DISCRETE_KINDS[seed % len(DISCRETE_KINDS)])
    return Known(model, *enumerate_optimum(model))


def binary(seed, pessimistic=False):
    drawn = (binary_models.packing, binary_models.mixed_rows, binary_models.partitions)[seed % 3](seed)
    return Known(drawn.model(seed), *drawn.answer(pessimistic), pessimistic)


def continuous_link(seed):
    model = model_with_continuous_link(seed, ("integer", "mixed")[seed % 2])
    return Known(model, *enumerate_infimum(model))


def _pessimistic(draw, seed):
    model = draw(seed)
    return Known(model, *pessimistic_optimum(model), pessimistic=True)


def _application(kinds, seed):
    known = applications.application(kinds[seed % len(kinds)], seed)
    return Known(blc.parse(known.text), *known.optimum())


def _levels(family, seed):
    text, best = family(seed)
    return _by_value(blc.parse(text), best)


def terms(seed):
    case = term_models.drawn(("integer", "convex")[seed % 2], seed)
    return _by_value(blc.parse(case.text()), case.optimum())


def quadratic(seed):
    known = quadratic_models.random_model(seed, seed % 3 != 0, seed % 2 == 0)
    return _by_value(blc.parse(known.text()), known.optimum())


def outages(seed):
    return Known(*real_units.drawn(real_units.outages, seed))


def _with_demand(model, seed):
    """The first follower must serve a demand with some of its variables, or pay dearly for the rest."""
    draw, variables = random.Random(seed), model.variables
    own = np.flatnonzero((variables.owner == 1) & np.isfinite(variables.upper - variables.lower)).tolist()
    larger, [short] = with_variables(model, ["unserved"], 0.0, np.inf, owner=1)
    serving = draw.sample(own, min(len(own), draw.randint(1, 2)))
    larger = _with_row(larger, 1, [*serving, short], draw.choice([2, 4, 500, 20_000]))
    penalty = 10.0 ** draw.randint(2, 6)
    return paying(paying(larger, 1, [short], [penalty]), LEADER, [short], [draw.choice([0, 0, 1, penalty])])


def shortage(seed):
    model = _with_demand(mixed_model(seed) if seed % 2 else tied_model(seed), seed)
    return Known(model, *enumerate_optimum(model))


def pessimistic_shortage(seed):
    model = _with_demand(mixed_model(seed) if seed % 4 else tied_model(seed), seed)
    return Known(model, *pessimistic_optimum(model), pessimistic=True)


def priced_shortage(seed):
    """One price on some items of a knapsack, of which others lessen a shortage."""
    draw, items = random.Random(seed), range(5)
    worths, sizes = ([draw.randint(1, most) for _ in items] for most in (15, 4))
    priced, serving = draw.sample(items, 2), draw.sample(items, draw.randint(0, 2))
    demand, penalty = draw.choice([1, 3, 1000, 10**6]), 10 ** draw.randint(2, 6)
    paid = f"price * (y{priced[0]} + y{priced[1]})"
    model = blc.parse(f"""leader: var price >= 1, <= 40; maximize {paid};
        follower: var y0, y1, y2, y3, y4 binary; var unserved >= 0;
        minimize {penalty} unserved + {paid} - ({" + ".join(f"{worths[i]} y{i}" for i in items)});
        {" + ".join(f"{sizes[i]} y{i}" for i in items)} <= 7;
        unserved {"".join(f" + y{i}" for i in serving)} >= {demand};""")
    options = [
        (penalty * max(demand - y[serving].sum(), 0) - y @ worths, y[priced].sum())
        for y in level_models.box(5)
        if y @ sizes <= 7
    ]

    def revenue(price):
        return -min((cost + price * count, -price * count) for cost, count in options)[1]

    return Known(model, "optimal", max(revenue(halves / 2) for halves in range(2, 81)))


CLASSES = {
    "linear": linear,
    "discrete": discrete,
    "binary": binary,
    "continuous_link": continuous_link,
    "pessimistic_linear": partial(_pessimistic, tied_model),
    "pessimistic_binary": partial(binary, pessimistic=True),
    "pessimistic_mixed": partial(_pessimistic, mixed_model),
    "prices_and_duals": partial(_application, applications.LINEAR_KINDS),
    "integers_under_prices": partial(_application, [applications.integers_under_prices]),
    "quadratic": quadratic,
    "terms": terms,
    "outages": outages,
    "shortage": shortage,
    "pessimistic_shortage": pessimistic_shortage,
    "priced_shortage": priced_shortage,
    **{family.__name__: partial(_levels, family) for family in level_models.FAMILIES},
}


def paying(model, owner, columns=(), costs=(), constant=0.0):
    """The owner pays these costs as well, whichever its sense."""
    objective = model.levels[owner].objective
    dearer = replace(
        objective,
        columns=np.append(objective.columns, columns),
        weights=np.append(objective.weights, objective.sense.sign * np.array(costs)),
        constant=objective.constant + constant,
    )
    levels = list(model.levels)
    levels[owner] = replace(levels[owner], objective=dearer)
    return replace(model, levels=tuple(levels))


def _with_row(model, owner, columns, lower, upper=np.inf):
    row = np.zeros((1, len(model.variables)))
    row[0, columns] = 1.0
    return with_rows(model, ["need"], sparse.csr_array(row), lower, upper, owner)


def _in_a_row(model, owner, column, amount, draw):
    """The variable uses room in a row, which gains as much room as the variable must use."""
    rows = model.rows
    is_open = (rows.owner == owner) & np.isinf(rows.lower) & (2 * rows.upper == np.round(2 * rows.upper))
    is_open[model.duals.rows] = is_open[model.indicators.rows] = False
    if not is_open.any():
        return model
    row = draw.choice(np.flatnonzero(is_open).tolist())
    matrix, upper = rows.matrix.toarray(), rows.upper.copy()
    matrix[row, column] = 1.0
    upper[row] += amount
    return replace(model, rows=replace(rows, matrix=matrix, upper=upper))


def _shortage(model, owner, amount, draw):
    """The larger model, and the columns of the owner whose sum is the amount at every optimal response."""
    style = draw.choice(["bound", "row", "equation", "pooled", "either", "in a row", "after supply"])
    is_integer = bool(model.variables.integer[model.variables.owner == owner].any())
    whole = is_integer and draw.random() < 0.4
    add = partial(with_variables, model, integer=whole, owner=owner)
    if style in ("bound", "in a row"):
        larger, columns = add(["short"], amount, draw.choice([np.inf, amount + 7]))
        return (larger if style == "bound" else _in_a_row(larger, owner, columns[0], amount, draw)), columns
    if style in ("row", "equation"):
        larger, columns = add(["short"], 0.0, draw.choice([np.inf, amount + 7]))
        return _with_row(larger, owner, columns, amount, np.inf if style == "row" else amount), columns
    if style == "after supply":
        larger, columns = add(["short", "supply"], 0.0, [np.inf, 5.0])
        return _with_row(larger, owner, columns, amount + 5), columns[:1]
    larger, columns = add(["short", "shed"], 0.0, amount if style == "either" else np.inf)
    return _with_row(larger, owner, columns, amount, amount if style == "either" else np.inf), columns


def _rate(model, payer, owner, ignored):
    """The multiple of the owner's cost that the payer pays on the owner's variables, or else 0."""
    own = model.variables.owner == owner
    own[ignored] = False
    objectives = (model.levels[level].objective for level in (payer, owner))
    paid, costs = (each.sense.sign * each.dense(len(own))[own] for each in objectives)
    rate = paid @ costs / (costs @ costs) if costs.any() else 0.0
    return rate if np.allclose(paid, rate * costs) else 0.0


def with_unavoidable_cost(model, draw):
    """A follower pays a penalty on a shortage, and the levels before it may gain or lose as much.

    Returns the model, and by how much its leader's objective has grown.
    """
    owner = draw.choice(model.followers)
    amount, penalty = draw.choice([1, 500, 20_000, 20_000_000]), 10.0 ** draw.randint(2, 6)
    model, columns = _shortage(model, owner, amount, draw)
    costs = np.full(len(columns), penalty)
    model = paying(model, owner, columns, costs)
    share = draw.choice([0, 0, 1, -1]) * (amount * penalty <= 1e11)
    if (middle := model.levels[owner].after) != LEADER:
        # Whether the middle level just opposes the last decides what a last one without a response means.
        model = paying(model, middle, columns, _rate(model, middle, owner, columns) * costs)
    if model.definitions and model.is_ordered:
        # Levels share the helpers of their terms only where their objectives are multiples of each other.
        share = _rate(model, LEADER, owner, columns)
    return paying(
        model, LEADER, columns, share * costs
    ), model.objective.sense.sign * share * amount * penalty


def with_constants(model, draw):
    for owner in range(len(model.levels)):
        model = paying(model, owner, constant=draw.choice([0, 1, -1]) * 10.0 ** draw.choice([6, 8, 9, 12]))
    return model


def changed(model, seed):
    """With constant parts, perhaps in another order or in other units; and its objective's offset."""
    draw = random.Random(seed)
    offset = -model.objective.constant
    if model.followers and draw.random() < 0.8:
        model, growth = with_unavoidable_cost(model, draw)
        offset += growth
    if draw.random() < 0.5:
        model = with_constants(model, draw)
    if model.is_plain and not len(model.duals):
        model = draw.choice([lambda model, _: model, twins.permuted, twins.rescaled])(model, draw)
    return model, offset + model.objective.constant


def verdict(known, offset, result):
    """`right`, `no claim`, or what is wrong. The constant part earns no tolerance but that of rounding."""
    status = "not_attained" if result.reason == "not_attained" else result.status
    if status not in (known.status, "feasible", "unknown") or (result.values and known.value is None):
        return "no claim" if (known.status, status) == ("unbounded", "feasible") else "wrong status"
    if known.value is None:
        return "right" if status == known.status else "no claim"
    sign = known.model.objective.sense.sign
    allowed = 3e-6 * min(max(abs(known.value), 1.0), 1e3) + 1e-13 * (abs(offset) + abs(known.value))
    if result.bound is not None and sign * (result.bound - offset - known.value) > allowed:
        return "wrong bound"
    excess = math.inf if result.objective is None else sign * (result.objective - offset - known.value)
    if excess < -allowed or (status == "optimal" and excess > allowed):
        return "wrong value"
    return "right" if status == known.status else "no claim"


def solved(name, seed, seconds=None):
    """The verdict on one seeded model, and the result."""
    known = CLASSES[name](seed)
    model, offset = changed(known.model, f"{name} {seed}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = blc.solve(
            model, pessimistic=known.pessimistic, threads=1, diagnose=False, time_limit=seconds
        )
    return verdict(known, offset, result), result


def main(first, last, names):
    blc.warm_up()
    total = Counter()
    for name in names or CLASSES:
        counts = Counter()
        for seed in range(first, last):
            try:
                said, result = solved(name, seed, 20)
            except blc.UnsupportedError as error:
                said, result = "refused", error
            counts[said] += 1
            if said != "right":
                print(name, seed, said, repr(result)[:120], getattr(result, "route", ""), flush=True)
        print(name, dict(counts), flush=True)
        total += counts
    print(dict(total))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
