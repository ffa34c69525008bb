"""Seeded tiny models with small integer data and every awkward feature that users' models have."""

import random
from dataclasses import replace
from math import inf

import numpy as np
from scipy import sparse

from blc.model import LEADER, Level, Model, Objective, Pairs, Rows, Sense, Variables

KINDS = ("lp", "mip", "glcp", "blp", "miblp")
_KIND_WEIGHTS = (1, 1, 2, 11, 5)
DISCRETE_KINDS = ("binary-leader", "binary-both", "integer", "mixed")
"""Only integer variables of the leader stand in a follower's rows, and there are no pairs.

binary-leader  a binary leader and a continuous follower
binary-both    all variables are binary
integer        all variables are general integers
mixed          a follower with integer and continuous variables, and continuous variables of the leader

In half of these models the followers' rows and objectives have fractions, all multiples of 1/30.
"""
_FRACTIONS = (0.5, 1.5, 2.5, 0.3, 0.1, 0.7, 1 / 3, 2 / 3)


def awkward_model(seed, kind=None):
    """A model of one of `KINDS` or `DISCRETE_KINDS`; by default a mix of `KINDS`, mostly bilevel.

    Its integer variables are bounded.
    """
    generator = random.Random(f"{seed} {kind}")
    kind = kind or generator.choices(KINDS, _KIND_WEIGHTS)[0]
    if kind not in KINDS + DISCRETE_KINDS:
        raise ValueError(f"the kind must be one of {KINDS + DISCRETE_KINDS}")
    draft = _Draft if kind in KINDS else _DiscreteDraft
    return draft(generator, kind).model(f"awkward-{kind}-{seed}")


def rescaled(model, seed):
    """The same problem, with each row and each follower's objective multiplied by 1e-3 to 1e3."""
    generator = np.random.default_rng(seed)
    factors = 10 ** generator.uniform(-3, 3, len(model.rows))
    matrix = model.rows.matrix.toarray() * factors[:, None]
    rows = replace(
        model.rows, matrix=matrix, lower=model.rows.lower * factors, upper=model.rows.upper * factors
    )
    followers = [_rescaled_level(level, 10 ** generator.uniform(-3, 3)) for level in model.levels[1:]]
    return replace(model, rows=rows, levels=(model.levels[LEADER], *followers))


def _rescaled_level(level, factor):
    old = level.objective
    return replace(
        level, objective=replace(old, weights=old.weights * factor, constant=old.constant * factor)
    )


class _Draft:
    """Rows, bounds and pairs are laid around one integer point, so that most relaxations are feasible."""

    def __init__(self, generator, kind):
        self.random = generator
        self.kind = kind
        self.followers = 0 if kind in ("lp", "mip", "glcp") else 1 + self._chance(0.1)
        self.owner = self._owners()
        self.size = len(self.owner)
        self.point = np.array([generator.randint(-2, 4) for _ in self.owner])
        self.openness = generator.choice([0.1, 0.5, 0.9, 1.0])
        self.largest = generator.choice([1, 2, 5, 9])  # small coefficients make ties

    def model(self, name):
        variables = self._variables()
        rows = self._rows()
        objective = self._objective(self._coefficients(range(self.size)))
        names = ["follower"] if self.followers == 1 else [f"follower{k + 1}" for k in range(self.followers)]
        followers = [
            Level(level, self._follower_objective(owner, objective, variables, rows))
            for owner, level in enumerate(names, start=1)
        ]
        return Model(variables, rows, (Level("leader", objective), *followers), self._pairs(), name=name)

    def _chance(self, probability):
        return self.random.random() < probability

    def _owners(self):
        if not self.followers:
            return np.full(self.random.randint(1 if self.kind == "lp" else 2, 5), LEADER)
        no_leader = self.kind == "blp" and self._chance(0.08)
        owners = [LEADER] * (0 if no_leader else self.random.randint(1, 3))
        for follower in range(1, self.followers + 1):
            owners += [follower] * self.random.randint(1, 4 if self.followers == 1 else 2)
        self.random.shuffle(owners)
        return np.array(owners)

    def _columns(self, *owners):
        return np.flatnonzero(np.isin(self.owner, owners)).tolist()

    def _coefficients(self, columns):
        coefficients = np.zeros(self.size)
        for column in columns:
            if self._chance(0.8):
                coefficients[column] = self.random.choice([-1, 1]) * self.random.randint(1, self.largest)
        return coefficients

    def _slack(self):
        return self.random.choice([0, 0, 1, 2, 3, 5, 8])

    def _integer_flags(self):
        integer = np.zeros(self.size, dtype=bool)
        if self.kind in ("mip", "miblp") or (self.kind == "glcp" and self._chance(0.2)):
            leaders = self._columns(LEADER)
            integer[self.random.sample(leaders, self.random.randint(1, min(3, len(leaders))))] = True
        return integer

    def _variables(self):
        integer = self._integer_flags()
        bounds = [self._integer_bounds(j) if integer[j] else self._bounds(j) for j in range(self.size)]
        names = [f"{'x' if owner == LEADER else 'y'}{j}" for j, owner in enumerate(self.owner)]
        return Variables(names, self.owner, *np.array(bounds, dtype=float).T, integer)

    def _integer_bounds(self, column):
        if self._chance(0.4):
            self.point[column] %= 2
            return 0, 1
        value, overhang = self.point[column], 0.5 * self._chance(0.1)
        return value - self.random.randint(0, 2) - overhang, value + self.random.randint(0, 2) + overhang

    def _bounds(self, column):
        value = self.point[column]
        if self._chance(0.04):
            return value, value
        lower = 0 if value >= 0 and self._chance(0.6) else value - self._slack()
        upper = value + self._slack()
        if self._chance(self.openness):
            return self.random.choice([(lower, inf), (lower, inf), (-inf, upper), (-inf, inf)])
        return lower, upper

    def _rows(self):
        owners = [LEADER] * (
            self.random.choice([0, 0, 1, 1, 2]) if self.followers else self.random.randint(0, 4)
        )
        for follower in range(1, self.followers + 1):
            owners += [follower] * self.random.choice(
                [0, 1, 2, 2, 3, 3, 4, 5] if self.followers == 1 else [1, 2]
            )
        drawn = [(owner, self._row_coefficients(owner)) for owner in owners]
        rows = [(owner, coefficients, *self._sides(coefficients)) for owner, coefficients in drawn]
        if rows and self._chance(0.15):
            rows.append(self._repeat(*self.random.choice(rows)))
        self.random.shuffle(rows)
        owner, matrix, lower, upper = ([row[part] for row in rows] for part in range(4))
        names = [f"r{i}" for i in range(len(rows))]
        return Rows(names, owner, np.reshape(matrix, (len(rows), self.size)), lower, upper)

    def _row_coefficients(self, owner):
        if self._chance(0.02):
            return np.zeros(self.size)
        if self._chance(0.35 if owner == LEADER else 0.07):
            return self._coefficients(self._columns(LEADER))
        return self._coefficients(range(self.size) if owner == LEADER else self._columns(LEADER, owner))

    def _sides(self, coefficients):
        centre = coefficients @ self.point
        if self._chance(0.08 if self.followers else 0.3):
            centre += self.random.randint(-12, 12)
        lower, upper = centre - self._slack(), centre + self._slack()
        shapes = [(lower, inf), (-inf, upper), (lower, upper), (centre, centre), (-inf, inf)]
        return self.random.choices(shapes, [36, 36, 14, 13, 1])[0]

    def _repeat(self, owner, coefficients, lower, upper):
        """A multiple of a row, which the leader may hold even where the original is a follower's."""
        factor = self.random.choice([1, 1, 2, -1])
        return (
            self.random.choice([owner, owner, LEADER]),
            factor * coefficients,
            *sorted([factor * lower, factor * upper]),
        )

    def _objective(self, costs):
        """An objective of either sense that is equivalent to minimising `costs`."""
        sense = self.random.choice(list(Sense))
        constant = self.random.choice([0, self.random.randint(-20, 20)])
        return Objective(sense, np.arange(self.size), sense.sign * costs, constant)

    def _follower_objective(self, follower, leader_objective, variables, rows):
        own = self.owner == follower
        styles = ["bounded", "opposed", "any", "parallel", "zero"]
        style = self.random.choices(styles, [52, 26, 8, 10, 4])[0]
        leader_costs = leader_objective.sense.sign * leader_objective.dense(self.size)
        normals = _inward_normals(follower, variables, rows)
        costs = np.zeros(self.size)
        if style == "bounded":
            # A nonnegative sum of normals keeps the follower bounded; it leans against the leader.
            for normal in normals:
                if self._chance(0.8 if (normal * own) @ leader_costs < 0 else 0.15):
                    costs += self.random.randint(1, 2) * normal
        elif style == "opposed":
            costs = -leader_costs
        elif style == "parallel" and normals:
            costs = self.random.choice(normals)
        elif style == "any":
            costs = self._coefficients(self._columns(follower))
        ignored = self._coefficients(self._columns(LEADER)) * self._chance(0.25)
        return self._objective(costs * own + ignored)

    def _pairs(self):
        count = self.random.randint(1, 4) if self.kind == "glcp" else 0
        if self.followers and self._chance(0.1):
            count = self.random.randint(1, 2)
        if not count:
            return Pairs.none(self.size)
        sides = np.array([[self._pair_side() for _ in range(count)] for _ in range(2)])
        slacks = np.array([[self._slack() for _ in range(count)] for _ in range(2)])
        for pair in range(count):
            if self._chance(0.7):
                slacks[self.random.randrange(2), pair] = 0
        constants = slacks - sides @ self.point
        left, right = (sparse.csr_array(side) for side in sides)
        return Pairs([f"p{k}" for k in range(count)], left, constants[0], right, constants[1])

    def _pair_side(self):
        if self._chance(0.4):
            return np.eye(self.size)[self.random.randrange(self.size)]
        return self._coefficients(range(self.size))


class _DiscreteDraft(_Draft):
    def __init__(self, generator, kind):
        super().__init__(generator, kind)
        self.fractional = self._chance(0.5)
        self.integer = self.owner == LEADER if kind == "binary-leader" else np.ones(self.size, dtype=bool)
        if kind == "mixed":
            for owner in range(self.followers + 1):
                columns = self._columns(owner)
                self.integer[generator.sample(columns, generator.randint(1, len(columns) - 1))] = False

    def _owners(self):
        binary, least = self.kind.startswith("binary"), 2 if self.kind == "mixed" else 1
        owners = [LEADER] * self.random.randint(least, 4 if binary or self.kind == "mixed" else 3)
        for follower in range(1, self.followers + 1):
            owners += [follower] * self.random.randint(least, 4 if self.followers == 1 else 2)
        self.random.shuffle(owners)
        return np.array(owners)

    def _integer_flags(self):
        return self.integer

    def _integer_bounds(self, column):
        if not self.kind.startswith("binary"):
            return super()._integer_bounds(column)
        self.point[column] %= 2
        return 0, 1

    def _row_coefficients(self, owner):
        coefficients = super()._row_coefficients(owner)
        if owner == LEADER:
            return coefficients
        return self._with_fractions(np.where(self.integer | (self.owner != LEADER), coefficients, 0.0))

    def _with_fractions(self, coefficients):
        changed = coefficients.copy()
        for column in np.flatnonzero(coefficients):
            if self.fractional and self._chance(0.4):
                changed[column] = np.sign(coefficients[column]) * self.random.choice(_FRACTIONS)
        return changed

    def _slack(self):
        return super()._slack() + (
            self.random.choice(_FRACTIONS) if self._chance(0.1 * self.fractional) else 0
        )

    def _bounds(self, column):
        return _in_thirtieths(super()._bounds(column))

    def _sides(self, coefficients):
        return _in_thirtieths(super()._sides(coefficients))

    def _follower_objective(self, follower, leader_objective, variables, rows):
        objective = super()._follower_objective(follower, leader_objective, variables, rows)
        weights = _in_thirtieths(objective.weights)
        return replace(objective, weights=self._with_fractions(weights) if self._chance(0.4) else weights)

    def _pairs(self):
        return Pairs.none(self.size)


def _in_thirtieths(numbers):
    """Without the rounding errors of sums, so that the oracle reads the fractions that were meant."""
    return np.round(np.multiply(numbers, 30.0)) / 30


def _inward_normals(owner, variables, rows):
    normals = []
    for part, matrix in ((rows, rows.matrix.toarray()), (variables, np.eye(len(variables)))):
        normals += list(matrix[(part.owner == owner) & (part.lower > -inf)])
        normals += list(-matrix[(part.owner == owner) & (part.upper < inf)])
    return normals
