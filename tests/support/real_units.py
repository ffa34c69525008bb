"""Seeded models with the numbers that users really write, each with its exact answer.

There are switches of up to 1e10, costs from 1e-4 to 1e9, near ties, loose bounds and large constants. A
family takes a `random.Random` and returns the model, its status and its value. No oracle uses blc's solvers.
"""

import itertools
import math
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
from scipy import sparse

import blc
from blc.model import LEADER, Level, Model, Objective, Pairs, Rows, Sense, Variables
from tests.support import enumeration
from tests.support.application_models import households
from tests.support.enumeration import enumerate_optimum
from tests.support.exact_lp import integer_form, minimize
from tests.support.quadratic_models import random_model
from tests.support.random_models import DISCRETE_KINDS, awkward_model
from tests.support.trip_models import trip_model


def _wide(draw, least=-4, most=6):
    """Three digits, of any size in between."""
    return float(f"{10 ** draw.uniform(least, most):.3g}")


def _sum(weights, names):
    return " + ".join(f"({w!r}) * {name}" for w, name in zip(weights, names, strict=True) if w) or "0"


def _names(letter, count):
    return [f"{letter}{k}" for k in range(count)]


def _weights(draw, count):
    """Small, large, or nearly equal."""
    base, style = 10 ** draw.randint(6, 10), draw.randrange(3)
    return [
        [draw.randint(1, 99), draw.randint(1, base), base + draw.randint(0, 45)][style] for _ in range(count)
    ]


def _capacity(draw, weights):
    """Often within a few units of what some subset needs."""
    return max(sum(w for w in weights if draw.random() < 0.55) + draw.randint(-3, 3), 0)


def _binary_answer(leaders, ours, theirs, rows):
    """Rows are `(owner, weights, limit)`, the leader minimises, and the follower maximises."""
    points = np.array(list(itertools.product([0, 1], repeat=len(ours))), np.int64)
    holds = [np.ones(len(points), bool), np.ones(len(points), bool)]
    for owner, weights, limit in rows:
        holds[owner] &= points @ np.array(weights) <= limit
    gains = np.where(holds[1], points @ np.array(theirs), -(2**62)).reshape(2**leaders, -1)
    feasible = (gains == gains.max(axis=1, keepdims=True)).ravel() & holds[0] & holds[1]
    return (
        ("optimal", int((points @ np.array(ours))[feasible].min()))
        if feasible.any()
        else ("infeasible", None)
    )


def _binary_model(draw, leaders, ours, theirs, rows):
    names = _names("x", leaders) + _names("y", len(ours) - leaders)

    def written(weights, cents):
        return [w / 100 for w in weights] if cents else weights

    texts = ["", ""]
    for owner, weights, limit in rows:
        *weights, limit = written([*weights, limit], draw.random() < 0.3)
        texts[owner] += f"{_sum(weights, names)} <= {limit!r};"
    model = blc.parse(f"""leader: var {", ".join(names[:leaders])} binary;
        minimize {_sum(ours, names)}; {texts[0]}
        follower: var {", ".join(names[leaders:])} binary;
        maximize {_sum(written(theirs, draw.random() < 0.3), names)}; {texts[1]}""")
    return model, *_binary_answer(leaders, ours, theirs, rows)


def binaries(draw):
    n, m = draw.randint(1, 5), draw.randint(2, 9)
    budget = _weights(draw, n)
    rows = [(0, budget + [0] * m, _capacity(draw, budget))]
    for _ in range(draw.randint(1, 3)):
        weights = _weights(draw, n + m)
        weights[:n] = [w * (draw.random() < 0.3) for w in weights[:n]]
        rows.append((int(draw.random() < 0.9), weights, _capacity(draw, weights)))
    for j in range(n):
        switch, weights = 10 ** draw.choice([0, 4, 6, 9, 10]), [0] * (n + m)
        weights[n + j % m], weights[n + draw.randrange(m)], off = 1, 1, draw.random() < 0.6
        weights[j] = switch if off else -switch
        rows.append((1, weights, switch * off))
    ours = [w * draw.choice([-1, 1]) for w in _weights(draw, n + m)]
    return _binary_model(draw, n, ours, [0] * n + _weights(draw, m), rows)


def knapsacks(draw):
    n = draw.randint(2, 7)
    costs, weights, profits, nothing = _weights(draw, n), _weights(draw, n), _weights(draw, n), [0] * n
    rows = [
        (0, costs + nothing, _capacity(draw, costs) // 2),
        (1, nothing + weights, _capacity(draw, weights)),
    ]
    for j in range(n):
        switch, unit = 10 ** draw.choice([0, 0, 9]), [int(k == j) for k in range(n)]
        rows.append((1, [switch * k for k in unit] + unit, switch))
    return _binary_model(draw, n, nothing + profits, nothing + profits, rows)


def wide_ranges(draw, kind=None):
    """Coefficients of any size, loose bounds, and switches."""
    kind = kind or draw.choice(["continuous", "integer leader", "mixed"])
    xs, ys = _names("x", draw.randint(1, 3)), _names("y", draw.randint(2, 4))
    span = draw.choice([(-1, 3), (-3, 4), (-4, 6)])

    def terms(names, share, negative):
        weights = [_wide(draw, *span) * (-1 if draw.random() < negative else 1) for _ in names]
        return _sum([w * (draw.random() < share) for w in weights], names)

    def declared(name, integer):
        return f"var {name} {'integer, <= 3' if integer else f'<= 1e{draw.choice([2, 4, 7, 9])}'}, >= 0;"

    rows = ""
    for _ in range(draw.randint(1, 4)):
        switch = f"- {_wide(draw, 0, 10)} * {draw.choice(xs)}" * (draw.random() < 0.6)
        rows += f"{terms(ys, 0.7, 0.3)} + {_wide(draw, *span)} * {draw.choice(ys)} {switch}"
        rows += f" <= {_wide(draw, *span) * (draw.random() < 0.8)};"
    leader = "".join(declared(x, kind != "continuous") for x in xs)
    follower = "".join(declared(y, kind == "mixed" and k < 2) for k, y in enumerate(ys))
    coupling = f"{terms(xs + ys, 0.6, 0.4)} + {xs[0]} <= {_wide(draw, *span)};" * (draw.random() < 0.25)
    model = blc.parse(f"""leader: {leader}
        minimize {terms(xs + ys, 0.9, 0.5)} + {draw.choice([0, 0, 1e9])}; {coupling}
        follower: {follower} maximize {terms(ys, 0.9, 0.25)}; {rows}""")
    return model, *enumerate_optimum(model)


def single_level(draw):
    model = wide_ranges(draw)[0]
    variables, rows = (replace(part, owner=0 * part.owner) for part in (model.variables, model.rows))
    model = replace(model, variables=variables, rows=rows, levels=model.levels[:1])
    return model, *enumerate_optimum(model)


def siting(draw):
    """A shortfall costs the follower far more than a delivery. The flows may be integers."""
    sites, towns = draw.randint(2, 3), draw.randint(2, 3)
    flows = [f"y{i}_{j}" for i in range(sites) for j in range(towns)]
    xs, short, penalty = _names("x", sites), _names("s", towns), 10.0 ** draw.randint(5, 9)
    rows = "".join(f"{' + '.join(flows[j::towns])} + s{j} = {draw.randint(5, 60)};" for j in range(towns))
    for i in range(sites):
        capacity = draw.choice([draw.randint(20, 90), 10 ** draw.randint(6, 10)])
        rows += f"{' + '.join(flows[i * towns :][:towns])} <= {capacity} x{i};"
    ours = [draw.randint(50, 400) for _ in xs] + [draw.randint(-10, 30) for _ in flows] + [40] * towns
    theirs = [draw.randint(1, 30) / draw.choice([1, 1, 1000]) for _ in flows] + [penalty] * towns
    model = blc.parse(f"""leader: var {", ".join(xs)} binary; minimize {_sum(ours, xs + flows + short)};
        follower: var {", ".join(flows + short)} >= 0; minimize {_sum(theirs, flows + short)}; {rows}""")
    answer = _over_the_leaders_choices(model, itertools.product([0, 1], repeat=sites))
    # The matrix is totally unimodular, so integrality changes nothing.
    integer = model.variables.integer | (np.isin(model.variables.names, flows) & (draw.random() < 0.5))
    return replace(model, variables=replace(model.variables, integer=integer)), *answer


def _over_the_leaders_choices(model, choices):
    """Two LPs for each choice. The leader's variables come first, and both objectives are minimised."""
    nonnegative, zero = enumeration._constraints(model, 1)
    ours, theirs = (enumeration._objective_form(model, owner) for owner in (LEADER, 1))
    free, best = np.flatnonzero(model.variables.owner != LEADER).tolist(), math.inf
    for fixed in (tuple(enumerate(choice)) for choice in choices):
        optimal = integer_form(
            [*theirs[:-1], -enumeration._minimize_at(fixed, free, theirs, nonnegative, zero)]
        )
        best = min(best, enumeration._minimize_at(fixed, free, ours, nonnegative, [*zero, optimal]))
    return "optimal", float(best)


def _graph(draw, nodes, extra):
    """Arcs that lead forwards, so that there is no cycle."""
    return [(i, i + 1) for i in range(nodes - 1)] + [
        tuple(sorted(draw.sample(range(nodes), 2))) for _ in range(extra)
    ]


def _balances(arcs, names, origin, destination, demand):
    supply = {origin: demand, destination: -demand}
    return "".join(
        f"{_sum([(tail == node) - (head == node) for tail, head in arcs], names)} = {supply.get(node, 0)};"
        for node in sorted({*itertools.chain(*arcs)})
    )


def _paths(arcs, origin, destination):
    if origin == destination:
        return [()]
    return [
        (k, *rest)
        for k, arc in enumerate(arcs)
        if arc[0] == origin
        for rest in _paths(arcs, arc[1], destination)
    ]


def tolls(draw, kind=">= 0"):
    nodes = draw.randint(3, 5)
    arcs = _graph(draw, nodes, draw.randint(1, 4))
    priced = draw.sample(range(len(arcs)), draw.randint(1, 3))
    costs = [draw.choice([0.001, _wide(draw, -4, 4), draw.randint(1, 6000) / 100]) for _ in arcs]
    prices, cap = _names("t", len(priced)), 10 ** draw.choice([1, 3, 6, 9])
    text, revenue, options = "", [], []
    for k in range(draw.randint(1, 3)):
        origin, destination = sorted(draw.sample(range(nodes), 2))
        own, lengths, demand = arcs, costs, draw.choice([1, 17, draw.randint(1, 10**6)])
        if draw.random() < 0.7:
            own, lengths = [*arcs, (origin, destination)], [*costs, 10.0 ** draw.randint(2, 7)]
        names = _names(f"y{k}_", len(own))
        paid = " + ".join(f"{price} * {names[arc]}" for price, arc in zip(prices, priced, strict=True))
        text += f"follower f{k}: var {', '.join(names)} {kind}; minimize {_sum(lengths, names)} + {paid};"
        text += _balances(own, names, origin, destination, demand)
        revenue.append(paid)
        forms = [
            [*(int(arc in path) for arc in priced), sum(Fraction(repr(lengths[arc])) for arc in path)]
            for path in _paths(own, origin, destination)
        ]
        options.append([(demand, form, forms) for form in forms])
    model = blc.parse(
        f"leader: var {', '.join(prices)} >= 0, <= {cap}; maximize {' + '.join(revenue)}; {text}"
    )
    units = np.eye(len(prices), len(prices) + 1, dtype=int).tolist()
    box = units + [[*(-entry for entry in unit[:-1]), cap] for unit in units]
    best = math.inf
    for routes in itertools.product(*options):
        cheapest = [
            integer_form([a - b for a, b in zip(other, form, strict=True)])
            for _, form, forms in routes
            for other in forms
        ]
        loss = [-sum(demand * form[k] for demand, form, _ in routes) for k in range(len(prices))]
        best = min(best, minimize([*loss, 0], box + cheapest, []))
    return model, "optimal", float(-best)


def whole_routes(draw):
    return tolls(draw, "integer, >= 0")


def tariffs(draw):
    """Prices in any currency, for crowds who shift their use or fill a knapsack."""
    money, crowd = (10 ** draw.choice([0, 0, 2, 4, 6]) for _ in range(2))
    known = households(draw, money=money, crowd=crowd, whole=draw.random() < 0.5)
    return blc.parse(known.text), *known.optimum()


def delays(draw):
    """Interdiction of a shortest path. An arc is closed by a row, or it is delayed at a price."""
    nodes = draw.randint(8, 11)
    arcs, budget = _graph(draw, nodes, 32 - nodes), draw.randint(1, 2)
    xs, ys = _names("x", len(arcs)), _names("y", len(arcs) + 1)
    span = draw.choice([(0, 2), (0, 2), (-3, 3), (-4, 6)])
    costs = [*(_wide(draw, *span) for _ in arcs), 10.0 ** draw.choice([3, 3, 4, 6, 9])]
    delay, total, switch = 10 ** draw.randint(2, 9), _sum(costs, ys), 10 ** draw.choice([0, 0, 6, 9])
    closes = draw.random() < 0.6
    links = "".join(f"{y} <= {switch} * (1 - {x});" for x, y in zip(xs, ys, strict=False)) * closes
    total += "".join(f" + {delay} * {x} * {y}" for x, y in zip(xs, ys, strict=False)) * (not closes)
    arcs.append((0, nodes - 1))
    model = blc.parse(f"""leader: var {", ".join(xs)} binary;
        maximize {total}; {" + ".join(xs)} <= {budget};
        follower: var {", ".join(ys)} >= 0; minimize {total};
        {_balances(arcs, ys, 0, nodes - 1, 1)} {links}""")

    def shortest(hit):
        distance = [Decimal(0)] + [Decimal("inf")] * (nodes - 1)
        for k in sorted(range(len(arcs)), key=arcs.__getitem__):
            length = Decimal(repr(costs[k])) + (0 if k not in hit else Decimal("inf") if closes else delay)
            distance[arcs[k][1]] = min(distance[arcs[k][1]], distance[arcs[k][0]] + length)
        return distance[-1]

    return model, "optimal", float(max(map(shortest, itertools.combinations(range(len(xs)), budget))))


def roads(draw):
    """Trips on roads that are closed or delayed, some of them far longer or more harmful than the others."""
    return trip_model(draw.randrange(10**9), *(10 ** draw.choice([1, 3, 6, 9]) for _ in range(3)))


def awkward(draw):
    """Every awkward feature, with some of its numbers made large."""
    model = awkward_model(draw.randrange(10**9), draw.choice([None, None, None, *DISCRETE_KINDS]))
    variables, rows, huge = model.variables, model.rows, 10.0 ** draw.choice([6, 9, 20])

    def enlarged(numbers):
        share, factor = draw.choice([0, 0.15, 0.4]), 10.0 ** draw.randint(3, 9)
        large = np.array([draw.random() < share for _ in range(numbers.size)], bool).reshape(numbers.shape)
        return np.where(large & (numbers % 1 == 0), numbers * factor + draw.choice([0, 0, 1]), numbers)

    if huge < 1e20:
        variables = replace(
            variables, lower=variables.lower.clip(-huge), upper=variables.upper.clip(None, huge)
        )
    levels = [
        replace(level, objective=replace(level.objective, weights=enlarged(level.objective.weights)))
        for level in model.levels
    ]
    matrix = rows.matrix.copy()
    matrix.data = enlarged(matrix.data)
    model = replace(model, variables=variables, rows=replace(rows, matrix=matrix), levels=tuple(levels))
    return model, *enumerate_optimum(model)


def regions(draw):
    """Siting in several regions that have nothing to do with each other."""
    models, _, values = zip(*(siting(draw) for _ in range(draw.randint(2, 4))), strict=True)

    def joined(part, name):
        return np.concatenate([getattr(getattr(model, part), name) for model in models])

    def goal(owner):
        weights = np.concatenate([m.levels[owner].objective.dense(len(m.variables)) for m in models])
        return Objective(Sense.MINIMIZE, np.flatnonzero(weights), weights[weights != 0])

    matrix = sparse.block_diag([model.rows.matrix for model in models], format="csr")
    (m, n), limits = matrix.shape, ("lower", "upper")
    variables = Variables(
        _names("v", n), *(joined("variables", name) for name in ("owner", *limits, "integer"))
    )
    rows = Rows(_names("r", m), joined("rows", "owner"), matrix, *(joined("rows", name) for name in limits))
    model = Model(variables, rows, (Level("leader", goal(0)), Level("follower", goal(1))), Pairs.none(n))
    return model, "optimal", math.fsum(values)


def quadratics(draw):
    """The objective is in another currency and may have a large constant. Far limits never bind."""
    known = random_model(draw.randrange(10**9), draw.random() < 0.6, draw.random() < 0.4)
    value, currency, constant = known.optimum(), 10.0 ** draw.randint(-4, 9), draw.choice([0, 0, 1e9])
    known = replace(known, hessian=known.hessian * currency, cost=known.cost * currency)
    far = f"y0 + y1 - x0 <= 1e{draw.choice([2, 6, 9])};"
    model = blc.parse(known.text().replace("minimize", f"minimize {constant} +", 1) + far)
    return model, *(
        ("optimal", round(value, 9) * currency + constant) if value < math.inf else ("infeasible", None)
    )


def outages(draw):
    """An attacker takes out plants.

    The operator starts some of the rest, and pays far more for a shortfall.
    """
    count, currency = draw.randint(3, 5), 10 ** draw.randint(0, 4)
    sizes, starts, costs = ([draw.randint(5, most) for _ in range(count)] for most in (90, 900, 40))
    need, budget, penalty = draw.randint(60, 150), draw.randint(1, 2), 10 ** draw.randint(2, 5)
    xs, ons, ys = (_names(letter, count) for letter in "xuy")
    cost = _sum([currency * each for each in (*starts, *costs, penalty)], [*ons, *ys, "s"])
    rows = "".join(f"y{i} <= {sizes[i]} u{i}; u{i} + x{i} <= 1;" for i in range(count))
    model = blc.parse(f"""leader: var {", ".join(xs)} binary; maximize {cost}; {" + ".join(xs)} <= {budget};
        follower: var {", ".join(ons)} binary; var {", ".join(ys)}, s >= 0; minimize {cost};
        {" + ".join(ys)} + s = {need}; {rows}""")

    def dispatch(running):
        left, total = need, 0
        for i in sorted(running, key=costs.__getitem__):
            total, left = total + starts[i] + costs[i] * min(left, sizes[i]), max(left - sizes[i], 0)
        return total + penalty * left

    def cheapest(plants):
        return min(
            dispatch(some) for size in range(count + 1) for some in itertools.combinations(plants, size)
        )

    worst = max(map(cheapest, itertools.combinations(range(count), count - budget)))
    return model, "optimal", float(currency * worst)


def markets(draw):
    """A leader sells before Cournot firms.

    Its profit is a parabola between the points where a firm leaves.
    """
    costs = sorted(draw.randint(10, 70) for _ in range(draw.randint(2, 3)))
    top, own, slope = draw.randint(80, 150), draw.randint(5, 60), Fraction(1, 10 ** draw.randint(0, 2))
    price = f"{top} - {float(slope)} * (x + {' + '.join(f'f{k}.q' for k in range(len(costs)))})"
    firms = "".join(
        f"follower f{k} in equilibrium: var q >= 0; maximize ({price} - {cost}) * q;"
        for k, cost in enumerate(costs)
    )
    model = blc.parse(f"leader: var x >= 0, <= {top / slope}; maximize ({price} - {own}) * x; {firms}")

    def profit(price):
        return (price - own) * max(top - price - sum(max(price - cost, 0) for cost in costs), 0) / slope

    peaks = [(Fraction(top + sum(costs[:k]), k + 1) + own) / 2 for k in range(len(costs) + 1)]
    return model, "optimal", float(max(0, *map(profit, [*peaks, *costs])))


FAMILIES = (
    binaries,
    knapsacks,
    wide_ranges,
    single_level,
    siting,
    tolls,
    delays,
    awkward,
    regions,
    roads,
    quadratics,
    whole_routes,
    tariffs,
    outages,
    markets,
)
SLOW = (outages, markets, delays, regions, roads, quadratics, whole_routes, tariffs)


def drawn(family, seed):
    return family(random.Random(f"{family.__name__} {seed}"))
