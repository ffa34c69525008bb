"""Seeded models of three levels and of equilibria, and their optima by minimax, enumeration or vertices.

python -m tests.support.level_models FIRST LAST
"""

import itertools
import math
import random
import sys
import warnings

import numpy as np
from scipy.optimize import linprog

import blc


def linear(weights, name):
    return " + ".join(f"{weight:.12g} * {name}[{at}]" for at, weight in enumerate(weights, 1))


def box(count, most=1):
    return [np.array(each) for each in itertools.product(range(most + 1), repeat=count)]


def general(seed):
    """All integer, with objectives of their own. Ties fall for the level before, and then for the leader."""
    rng = np.random.default_rng(seed)
    aims, rows, limits = rng.integers(-3, 4, (3, 6)), rng.integers(-3, 4, (5, 6)), rng.integers(0, 7, 5)
    rows[1, 4:] *= seed % 2
    aims[1, 4:] = -aims[2, 4:] if seed % 4 == 2 else aims[1, 4:]
    aims[0, 2:] = -aims[1, 2:] if seed % 3 == 0 else aims[0, 2:]
    rows[0, 2:] *= seed % 3 != 0
    ratios = {None if not b else a / b for a, b in zip(aims[1, 4:], aims[2, 4:], strict=True) if a or b}
    is_opposed = len(ratios) == 1 and None not in ratios and min(ratios) < 0 and not rows[1, 4:].any()
    most = 1 + seed // 4 % 2

    def terms(weights):
        return " + ".join(linear(weights[2 * at : 2 * at + 2], name) for at, name in enumerate("xzy"))

    def section(heading, name, level, own):
        lines = " ".join(f"{terms(rows[at])} <= {limits[at]};" for at in own)
        return (
            f"{heading}: var 0 <= {name}{{1..2}} <= {most} integer; minimize {terms(aims[level])}; {lines}\n"
        )

    def best(points, level):
        least = min((aims[level] @ point for point in points), default=None)
        return [point for point in points if aims[level] @ point == least]

    plays = []
    for x in box(2, most):
        options, is_stranded = [], False
        for z in box(2, most):
            points = [np.concatenate([x, z, y]) for y in box(2, most)]
            responses = best([point for point in points if (rows[2:] @ point <= limits[2:]).all()], 2)
            is_stranded |= is_opposed and not responses and rows[1] @ points[0] <= limits[1]
            options += [point for point in responses if rows[1] @ point <= limits[1]]
        plays += [point for point in best(options, 1) if rows[0] @ point <= limits[0] and not is_stranded]
    text = (
        section("leader", "x", 0, [0])
        + section("follower a", "z", 1, [1])
        + section("follower b after a", "y", 2, [2, 3, 4])
    )
    return text, min((aims[0] @ point for point in plays), default=math.inf)


def fortification(seed, count=5):
    """Supplies that can be hit and guarded. The wording and the operator's integers vary with the seed."""
    rng, wording, is_integer = np.random.default_rng(seed), seed % 4, seed // 4 % 2
    unit = (1, 1e4, 1e-3)[seed % 3]
    sizes, costs, fees = (
        rng.integers(2, 6, count),
        unit * rng.integers(1, 9, count),
        unit * rng.integers(0, 9, count) * (seed % 5 == 0),
    )
    uses, need, penalty = rng.integers(0, 4, (2, count)), rng.integers(5, 12, 2), 20 * unit
    guards, hits, most_short = rng.integers(1, 3), rng.integers(1, 4), 7 if seed % 7 == 0 else 99
    bill = f"{linear(costs, 'y')} + {penalty} * (s[1] + s[2])"
    limit = ("(1 - z[i])", "(1 - z[i] + x[i])", "(1 - z[i] * (1 - x[i]))", "")[wording]
    cap = f"y[i] <= size[i] * {limit}" if limit else "z[i] = 1 ==> y[i] = 0"
    text = f"""set I = 1..{count}; param size{{I}} = {sizes.tolist()};
        leader: var x{{I}} binary; {"var spare >= 0;" * (seed % 11 < 3)}
          minimize {linear(fees, "x")} + {bill};
          sum{{i in I}} x[i] <= {guards};
        follower attacker: var z{{I}} binary; maximize {bill}; sum{{i in I}} z[i] <= {hits};
          {"{i in I}: z[i] + x[i] <= 1;" * (wording in (0, 3))}
        follower operator after attacker:
          var 0 <= y{{i in I}} <= size[i] {"integer" * is_integer}; var 0 <= s{{1..2}} <= {most_short};
          minimize {bill};
          {{i in I}}: {cap};
          {linear(uses[0], "y")} + s[1] >= {need[0]}; {linear(uses[1], "y")} + s[2] >= {need[1]};"""
    values = {}
    for lost in (each for each in box(count) if each.sum() <= hits):
        bounds = [*((0, size) for size in sizes * (1 - lost)), (0, most_short), (0, most_short)]
        found = linprog(
            np.append(costs, [penalty] * 2) / unit, -np.hstack([uses, np.eye(2)]), -need, bounds=bounds,
            integrality=[is_integer] * count + [0, 0],
        )  # fmt: skip
        values[tuple(lost)] = unit * found.fun if found.status == 0 else math.inf
    return text, min(
        fees @ x + max(value for lost, value in values.items() if not x @ lost)
        for x in box(count)
        if x.sum() <= guards
    )


def robust(seed):
    """The set of rises has its vertices at 0 and 1, so one program with all of them gives the optimum."""
    rng, is_binary, has_penalty = np.random.default_rng(seed), seed % 2, seed % 3 > 0
    unit, budget = (1, 1000)[seed % 5 == 0], rng.integers(1, 3)
    rent, price, freight = rng.integers(0, 30, 2) * unit, rng.integers(1, 6, 2), rng.integers(1, 9, (2, 3))
    base, rise = unit * rng.integers(2, 9, 3), unit * rng.integers(1, 6, 3)
    short = "max(0, base[t] + rise[t] * z[t] - y[1, t] - y[2, t])"
    bill = "sum{s in 1..2, t in T} freight[s, t] * y[s, t]" + f" + sum{{t in T}} 12 {short}" * has_penalty
    text = f"""set T = 1..3; param freight{{1..2, T}} = {freight.tolist()};
        param base{{T}} = {base.tolist()}; param rise{{T}} = {rise.tolist()};
        leader: var open{{1..2}} binary; var 0 <= x{{s in 1..2}} <= {14 * unit} * open[s];
          minimize {linear(rent, "open")} + {linear(price, "x")} + {bill};
        follower nature: var 0 <= z{{T}} <= 1 {"integer" * is_binary}; maximize {bill};
          sum{{t in T}} z[t] <= {budget};
        follower carrier after nature: var y{{1..2, T}} >= 0; minimize {bill};
          {{s in 1..2}}: sum{{t in T}} y[s, t] <= x[s]; {f"{{t in T}}: {short} <= 0;" * (not has_penalty)}"""
    scenarios = [z for z in box(3) if z.sum() <= budget]
    own = np.block(
        [
            [np.kron(np.eye(2), np.ones(3)), np.zeros((2, 3))],
            [-np.tile(np.eye(3), 3)],
            [freight.ravel(), np.full(3, 12)],
        ]
    )
    shared = np.zeros((6, 5))
    shared[[0, 1, 5], [2, 3, 4]] = -1
    count = len(scenarios)
    top = np.hstack([-14 * unit * np.eye(2), np.eye(2), np.zeros((2, 1 + 9 * count))])
    matrix = np.vstack([top, np.hstack([np.tile(shared, (count, 1)), np.kron(np.eye(count), own)])])
    limits = np.concatenate([[0, 0], *([0, 0, *(-base - rise * z), 0] for z in scenarios)])
    bounds = (
        [(0, 1)] * 2 + [(0, None)] * 3 + ([(0, None)] * 6 + [(0, None if has_penalty else 0)] * 3) * count
    )
    costs = np.concatenate([rent, price, [1], np.zeros(9 * count)])
    found = linprog(
        costs,
        matrix,
        limits,
        bounds=bounds,
        integrality=np.arange(len(costs)) < 2,
        options={"mip_rel_gap": 0},
    )
    return text, found.fun if found.status == 0 else math.inf


def equilibrium(seed):
    """Each follower has one variable, and each has a row on all of them.

    Every pattern of tight limits is an LP.
    """
    rng, count = random.Random(seed), 2 + seed % 2
    slopes = np.array(
        [
            [rng.randint(0, 2) * 2 if f == g else rng.randint(-2, 3) for g in range(count + 1)]
            for f in range(count)
        ]
    )
    costs, aim = (
        np.array([rng.randint(-8, 3) for _ in range(count)]),
        [rng.randint(-4, 4) for _ in range(count + 1)],
    )
    shared = np.array(
        [
            [rng.randint(1, 2) if f == g else rng.randint(-1, 2) for g in range(count + 1)]
            for f in range(count)
        ]
    )
    names, room = (
        [*(f"f{f}.q" for f in range(count)), "x"],
        np.array([rng.randint(2, 9) for _ in range(count)]),
    )

    def terms(weights):
        return " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names, strict=True))

    text = f"leader: var 0 <= x <= 4; minimize {terms(aim)};"
    for f in range(count):
        halved = slopes[f] / np.where(np.arange(count + 1) == f, 2, 1)
        text += f"\nfollower f{f} in equilibrium: var q >= 0; minimize ({terms(halved)} + {costs[f]}) * q;"
        text += f" {terms(shared[f])} <= {room[f]};"
    best = math.inf
    for pattern in itertools.product(("zero", "inside", "full"), repeat=count):
        upper, equal = [*zip(shared, room, strict=True)], []
        for f, state in enumerate(pattern):
            upper += [(-slopes[f], costs[f])] * (state != "full") + [(slopes[f], -costs[f])] * (
                state != "zero"
            )
            equal += [(shared[f], room[f])] * (state == "full")
        bounds = [*((0, 0 if state == "zero" else None) for state in pattern), (0, 4)]
        found = linprog(
            aim,
            *zip(*upper, strict=True),
            *zip(*equal, strict=True),
            bounds=bounds,
            options={"presolve": False},
        )
        best = min(best, {0: found.fun, 3: -math.inf}.get(found.status, math.inf))
    return text, best


FAMILIES = (general, fortification, robust, equilibrium)


def fault(result, best):
    if math.isinf(best):
        return (
            None
            if result.status == ("infeasible" if best > 0 else "unbounded")
            else f"{result!r}, not {best}"
        )
    is_right = result.status == "optimal" and abs(result.objective - best) <= 2e-6 * abs(best) + 1e-9
    return None if is_right else f"{result!r}, not {best}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for seed, family in itertools.product(range(int(sys.argv[1]), int(sys.argv[2])), FAMILIES):
        text, best = family(seed)
        try:
            said = fault(blc.solve(blc.parse(text), time_limit=20), best)
        except Exception as error:
            said = repr(error)[:200]
        if said:
            print(family.__name__, seed, said, flush=True)
    print("done")
