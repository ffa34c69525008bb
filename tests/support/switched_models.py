"""Seeded small models with a binary leader, in the shapes that the forms look for, or nearly so."""

import itertools
import math
import random

import numpy as np

import blc
from blc.model import LEADER
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import follower_costs, relaxation
from tests.support import enumeration
from tests.support.exact_lp import integer_form


def _sum(weights, names):
    return " + ".join(f"({w}) * {name}" for w, name in zip(weights, names, strict=True)) or "0"


def _leader(draw, xs, objective, extra=""):
    """A budget that may be an equality, a floor, or missing."""
    budget = draw.choice([f"<= {draw.randint(1, 3)}"] * 4 + ["= 2", ">= 1", f"<= {len(xs)}"])
    own = _sum([draw.choice([0, 0, 0, 1, -1]) * (draw.random() < 0.5) for _ in xs], xs)
    rows = f"{' + '.join(xs)} {budget}; {extra}"
    return f"leader: var {', '.join(xs)} binary; minimize {objective} + {own}; {rows}"


def _on(draw, x):
    return draw.choice([x, f"(1 - {x})"])


def _aim(draw, theirs, names):
    """The leader opposes the follower, agrees with it, almost does so, or wants something else."""
    rate = draw.choice([-1, -1, -2.5, 2])
    style = draw.choice(["", "", "almost", "other"])
    other = _sum([draw.randint(-4, 4) for _ in names], names)
    return other if style == "other" else f"({rate}) * ({theirs})" + f" + {draw.choice(names)}" * bool(style)


def options(draw):
    """Customers choose among sites. A capacity or a second demand spoils that now and then."""
    xs, text, aims = [f"x{k}" for k in range(draw.randint(2, 4))], "", []
    for k in range(draw.randint(1, 3)):
        ys, demand = [f"y{k}_{j}" for j in range(len(xs) + 1)], draw.choice([1, 1, 4])
        shares, shift = [draw.choice([1, 1, 2]) for _ in ys], draw.choice([0, 0, 5])
        theirs = _sum([draw.randint(1, 6) - shift for _ in ys], ys)
        cap = draw.choice([demand, demand, 1000, demand / 4])
        links = "".join(
            f"{y} <= {cap} * {_on(draw, x)};" for x, y in zip(xs, ys[draw.random() < 0.2 :], strict=False)
        )
        body = f"var {', '.join(ys)} >= 0; minimize {theirs};"
        body += f"{_sum(shares, ys)} {draw.choice(['=', '=', '<='])} {demand};"
        text += f"follower f{k}: {body} {links}"
        aims.append(_aim(draw, theirs, ys))
        if draw.random() < 0.25:
            text += f"follower g{k}: {body} {links}".replace(f"y{k}_", f"z{k}_")
            aims.append(f"{draw.choice([2, 3, -1])} * ({aims[-1].replace(f'y{k}_', f'z{k}_')})")
    return _leader(draw, xs, " + ".join(aims)) + text


def routes(draw):
    """Trips on a network with cycles, whose arcs are closed or delayed."""
    arcs = [(0, 1), (1, 2), (2, 3), *(tuple(draw.sample(range(4), 2)) for _ in range(draw.randint(1, 3)))]
    xs, text, aims, closes = [f"x{k}" for k in range(4)], "", [], draw.random() < 0.6
    for k in range(draw.randint(1, 2)):
        ys = [f"y{k}_{j}" for j in range(len(arcs))]
        theirs = _sum([draw.choice([0, 1, 2, 3, 5, 9]) for _ in ys], ys)
        hit = list(zip(xs, draw.sample(ys, 4), strict=True))
        theirs += "".join(f" + 4 * {x} * {y}" for x, y in hit) * (not closes)
        text += f"follower f{k}: var {', '.join(ys)} >= 0; minimize {theirs};"
        text += "".join(f"{y} <= {draw.choice([1, 2, 1e6])} * {_on(draw, x)};" for x, y in hit) * closes
        for node in range(4):
            balance = _sum([(a == node) - (b == node) for a, b in arcs], ys)
            text += f"{balance} = {2 * ((node == k) - (node == 3))};"
        aims.append(_aim(draw, theirs, ys))
    return _leader(draw, xs, " + ".join(aims)) + text


def grids(draw):
    """Switched equalities, free variables, slacks, and rows with two binaries."""
    xs, ys = [f"x{k}" for k in range(draw.randint(2, 4))], [f"y{k}" for k in range(4)]
    theirs, rows = _sum([draw.randint(-3, 5) for _ in ys], ys) + " + 20 s", ""
    for x in xs:
        body, on = _sum([draw.randint(-2, 2) for _ in ys[:3]], ys[:3]) + f" + {draw.choice(ys)}", _on(draw, x)
        rows += draw.choice(
            [
                f"{body} <= 90 * {on}; {body} >= -90 * {on};",
                f"{body} - s <= {draw.randint(0, 3)} + 4 * {on};",
                f"{draw.choice(ys)} <= 3 * {on}; {draw.choice(ys)} >= -3 * {on};",
                f"{body} + {x} - 2 * {draw.choice(xs)} <= 3;",
                f"{body} = {on};",
            ]
        )
    bounds = "".join(f"var {y} >= {draw.choice([0, 0, -2])}, <= {draw.choice([3, 5, 40])};" for y in ys[:3])
    coupling = f"{draw.choice(ys)} + {draw.choice([0, 0, 1])} * x0 >= {draw.randint(-1, 1)};" * (
        draw.random() < 0.3
    )
    follower = (
        f"follower: {bounds} var y3; var s >= 0; minimize {theirs}; y3 = y0 - 2 y1 + 1; y3 <= 200; {rows}"
    )
    return _leader(draw, xs, _aim(draw, theirs, ys), coupling) + follower


def pathways(draw):
    """Flows in series and dead ends. A side branch, a supply or a second effect spoils that now and then."""
    xs, ys = [f"x{k}" for k in range(5)], [f"y{k}" for k in range(6)]
    bounds = "".join(f"var {y} >= {draw.choice([0, 0, -3])}, <= {draw.choice([4, 9])};" for y in ys)
    rows = f"y0 = 2 y1; y1 + {draw.choice([0, 0, 1])} * y4 = y2 + {draw.choice([0, 0, 0, 1])};"
    rows += "y0 + y3 + y4 <= 8;" + draw.choice(["y5 = 0;", "y3 + y5 = 0;", "y4 <= 2 + x1;"])
    for x, y in zip(xs, draw.sample(ys, 5), strict=True):
        on = f"(1 - {x})" if draw.random() < 0.9 else x
        rows += f"{y} <= 9 * {on};" + f"{y} >= -9 * {on};" * (draw.random() < 0.8)
    theirs = _sum([draw.randint(-4, 2) for _ in ys], ys)
    return _leader(draw, xs, _aim(draw, theirs, ys)) + f"follower: {bounds} minimize {theirs}; {rows}"


def viable_pathways(draw):
    """The leader asks for some flow, which may have only one way to go."""
    wish = draw.choice(["y0 >= 1", "y2 >= 0.001", "y3 + y4 >= 1", "y1 - y5 >= 1"])
    return pathways(draw).replace("follower:", f"{wish}; follower:")


def levels(draw):
    """The leader sets general integers, in rows and in costs."""
    ys, price = ["y0", "y1", "y2"], draw.choice(["", "+ n * y0"])
    theirs = f"{_sum([draw.randint(-4, 4) for _ in ys], ys)} {price}"
    return f"""leader: var m integer, >= -1, <= 2; var n integer, >= 1, <= 3;
        minimize {_aim(draw, theirs, ys)} + m;
        follower: var y0, y1, y2 >= 0, <= 6; minimize {theirs};
        {_sum([draw.randint(1, 3) for _ in ys], ys)} <= 4 + 2 m; y0 - y1 + n >= {draw.randint(0, 3)};"""


SHAPES = (options, routes, grids, levels)


def switched_model(shape, seed):
    return blc.parse(shape(random.Random(f"{shape.__name__} {seed}")))


def by_the_leaders_choices(model):
    """`(status, value)`, from exact LPs for each choice."""
    owner, size = model.variables.owner, len(model.variables)
    free, best = np.flatnonzero(owner != LEADER).tolist(), math.inf
    nonnegative, zero = enumeration._constraints(model, LEADER)
    own = [enumeration._constraints(model, follower) for follower in model.followers]
    sign, curvature = model.objective.sense.sign, hessian(model.objective, size)
    for fixed in enumeration._assignments(model, LEADER):
        x = np.zeros(size)
        x[[column for column, _ in fixed]] = [value for _, value in fixed]
        costs, optimal = follower_costs(model) + follower_slopes(model) @ x, []
        for follower, limits in zip(model.followers, own, strict=True):
            cost = enumeration._exact([*(costs * (owner == follower)), 0])
            least = enumeration._minimize_at(fixed, free, cost, *limits)
            optimal.append(integer_form([*cost[:-1], -least]) if math.isfinite(least) else None)
        if None not in optimal:
            ours = relaxation(model).cost + (curvature @ x) * (owner != LEADER)
            cost = enumeration._exact([*ours, sign * model.objective.constant])
            forms = [
                [*itertools.chain(ours, *(limits[k] for limits in own))]
                for k, ours in enumerate((nonnegative, zero))
            ]
            best = min(best, enumeration._minimize_at(fixed, free, cost, forms[0], forms[1] + optimal))
    if math.isinf(best):
        return ("infeasible" if best > 0 else "unbounded"), None
    return "optimal", float(sign * best)
