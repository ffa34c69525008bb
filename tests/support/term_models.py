"""Seeded models with nested terms, and their optima from the functions themselves, in fractions.

All variables are small integers but perhaps y, the follower's. Every function is piecewise linear in y, so it
is enough to try the places where some function bends or some row is tight.

python -m tests.support.term_models FIRST LAST
"""

import itertools
import math
import random
import sys
import warnings
from dataclasses import dataclass
from fractions import Fraction

import blc

FAR = 10**4
KINDS = ("integer", "convex", "mixed", "unbounded", "prices")


def value(node, at):
    kind, *parts = node
    if kind == "affine":
        return parts[1] + sum(weight * at[name] for name, weight in parts[0].items())
    if kind == "scaled":
        return parts[0] * value(parts[1], at)
    if kind == "times":
        return at[parts[0]] * value(parts[1], at)
    if kind == "piecewise":
        here, ends = value(parts[2], at), [-math.inf, *parts[0], math.inf]
        spans = zip(parts[1], ends, ends[1:], strict=False)
        return sum(slope * (min(max(here, low), high) - min(max(0, low), high)) for slope, low, high in spans)
    values = [value(part, at) for part in parts]
    return abs(values[0]) if kind == "abs" else {"sum": sum, "max": max, "min": min}[kind](values)


def text(node, unit=1):
    kind, *parts = node
    if kind == "affine":
        terms = [f"{weight} * {name}{f' / {unit}' * (name == 'y')}" for name, weight in parts[0].items()]
        return f"({' + '.join([*terms, str(parts[1])])})"
    if kind in ("scaled", "times"):
        return f"({parts[0]} * {text(parts[1], unit)})"
    if kind == "piecewise":
        return f"(<<{str(parts[0])[1:-1]}; {str(parts[1])[1:-1]}>> {text(parts[2], unit)})"
    inner = [text(part, unit) for part in parts]
    return f"({' + '.join(inner)})" if kind == "sum" else f"{kind}({', '.join(inner)})"


def zeros(function, places):
    """Of a function that is linear between the places."""
    points = [(place, function(place)) for place in sorted(places)]
    return {a - fa * (b - a) / (fb - fa) for (a, fa), (b, fb) in itertools.pairwise(points) if fa * fb < 0}


def bends(node, at, places):
    kind, *parts = node
    children = [part for part in parts if isinstance(part, tuple)]
    for child in children:
        places = bends(child, at, places)
    levels = {"abs": [0], "piecewise": parts[0]}.get(kind, [])
    differences = [(children[0], ("affine", {}, level)) for level in levels]
    differences += itertools.combinations(children, 2) if kind in ("max", "min") else []
    for one, other in differences:
        places = places | zeros(
            lambda y, a=one, b=other: value(a, at | {"y": y}) - value(b, at | {"y": y}), places
        )
    return places


@dataclass
class Case:
    kind: str
    ranges: dict
    aims: list
    rows: list
    """For each level: the premise or None, the function and the relation to 0."""

    def text(self, unit=1):
        lines = []
        for level, (heading, names) in enumerate((("leader", "xub"), ("follower", "ywz"))):
            lines.append(f"{heading}:")
            for name in (name for name in names if name in self.ranges):
                low, high = (limit * (unit if name == "y" else 1) for limit in self.ranges[name])
                kind = "" if self.is_continuous(name) else " integer"
                lines.append(
                    f"var {name};" if self.ranges[name][1] == FAR else f"var {low} <= {name} <= {high}{kind};"
                )
            lines.append(f"var aim{level} = {text(self.aims[level], unit)}; minimize aim{level};")
            for premise, function, relation in self.rows[level]:
                start = "{} = {} ==> ".format(*premise) if premise else ""
                lines.append(f"{start}{text(function, unit)} {relation} 0;")
        return "\n".join(lines)

    def is_continuous(self, name):
        return (name == "y" and self.kind != "integer") or (name == "x" and self.kind == "prices")

    def holds(self, level, at):
        for premise, function, relation in self.rows[level]:
            here = value(function, at)
            if (not premise or at[premise[0]] == premise[1]) and (here > 0 or (relation == "=" and here < 0)):
                return False
        return True

    def points(self, names):
        names = [name for name in names if name in self.ranges]
        steps = [2 if self.is_continuous(name) else 1 for name in names]
        axes = [
            [Fraction(at, step) for at in range(step * self.ranges[name][0], step * self.ranges[name][1] + 1)]
            for name, step in zip(names, steps, strict=True)
        ]
        return [dict(zip(names, each, strict=True)) for each in itertools.product(*axes)]

    def options(self, at):
        if self.kind == "integer":
            return [at | each for each in self.points("y")]
        places, rows = set(map(Fraction, self.ranges["y"])), [row[1] for level in self.rows for row in level]
        for function in [*self.aims, *rows]:
            places = bends(function, at, places)
        for function in rows:
            places |= zeros(lambda y, function=function: value(function, at | {"y": y}), places)
        return [at | {"y": y} for y in places]

    def cost(self, choice):
        options = [
            at for each in self.points("wz") for at in self.options(choice | each) if self.holds(1, at)
        ]
        costs = [value(self.aims[1], at) for at in options]
        least = min(costs, default=None)
        best = [at for at, cost in zip(options, costs, strict=True) if cost == least and self.holds(0, at)]
        return min((value(self.aims[0], at) for at in best), default=math.inf)

    def optimum(self):
        """With a continuous x it is the best on a grid."""
        return min(map(self.cost, self.points("xub")))


def is_quadratic(aim):
    """An integer follower cannot multiply its own variables in its objective."""
    if aim[0] == "times":
        return aim[1] in "wz"
    return aim[0] not in ("abs", "affine") and any(is_quadratic(it) for it in aim if isinstance(it, tuple))


def drawn(kind, seed):
    rng = random.Random(f"{kind}{seed}")
    ranges = {"x": (-1, 2), "u": (0, 1), "b": (0, 1), "y": (-FAR, FAR) if kind == "unbounded" else (-2, 3)}
    ranges |= {"integer": {"w": (0, 2), "z": (0, 1)}, "mixed": {"z": (0, 1)}}.get(kind, {})
    is_convex = kind in ("convex", "unbounded") or (kind == "prices" and seed % 2)
    factors = [name for name in ranges if name != "y" and (name != "x" or kind != "prices")]

    def affine(names):
        chosen = rng.sample(names, rng.randint(1, 2)) + ["y"] * ("y" in names and rng.random() < 0.5)
        return "affine", {name: rng.choice([-3, -2, -1, 1, 2, 3]) for name in chosen}, rng.randint(-3, 3)

    def function(depth, names):
        choice = rng.choice(["affine", "abs", "max", "min", "piecewise", "sum", "scaled", "times"])
        if not depth or choice == "affine":
            return affine(names)
        if choice == "piecewise":
            places = sorted(rng.sample(range(-3, 4), 2))
            return choice, places, [rng.randint(-3, 3) for _ in range(3)], function(depth - 1, names)
        if choice in ("scaled", "times"):
            factor = rng.choice([-2, -1, 2] if choice == "scaled" else [it for it in factors if it in names])
            inner = function(depth - 1, names)
            return choice, factor, affine(names) if choice == "times" and "times" in str(inner) else inner
        return choice, *(
            function(depth - 1, names) for _ in range(1 if choice == "abs" else rng.randint(2, 3))
        )

    def convex(depth):
        choice = rng.choice(["abs", "max", "piecewise", "sum", "leader's", "times"])
        if not depth or choice == "abs":
            return ("abs", affine(every)) if choice == "abs" else affine(every)
        if choice == "piecewise":
            return choice, [-1, 2], sorted(rng.sample(range(-3, 4), 3)), affine(every)
        if choice == "times":
            return choice, rng.choice("ub"), ("abs", affine(every)) if rng.random() < 0.5 else affine(every)
        return (
            function(2, ["x", "u", "b"])
            if choice == "leader's"
            else (choice, convex(depth - 1), convex(depth - 1))
        )

    def row(level):
        body = convex(1) if level and is_convex else function(rng.randint(0, 2), every)
        switches = "ub" + "z" * ("z" in ranges)
        premise = (rng.choice(switches), rng.randint(0, 1)) if rng.random() < 0.4 else None
        if premise and rng.random() < 0.4:
            return premise, affine(every), "="
        return premise, ("sum", body, ("affine", {}, -rng.randint(0, 4))), "<="

    every = list(ranges)
    aims = [
        ("sum", function(2, every), function(1, every)),
        ("sum", convex(2), affine(every)) if is_convex else ("sum", function(2, every), affine(every)),
    ]
    while is_quadratic(aims[1]):
        aims[1] = "sum", function(2, every), affine(every)
    if kind == "unbounded":
        aims[1] = "sum", convex(1), ("scaled", 20, ("abs", ("affine", {"y": 1, "x": -1}, 1)))
    return Case(
        kind, ranges, aims, [[row(level) for _ in range(rng.randint(level, 1 + level))] for level in (0, 1)]
    )


def fault(case, result, unit=1):
    """What is wrong with a result, if anything."""
    best = case.optimum()
    if result.objective is None:
        return None if (result.status, best) == ("infeasible", math.inf) else f"{result.status}, not {best}"
    if result.status != "optimal" and result.reason != "not_attained":
        return f"{result.status} ({result.reason}), not {best}"
    at = {name: Fraction(result.values[name]) / (unit if name == "y" else 1) for name in case.ranges}
    if (
        abs(value(case.aims[0], at) - result.objective) > 1e-6
        or abs(result["aim1"] - value(case.aims[1], at)) > 1e-6
    ):
        return "the values do not give the objectives"
    if case.kind == "prices" and result.status == "optimal":
        near = {name: at[name].limit_denominator(10**4) for name in "xub"}
        best = min(best, case.cost(near)) if abs(near["x"] - at["x"]) < 1e-9 else min(best, result.objective)
    is_right = (
        result.bound <= best + 1e-5
        if result.status == "feasible"
        else abs(result.objective - best) <= 1e-5 * (1 + abs(best))
    )
    return (
        None
        if is_right and (best < math.inf or result.status == "feasible")
        else f"{result.objective}, not {best}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for seed, kind in itertools.product(range(int(sys.argv[1]), int(sys.argv[2])), KINDS):
        case, unit = drawn(kind, seed), 1 if kind == "integer" else (1, 1000, 1, 0.001)[seed % 4]
        try:
            said = fault(case, blc.solve(blc.parse(case.text(unit)), time_limit=20), Fraction(str(unit)))
        except Exception as error:
            said = repr(error)[:200]
        if said:
            print(kind, seed, said, flush=True)
