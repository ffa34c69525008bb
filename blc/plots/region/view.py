"""The part of the plane that a picture shows, and what there is of a set in that part."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from blc.plots.region.cells import Cell, HalfPlane, Point, Span, X, Y, at_most, is_finite, united
from blc.plots.region.sets import Plane, Sets

MOST_INTEGRAL_VALUES = 120
"""More values of an integer variable than these would run together on the page."""
_MARGIN = Fraction(1, 8)
_SHOWN_OF_A_RAY = Fraction(1, 3)
_INTEGRAL_STEPS = 3
_LINES_OF_AN_EMPTY_MODEL = 12


@dataclass
class Shapes:
    areas: list[tuple[Point, ...]] = field(default_factory=list)
    segments: list[tuple[Point, Point]] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    open_ends: list[Point] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.areas or self.segments or self.points)


@dataclass(frozen=True)
class View:
    spans: tuple[Span, Span]

    @property
    def frame(self) -> tuple[HalfPlane, ...]:
        return *self.spans[X].strip(X), *self.spans[Y].strip(Y)

    def is_crowded(self, axis: int) -> bool:
        return self.spans[axis].high - self.spans[axis].low > MOST_INTEGRAL_VALUES

    def shapes(self, cells: Sequence[Cell], integer: Sequence[bool] = (False, False)) -> Shapes:
        """An integer variable with too many values in view is taken as continuous."""
        visible = [part for cell in cells if (part := cell.within(*self.frame))]
        integral = [axis for axis in (Y, X) if integer[axis] and not self.is_crowded(axis)]
        if integral:
            return self._sliced(visible, integral[0], lattice=len(integral) > 1)
        shapes = Shapes()
        ends = {corner for cell in visible if len(cell.corners) > 1 for corner in cell.corners}
        for corners in dict.fromkeys(cell.corners for cell in visible):
            if len(corners) == 1:
                shapes.points += [corner for corner in corners if corner not in ends]
            elif len(corners) == 2:
                shapes.segments.append((corners[0], corners[1]))
            else:
                shapes.areas.append(corners)
        return shapes

    def exits(self, cells: Sequence[Cell]) -> dict[Point, HalfPlane]:
        """Where the cells leave the view, and through which side of the frame."""
        return {
            contact.centre: side
            for cell, side in itertools.product(cells, self.frame)
            if cell.within(side.complement) and (contact := cell.within(side.mirrored, *self.frame))
        }

    def chord(self, half: HalfPlane) -> tuple[Point, ...]:
        """The two ends of what is in view of a line, or nothing."""
        corners = Cell().within(*self.frame, *half.line).corners
        return corners if len(corners) == 2 else ()

    def _sliced(self, cells: Sequence[Cell], axis: int, lattice: bool) -> Shapes:
        slices = defaultdict(list)
        for cell in cells:
            for value in cell.span(axis).integers:
                slices[Fraction(value)].append(cell.within(*at_most(axis, value).line).span(1 - axis))
        shapes = Shapes()
        for fixed in sorted(slices):
            for span in united(slices[fixed]):
                along = list(map(Fraction, span.integers)) if lattice else sorted({span.low, span.high})
                points = [(fixed, other) if axis == X else (other, fixed) for other in along]
                if lattice or len(points) == 1:
                    shapes.points += points
                else:
                    shapes.segments.append((points[0], points[1]))
                    shapes.open_ends += itertools.compress(points, (span.low_open, span.high_open))
        return shapes


def view_of(plane: Plane, sets: Sets, optimum: Point | None) -> View:
    """It holds every corner of the high-point relaxation and of the responses, and the start of each ray."""
    cells = [sets.relaxed or sets.choices, *sets.feasible, *sets.cut_off]
    points = [corner for cell in cells for corner in cell.corners if is_finite(corner)]
    points += [optimum] if optimum else []
    if not sets.relaxed or not points:
        points += _landmarks([side.half for side in plane.sides], points[0] if points else None)
    sizes = _sizes(points, plane.integer)
    points += [point for cell in cells for point in _along_rays(cell, sizes)]
    x_span, y_span = (_padded([point[axis] for point in points], plane.integer[axis]) for axis in (X, Y))
    return View((x_span, y_span))


def _landmarks(halves: Sequence[HalfPlane], near: Point | None) -> list[Point]:
    """Where there is no region to go by, the nearest point of each line."""
    x, y = near or (Fraction(0), Fraction(0))
    points = []
    for half in [half for half in halves if half.a or half.b][:_LINES_OF_AN_EMPTY_MODEL]:
        step = half.excess((x, y)) / (half.a**2 + half.b**2)
        points.append((x - step * half.a, y - step * half.b))
    return points or [(x, y)]


def _sizes(points: Sequence[Point], integer: Sequence[bool]) -> list[Fraction]:
    """An integer variable counts as wide enough for a ray to show a few of its values."""
    ranges = (max(values) - min(values) for values in zip(*points, strict=True))
    return [
        max(size, _INTEGRAL_STEPS * integral / _SHOWN_OF_A_RAY)
        for size, integral in zip(ranges, integer, strict=True)
    ]


def _along_rays(cell: Cell, sizes: Sequence[Fraction]) -> Iterator[Point]:
    for edge in cell.edges:
        start, end = sorted(edge, key=is_finite, reverse=True)
        if is_finite(start) and not is_finite(end):
            way = end[X] - start[X], end[Y] - start[Y]
            shares = [_SHOWN_OF_A_RAY * size / abs(d) for size, d in zip(sizes, way, strict=True) if size * d]
            share = min(shares) if shares else max(*sizes, Fraction(4)) / abs(way[X] or way[Y])
            yield start[X] + share * way[X], start[Y] + share * way[Y]


def _padded(values: Sequence[Fraction], integer: bool) -> Span:
    low, high = min(values), max(values)
    margin = _MARGIN * (high - low) or max(Fraction(1), _MARGIN * abs(low))
    margin = max(margin, Fraction(integer, 2))
    return Span(low - margin, high + margin)
