"""The exact sets, against a follower that is solved afresh at each x."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction as F

import pytest

import blc
from blc.plots.region.cells import Cell, Span, X, at_most, exact, united
from blc.plots.region.sets import Plane, sets_of
from blc.plots.region.view import View, view_of
from tests.support.instances import SAMPLES

FAR = 500
VIEW = View((Span(F(-9), F(9)), Span(F(-9), F(9))))


@dataclass
class Case:
    """Rows are (a, b, relation, c). The follower minimises q y^2 + p x y + d y, and the leader x + e y."""

    own: list
    coupling: list
    q: int
    p: int
    d: int
    e: int
    integer: tuple

    @staticmethod
    def drawn(seed, linear=False):
        rng = random.Random(seed)

        def rows(count):
            relations = rng.choices(["<=", ">=", "="], [10, 10, 1], k=count)
            sides = (rng.randint(-2, 9) * (-1 if each == ">=" else 1) for each in relations)
            return [
                (rng.randint(-3, 3), rng.randint(-3, 3), *pair) for pair in zip(relations, sides, strict=True)
            ]

        q, p = (0, 0) if linear else (rng.choice([0, 0, 1, 2]), rng.choice([0, 0, -1, 2]))
        integer = (rng.random() < 0.3, rng.random() < 0.5 and not linear)
        own, coupling = rows(rng.randint(1, 5)), rows(rng.randint(0, 2))
        return Case(own, coupling, q, p, rng.choice([0, 0, 1, -3]), rng.choice([-2, 0, 1]), integer)

    @property
    def model(self):
        own, coupling = (
            " ".join(f"{a}*x + {b}*y {to} {c};" for a, b, to, c in each) for each in (self.own, self.coupling)
        )
        x, y = (" integer" * whole for whole in self.integer)
        goal = f"maximize -({self.q}*y^2 + {self.p}*x*y + {self.d}*y)"
        return blc.parse(
            f"follower: var y{y}; {goal}; {own} leader: var x{x}; minimize x + {self.e}*y; {coupling}"
        )

    def answers(self, x):
        """The optimal ones among the candidates, and all candidates."""
        ys = {F(c - a * x, b) for a, b, _, c in self.own + self.coupling if b}
        ys |= {F(-self.p * x - self.d, 2 * self.q)} if self.q else set()
        ys |= {y + step for y in ys for step in (F(-1, 7), F(1, 7))} | set(
            map(F, [*range(-9, 10), -FAR, FAR])
        )
        if self.integer[1]:
            ys = {F(whole(y)) for y in ys for whole in (math.floor, math.ceil)}
        costs = {y: self.q * y * y + (self.p * x + self.d) * y for y in ys if holds(self.own, x, y)}
        least = min(costs.values(), default=None)
        best = {y for y in costs if costs[y] == least}
        return set() if best in ({FAR}, {-FAR}) else best, ys

    def choices(self):
        return [F(step, 1 if self.integer[0] else 6) for step in range(-8, 9)] + [
            F(x) for x in (-6, -3, 4, 7)
        ]


def holds(rows, x, y):
    return all(
        {"<=": a * x + b * y <= c, ">=": a * x + b * y >= c, "=": a * x + b * y == c}[to]
        for a, b, to, c in rows
    )


def members(cells, x, ys):
    spans = [part.span(1) for cell in cells if (part := cell.within(*at_most(X, x).line))]
    return {y for y in ys for span in spans if is_within(span, y)}


def is_within(span, y):
    return span.low <= y <= span.high and (y, True) not in (
        (span.low, span.low_open),
        (span.high, span.high_open),
    )


def is_drawn(shapes, point):
    def on(start, end):
        cross = (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0])
        return cross == 0 and min(start, end) <= point <= max(start, end)

    return point not in shapes.open_ends and (
        point in shapes.points or any(on(*each) for each in shapes.segments)
    )


@pytest.mark.parametrize("seed", range(80))
def test_the_sets_hold_just_the_answers_of_the_follower(seed):
    case = Case.drawn(seed)
    sets = sets_of(Plane(case.model))
    shapes = VIEW.shapes(sets.feasible, case.integer)
    for x in case.choices():
        best, ys = case.answers(x)
        allowed = {y for y in best if holds(case.coupling, x, y)}
        assert members(sets.feasible, x, ys) == allowed
        assert members(sets.cut_off, x, ys) == best - allowed
        assert members([sets.relaxed], x, ys) == {y for y in ys if holds(case.own + case.coupling, x, y)}
        if not shapes.areas:
            assert all(is_drawn(shapes, (x, y)) == (y in allowed) for y in ys if abs(y) < 9)


@pytest.mark.parametrize("seed", range(40))
def test_the_pessimistic_sets_hold_the_worst_answers_to_safe_choices(seed):
    case = Case.drawn(seed, linear=True)
    sets = sets_of(Plane(case.model), pessimistic=True)
    for x in case.choices():
        best, ys = case.answers(x)
        safe = all(holds(case.coupling, x, y) for y in best)
        worst = {y for y in best if case.e * y == max(case.e * each for each in best)}
        assert members(sets.feasible, x, ys) == (worst if safe and worst not in ({FAR}, {-FAR}) else set())
        assert members(sets.cut_off, x, ys) == (set() if safe else best)


@pytest.mark.parametrize("pessimistic", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_best_drawn_point_is_the_optimum_of_solve(seed, pessimistic):
    case = Case.drawn(seed, linear=True)
    case.own += [(*unit, to, c) for unit in ((1, 0), (0, 1)) for to, c in (("<=", 8), (">=", -8))]
    shapes = VIEW.shapes(sets_of(Plane(case.model), pessimistic).feasible, case.integer)
    corners = [*shapes.points, *(corner for shape in shapes.segments + shapes.areas for corner in shape)]
    best = min((float(x + case.e * y) for x, y in corners), default=None)
    assert blc.solve(case.model, "sparse", pessimistic=pessimistic).objective == pytest.approx(best, abs=1e-6)


def shapes_of(model, part="feasible"):
    plane = Plane(blc.read(SAMPLES / f"{model}.blv") if isinstance(model, str) else model)
    sets = sets_of(plane)
    return view_of(plane, sets, None).shapes(getattr(sets, part), plane.integer)


def test_moore_and_bard_example_has_its_eight_points():
    assert sorted(shapes_of("hocking-1").points) == [(1, 2), (2, 2), *((x, 1) for x in range(3, 9))]


def test_an_integer_follower_leaves_ends_open():
    shapes = shapes_of("not-attained")
    assert set(shapes.open_ends) == {(2, 2), (F(8, 3), 3), (F(10, 3), 4)}
    assert shapes.points == [(2, 1)]


def test_a_coupling_row_does_not_bind_the_follower():
    assert not shapes_of("coupling-infeasible")
    assert shapes_of("coupling-infeasible", "cut_off").points == [(x, 2) for x in range(6)]
    assert shapes_of("disconnected").points == [(0, 0)]


def test_a_pair_of_the_leader_cuts_off_answers():
    text = "leader: var x; minimize x; 0 <= x complements y >= 0; follower: var y; minimize y; y >= 2 - x;"
    assert sorted(shapes_of(blc.parse(text)).points) == [(0, 2), (2, 0)]


def test_a_ray_leaves_the_view_and_a_polygon_does_not():
    for name, exits in (("unbounded", 1), ("local-optimum", 0)):
        plane = Plane(blc.read(SAMPLES / f"{name}.blv"))
        sets = sets_of(plane)
        assert len(view_of(plane, sets, None).exits(sets.feasible)) == exits


def test_numbers_are_taken_as_they_were_meant():
    assert [exact(value) for value in (0.1 + 0.2, 1 / 3, 1e-7, 1e-18)] == [
        F(3, 10),
        F(1, 3),
        F(1, 10**7),
        F(1, 10**18),
    ]


def test_intervals_unite_unless_a_point_is_missing_between_them():
    left, right = Span(0, 1, high_open=True), Span(1, 2, low_open=True)
    assert united([right, left]) == [left, right]
    assert united([right, left, Span(1, 1)]) == [Span(0, 2)]
    assert not Cell().within(*left.strip(X), *right.strip(X))
