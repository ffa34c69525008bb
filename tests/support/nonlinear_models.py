"""Seeded nonlinear models with one variable on each level, and a grid that shares no code with blc.

`python -m tests.support.nonlinear_models FIRST LAST` runs more seeds than the tests do.
"""

import random
import sys
import warnings
from dataclasses import dataclass

import numpy as np

import blc

TERMS = (
    "x", "y", "x * y", "x^2", "y^2", "y^3", "y^4", "x * y^2", "x^2 * y", "(x - y)^2", "(x + y - 1)^4",
    "exp(y)", "exp(x - y)", "log(y + 3)", "log(x + y + 5)", "sqrt(y + 2)", "sqrt(x + y + 1)", "1 / (y + 3)",
    "x / (y + 3)", "sin(2 * y)", "cos(x + 2 * y)", "abs(x - y)", "(y + 2)^1.5", "sqrt(x^2 + y^2)",
)  # fmt: skip
FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "abs")}
NEAR = 2e-3


def values(text, x, y):
    with np.errstate(all="ignore"):
        return eval(text.replace("^", "**"), FUNCTIONS | {"x": x, "y": y}) + 0 * y


@dataclass
class Example:
    leader: str
    follower: str
    rows: list
    """Of the follower, each at most 0."""
    coupling: list
    integer: tuple
    """For x and for y."""

    def text(self, units=(1, 1), factors=(1, 1), constants=(0, 0)):
        """The variables are in these units, and each objective has a factor and a constant."""

        def scaled(text):
            text = (
                text.replace("exp", "EXP").replace("x", f"(x / {units[0]})").replace("y", f"(y / {units[1]})")
            )
            return text.replace("EXP", "exp")

        sections = []
        for at, (level, name, goal, rows) in enumerate(
            [("leader", "x", self.leader, self.coupling), ("follower", "y", self.follower, self.rows)]
        ):
            kind = "integer, " * self.integer[at]
            sections.append(f"{level}: var {name} {kind}>= {-2 * units[at]}, <= {2 * units[at]};")
            sections.append(f"minimize {factors[at]} * ({scaled(goal)}) + {constants[at]};")
            sections += [f"{scaled(row)} <= 0;" for row in rows]
        return "\n".join(sections)

    def costs(self, x, y, slack=0.0):
        cost = values(self.follower, x, y)
        for row in self.rows:
            cost = np.where(values(row, x, y) <= slack, cost, np.inf)
        return np.where(np.isnan(cost), np.inf, cost)

    def local_optima(self, x):
        """The follower's, each refined on ever finer grids, with their costs."""
        if self.integer[1]:
            return np.arange(-2.0, 3.0), self.costs(x, np.arange(-2.0, 3.0), 1e-12)
        grid = np.linspace(-2, 2, 1601)
        cost = np.pad(self.costs(x, grid), 1, constant_values=np.inf)
        is_low = (cost[1:-1] <= cost[:-2]) & (cost[1:-1] <= cost[2:]) & np.isfinite(cost[1:-1])
        best, reach = grid[is_low][:50], grid[1] - grid[0]
        for _ in range(5):
            finer = (best[:, None] + np.linspace(-reach, reach, 41)).clip(-2, 2)
            best, reach = finer[np.arange(len(best)), self.costs(x, finer).argmin(axis=1)], reach / 20
        return best, self.costs(x, best)

    def value_at(self, x):
        """Of a choice with a response that is surely optimal."""
        y, cost = self.local_optima(x)
        y = y[(cost <= cost.min(initial=np.inf) + 1e-13) & np.isfinite(cost)]
        value = values(self.leader, x, y)
        for row in self.coupling:
            value = np.where(values(row, x, y) <= -1e-6, value, np.inf)
        return np.where(np.isnan(value), np.inf, value).min(initial=np.inf)

    def best_on_the_grid(self):
        choices = np.arange(-2.0, 3.0) if self.integer[0] else np.linspace(-2, 2, 161) * 0.99991 + 1e-4
        return min(map(self.value_at, choices))

    def faults(self, result, units=(1, 1), factor=1, constant=0):
        """What the grid has to say against a result."""
        best = self.best_on_the_grid()
        allowed = 3e-4 * max(1.0, abs(best)) if np.isfinite(best) else 0.0
        bound = np.inf if result.status == "infeasible" else result.bound
        if bound is not None and (bound - constant) / factor > best + allowed:
            yield f"the bound {bound} is above the grid's point of {best}"
        if not result.values:
            return
        x, y = (np.float64(result[name] / unit) for name, unit in zip("xy", units, strict=True))
        optima, cost = self.local_optima(x)
        own = self.costs(x, y, 1e-5)
        if not own <= cost.min(initial=np.inf) + 1e-5 * max(1.0, abs(own)):
            yield f"the follower pays {own} at {x, y}, and could pay {cost.min(initial=np.inf)}"
        is_tied = np.abs(self.costs(x, np.array([y - NEAR, y + NEAR]).clip(-2, 2)) - own).max() < 1e-13
        is_narrow = np.isinf(self.costs(x, np.array([y - NEAR, y + NEAR]))).all()
        is_on_an_edge = own < cost.min(initial=np.inf) - 1e-3  # it is feasible only within the tolerance
        if not (is_tied or is_narrow or is_on_an_edge) and np.abs(optima - y).min() > NEAR:
            yield f"the response {y} to {x} is near no optimum of {optima}"
        if any(values(row, x, y) > 1e-4 for row in self.coupling):
            yield "a row of the leader is broken"


def example(seed):
    draw = random.Random(seed)

    def function(count, needs="y"):
        terms = [draw.choice([term for term in TERMS if needs in term.replace("exp", "")])]
        terms += draw.sample(TERMS, count - 1)
        return " + ".join(f"({draw.choice([-3, -2, -1, -0.5, 0.5, 1, 2, 3])}) * {term}" for term in terms)

    def rows(count):
        return [f"{function(2)} + ({draw.choice([-3, -2, -1, 0, 1])})" for _ in range(count)]

    integer = draw.random() < 0.2, draw.random() < 0.2
    return Example(
        function(3), function(3), rows(draw.choice([0, 0, 1, 1, 2])), rows(draw.random() < 0.25), integer
    )


def judged(seed, time_limit=20):
    """The result and its faults. Every third model is in other units, and has constants."""
    found, draw = example(seed), random.Random(seed)
    units, factors, constants = (1, 1), (1, 1), (0, 0)
    if seed % 3 == 0:
        units = [1 if integer else draw.choice([0.001, 1, 500]) for integer in found.integer]
        factors, constants = (draw.choice([0.001, 1, 1000]), draw.choice([1e-4, 1, 1e4])), (100, 1e6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", blc.BlcWarning)
        result = blc.solve(
            blc.parse(found.text(units, factors, constants)), time_limit=time_limit, diagnose=False
        )
    return result, list(found.faults(result, units, factors[0], constants[0]))


if __name__ == "__main__":
    proven = wrong = 0
    for seed in range(*map(int, sys.argv[1:])):
        result, faults = judged(seed, 4)
        proven += result.reason in ("solved", "not_attained")
        wrong += bool(faults)
        if faults or result.reason != "solved":
            print(seed, result.status, result.reason, result.objective, result.bound, *faults, flush=True)
    print(f"{proven} settled, {wrong} wrong")
