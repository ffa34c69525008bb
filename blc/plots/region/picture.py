"""The picture of a model: its rows, its high-point relaxation, the follower's responses and the optimum."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from blc.model import LEADER, Floats, Reason, Result, Status
from blc.plots import style
from blc.plots.region.cells import Cell, HalfPlane, Point, Span, X, Y, exact
from blc.plots.region.directions import draw_directions, level_line
from blc.plots.region.labels import Page, objective_text, points_along, row_text
from blc.plots.region.sets import Plane, Sets, Side, sets_of
from blc.plots.region.view import Shapes, View, view_of
from blc.plots.style import Look, figure_text, key, label, literal

_INCHES = np.array([4.5, 3.7])
_MOST_LABELS = 12
_DOT_PER_INCH = 65
_EXITS = {(1, 0): ">", (-1, 0): "<", (0, 1): "^", (0, -1): "v"}


@dataclass(frozen=True)
class _Pen:
    name: str
    colour: str
    width: float
    marker: str
    layer: int
    dashes: Any = "-"
    hatch: str | None = None


_RELAXED = _Pen("high-point relaxation", "#D4D4D4", 8, "s", 1)
"""For a region without an area."""
_INTEGRAL = _Pen("its integer points", style.GREY, 1.0, ".", 2)
_KINDER = _Pen("ties that are kinder\nto the leader", style.SKY, 1.2, ".", 3)
_CUT_OFF = _Pen("responses cut off\nby the leader's rows", style.ORANGE, 2.2, "x", 4, (0, (2, 1.2)), "///")
_FEASIBLE = _Pen("inducible region", style.BLUE, 2.8, "o", 5)


def draw_region(plane: Plane, result: Result, pessimistic: bool, window: Sequence[float] | None) -> Figure:
    sets, optimum = sets_of(plane, pessimistic), None
    if result.values:
        optimum = exact(result.values[plane.names[X]]), exact(result.values[plane.names[Y]])
    if window is None:
        view = view_of(plane, sets, optimum)
    else:
        left, right, bottom, top = map(exact, window)
        view = View((Span(left, right), Span(bottom, top)))
    drawing = _Drawing(plane, view)
    drawing.sets(sets)
    if optimum is not None:
        drawing.optimum(optimum, result)
    drawing.rows()
    return drawing.finished(_title(plane, sets, result, pessimistic), optimum)


def _title(plane: Plane, sets: Sets, result: Result, pessimistic: bool) -> str:
    name = f"{style.shortened(plane.model.name, 30) or 'model'}{' (pessimistic)' * pessimistic}"
    if result.reason is Reason.NOT_ATTAINED and result.bound is not None:
        return f"{name}: no optimum; the objective tends to {figure_text(result.bound)}"
    if result.objective is not None:
        return f"{name}: {result.status}, objective {figure_text(result.objective)}"
    no_response = result.status is Status.INFEASIBLE and sets.choices and not (sets.feasible or sets.cut_off)
    return f"{name}: {result.status}{'; the follower has no optimum' if no_response else ''}"


def _floats(points: Iterable[Point]) -> Floats:
    return np.array(list(points), dtype=float).reshape(-1, 2)


class _Drawing:
    def __init__(self, plane: Plane, view: View) -> None:
        self._plane, self._view = plane, view
        self._figure = style.new_figure(7, 4.5)
        self._axes = axes = self._figure.add_subplot(box_aspect=_INCHES[Y] / _INCHES[X])
        self._low, high = _floats(zip(*((span.low, span.high) for span in view.spans), strict=True))
        self._scale = _INCHES / (high - self._low)
        axes.set(xlim=(self._low[X], high[X]), ylim=(self._low[Y], high[Y]))
        axes.spines[:].set_visible(True)
        integral = [axis for axis in (X, Y) if plane.integer[axis] and not view.is_crowded(axis)]
        self._spacing = self._scale[integral].min(initial=1.0)
        self._legend: list[tuple[Artist, str]] = []
        self._remarks: dict[str, Artist] = {}
        self._marks: list[Floats] = []

    def sets(self, sets: Sets) -> None:
        view, integer = self._view, self._plane.integer
        outline = view.shapes([sets.relaxed])
        if outline.areas:
            self._axes.add_collection(PolyCollection([_floats(outline.areas[0])], color=style.PALE, lw=0))
            self._legend.append((Patch(color=style.PALE), _RELAXED.name))
        else:
            self._shapes(outline, _RELAXED)
        if any(integer) and not (integral := view.shapes([sets.relaxed], integer)).areas:
            self._shapes(integral, _INTEGRAL)
        self._exits([sets.relaxed], style.GREY)
        # Where a leader's row cuts a segment in two, no end is left out.
        left_out = set(view.shapes([*sets.feasible, *sets.cut_off], integer).open_ends)
        for cells, pen in ((sets.feasible, _FEASIBLE), (sets.cut_off, _CUT_OFF), (sets.kinder, _KINDER)):
            shapes = view.shapes(cells, integer)
            self._shapes(shapes, pen)
            self._exits(cells, pen.colour)
            self._ends(shapes, [end for end in shapes.open_ends if end in left_out], pen)

    def _shapes(self, shapes: Shapes, pen: _Pen) -> None:
        axes, colour, count = self._axes, pen.colour, len(shapes.points)
        area: Look = {
            "facecolor": to_rgba(colour, 0.3),
            "edgecolor": colour,
            "hatch": pen.hatch,
            "linewidth": 1,
        }
        line = {"color": colour, "linewidth": pen.width, "linestyle": pen.dashes}
        size = float(np.clip(_DOT_PER_INCH * self._spacing, 2.5, 6.5))
        dot: Look = {"color": colour, "marker": pen.marker, "markersize": size, "ls": "none"}
        dot["markeredgewidth"] = 1.6 if pen.marker == "x" else 0
        axes.add_collection(PolyCollection(list(map(_floats, shapes.areas)), zorder=pen.layer, **area))
        cap = "round" if pen.dashes == "-" else "butt"
        segments = list(map(_floats, shapes.segments))
        axes.add_collection(LineCollection(segments, zorder=pen.layer, capstyle=cap, **line))
        dense = count > style.MOST_VECTOR_MARKS
        axes.plot(*_floats(shapes.points).T, zorder=pen.layer + 0.5, rasterized=dense, **dot)
        if pen.layer >= _CUT_OFF.layer:
            self._marks += [self._inches(points_along(ends)) for ends in segments]
            self._marks += [] if dense else [self._inches(_floats(shapes.points))]
        if shapes:
            sample = Patch(**area) if shapes.areas else key(**line) if shapes.segments else key(**dot)
            self._legend.append((sample, pen.name))

    def _ends(self, shapes: Shapes, ends: Sequence[Point], pen: _Pen) -> None:
        """Rings for those that are left out, and then dots for the others."""
        if ends:
            size = float(np.clip(_DOT_PER_INCH * self._spacing, 3, 6))
            closed = [end for segment in shapes.segments for end in segment if end not in shapes.open_ends]
            inside = [end for end in closed if all(side.excess(end) for side in self._view.frame)]
            self._axes.plot(*_floats(inside).T, "o", color=pen.colour, ms=size, zorder=pen.layer)
            ring: Look = {"marker": "o", "ms": size, "mfc": "white", "mew": size / 4.5, "ls": "none"}
            layer = 9 if pen is _FEASIBLE else pen.layer
            self._axes.plot(*_floats(ends).T, color=pen.colour, zorder=layer, **ring)
            self._remarks.setdefault("end that is left out", key(color=pen.colour, **ring))

    def _exits(self, cells: Sequence[Cell], colour: str) -> None:
        for point, side in self._view.exits(cells).items():
            marker = _EXITS[int(side.a), int(side.b)]
            self._axes.plot(*_floats([point]).T, marker, color=colour, ms=8, clip_on=False, zorder=6)
            self._remarks["goes on beyond\nthe frame"] = key(marker=">", color=style.GREY, markersize=7)

    def optimum(self, point: Point, result: Result) -> None:
        name = "optimum" if result.status is Status.OPTIMAL else "best point found"
        star: Look = {"marker": "*", "markersize": 15, "color": style.VERMILION, "mec": "white"}
        if result.reason is Reason.NOT_ATTAINED:
            name, star = "not attained", star | {"markersize": 19, "mfc": "white", "mec": style.VERMILION}
        self._axes.plot(*_floats([point]).T, zorder=8, mew=0.8, **star)
        self._marks += [self._inches(_floats([point])) + 0.1 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])]
        if ends := level_line(self._plane, self._view, point):
            self._marks.append(self._inches(points_along(_floats(ends))))
        where = ", ".join(figure_text(float(value), 4) for value in point)
        self._legend.append((key(**star | {"markersize": 12}), f"{name} ({where})"))

    def rows(self) -> None:
        rows = (side for side in self._plane.sides if side.row is not None and not self._repeats_line(side))
        lines = {side: _floats(ends) for side in rows if (ends := self._view.chord(side.half))}
        for owner, name, dashes in ((1, "follower's rows", "-"), (LEADER, "leader's rows", (0, (6, 3)))):
            look: Look = {"color": style.DARK, "linewidth": 0.7, "linestyle": dashes}
            if own := [ends for side, ends in lines.items() if side.owner == owner]:
                self._axes.add_collection(LineCollection(own, zorder=2, **look))
                self._legend.append((key(**look), name))
        if len(lines) <= _MOST_LABELS:
            page = Page(_INCHES, [self._inches(ends) for ends in lines.values()], self._marks)
            for side, line in lines.items():
                self._label(page, row_text(self._plane, side), line, side.half)

    def _repeats_line(self, side: Side) -> bool:
        """An equation has two sides and one line."""
        rows = self._plane.model.rows
        return side.is_lower and bool(rows.lower[side.row] == rows.upper[side.row])

    def _label(self, page: Page, text: str, ends: Floats, half: HalfPlane) -> None:
        outward = _floats([(half.a, half.b)])[0] / self._scale
        if place := page.place(text, self._inches(ends), outward / np.linalg.norm(outward)):
            x, y = self._low + place.centre / self._scale
            turned: Look = {"rotation": place.degrees, "rotation_mode": "anchor", "va": "center"}
            self._axes.text(x, y, literal(text), ha="center", size=style.SMALL, zorder=7, **turned)

    def _inches(self, points: Floats) -> Floats:
        return np.asarray((points - self._low) * self._scale)

    def finished(self, title: str, optimum: Point | None) -> Figure:
        axes, plane = self._axes, self._plane
        for at, axis, role in ((X, axes.xaxis, "leader"), (Y, axes.yaxis, "follower")):
            kind = ", integer" * plane.integer[at]
            kind += ", too fine to show" * (plane.integer[at] and self._view.is_crowded(at))
            axis.set_label_text(f"{label(plane.names[at], 30)} ({role}{kind})")
            axis.set_major_locator(MaxNLocator(7, integer=plane.integer[at], steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: figure_text(value, 10)))
        goals = [style.shortened(objective_text(plane, owner), 44) for owner in (0, 1)]
        axes.set_title(literal(f"leader: {goals[0]};  follower: {goals[1]}"), size=style.SMALL + 0.5, pad=8)
        axes.annotate(literal(title), (0, 1), (0, 22), "axes fraction", "offset points", size=10)
        guides = draw_directions(axes, plane, self._view, self._scale, optimum)
        remarks = ((sample, text) for text, sample in self._remarks.items())
        style.legend_beside(axes, list(itertools.chain(self._legend, guides, remarks)))
        return self._figure
