"""Convex sets of the plane in exact arithmetic. They may be unbounded, flat or partly open."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from blc.tolerances import PLOTTED_FRACTION

Point = tuple[Fraction, Fraction]
X, Y = 0, 1

_EDGE = Fraction(10**120)
"""The plane ends here, far beyond any corner that the numbers of a model can make."""
_FAR = 10**80
_DENOMINATOR = 10**6


def exact(value: float) -> Fraction:
    """The number that was meant: 1/3 for 0.3333333333333333, and 3/10 for 0.1 + 0.2."""
    simple = Fraction(value).limit_denominator(_DENOMINATOR)
    return simple if math.isclose(simple, value, rel_tol=PLOTTED_FRACTION) else Fraction(repr(float(value)))


def is_finite(point: Point) -> bool:
    return max(map(abs, point)) < _FAR


@dataclass(frozen=True)
class HalfPlane:
    """`a x + b y <= c`, or `<` if it is strict."""

    a: Fraction
    b: Fraction
    c: Fraction
    strict: bool = False

    def excess(self, point: Point) -> Fraction:
        return self.a * point[X] + self.b * point[Y] - self.c

    @property
    def mirrored(self) -> "HalfPlane":
        """The other side, with the line."""
        return HalfPlane(-self.a, -self.b, -self.c)

    @property
    def complement(self) -> "HalfPlane":
        return replace(self.mirrored, strict=not self.strict)

    @property
    def line(self) -> tuple["HalfPlane", "HalfPlane"]:
        return self.mirrored, self.mirrored.mirrored

    def at_step(self, step: Fraction) -> "HalfPlane":
        """The points (x, y) for which (x, y + step) lies in this half-plane."""
        return replace(self, c=self.c - self.b * step)


def at_most(axis: int, limit: Fraction | int) -> HalfPlane:
    return HalfPlane(Fraction(axis == X), Fraction(axis == Y), Fraction(limit))


def at_least(axis: int, limit: Fraction | int) -> HalfPlane:
    return at_most(axis, limit).mirrored


@dataclass(frozen=True)
class Span:
    """An interval. An end that is open does not belong to it."""

    low: Fraction
    high: Fraction
    low_open: bool = False
    high_open: bool = False

    @property
    def integers(self) -> range:
        first = math.floor(self.low) + 1 if self.low_open else math.ceil(self.low)
        return range(first, math.ceil(self.high) if self.high_open else math.floor(self.high) + 1)

    def strip(self, axis: int) -> tuple[HalfPlane, HalfPlane]:
        low, high = at_least(axis, self.low), at_most(axis, self.high)
        return replace(low, strict=self.low_open), replace(high, strict=self.high_open)


def united(spans: Iterable[Span]) -> list[Span]:
    """The union, as intervals that do not touch."""
    union: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.low, span.low_open)):
        if not union or (span.low, span.low_open and union[-1].high_open) > (union[-1].high, False):
            union.append(span)
        elif (span.high, not span.high_open) > (union[-1].high, not union[-1].high_open):
            union[-1] = replace(union[-1], high=span.high, high_open=span.high_open)
    return union


@dataclass(frozen=True)
class Cell:
    """A polygon, a segment or a point, less the lines of its strict half-planes. False if it is empty."""

    corners: tuple[Point, ...] = ((-_EDGE, -_EDGE), (_EDGE, -_EDGE), (_EDGE, _EDGE), (-_EDGE, _EDGE))
    strict: tuple[HalfPlane, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.corners)

    def within(self, *halves: HalfPlane) -> "Cell":
        corners = self.corners
        for half in halves:
            corners = _clipped(corners, half)
        strict = (*self.strict, *(half for half in halves if half.strict))
        on_line = [[half.excess(corner) == 0 for corner in corners] for half in strict]
        if any(map(all, on_line)):
            return Cell(())
        return Cell(corners, tuple(half for half, on in zip(strict, on_line, strict=True) if any(on)))

    def without(self, halves: Sequence[HalfPlane]) -> list["Cell"]:
        """What lies outside the intersection of the half-planes, in cells that do not overlap."""
        parts, rest = [], self
        for half in halves:
            parts.append(rest.within(half.complement))
            rest = rest.within(half)
        return [part for part in parts if part] if rest else [self] * bool(self)

    def touches(self, half: HalfPlane) -> bool:
        return any(half.excess(corner) == 0 for corner in self.corners)

    def span(self, axis: int) -> Span:
        """The shadow on an axis."""
        values = [corner[axis] for corner in self.corners]
        low, high = min(values), max(values)
        return Span(low, high, not self.within(at_most(axis, low)), not self.within(at_least(axis, high)))

    @property
    def centre(self) -> Point:
        xs, ys = zip(*self.corners, strict=True)
        return Fraction(sum(xs), len(xs)), Fraction(sum(ys), len(ys))

    @property
    def edges(self) -> list[tuple[Point, Point]]:
        return list(zip(self.corners, self.corners[1:] + self.corners[:1], strict=True))


def _clipped(corners: tuple[Point, ...], half: HalfPlane) -> tuple[Point, ...]:
    """One step of Sutherland and Hodgman's algorithm."""
    excess = [half.excess(corner) for corner in corners]
    kept = []
    for at, (x, y) in enumerate(corners):
        if excess[at - 1] < 0 < excess[at] or excess[at] < 0 < excess[at - 1]:
            share, (last_x, last_y) = excess[at] / (excess[at] - excess[at - 1]), corners[at - 1]
            kept.append((x + share * (last_x - x), y + share * (last_y - y)))
        if excess[at] <= 0:
            kept.append((x, y))
    return tuple(dict.fromkeys(kept))
