"""Which way each level wants to go: an arrow where that is the same everywhere, and a map where it is not."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from blc.model import Floats
from blc.plots import style
from blc.plots.region.cells import HalfPlane, Point, X, Y
from blc.plots.region.sets import Plane, Quadratic
from blc.plots.region.view import View
from blc.plots.style import Look

_LEVEL: Look = {"color": style.VERMILION, "linewidth": 0.9, "linestyle": ":"}
_LEVEL_CURVES = 5


def draw_directions(
    axes: Axes, plane: Plane, view: View, scale: Floats, optimum: Point | None
) -> list[tuple[Artist, str]]:
    """`scale` is in inches a unit. Returns the entries for the legend."""
    leader, falls = plane.leader, plane.follower.falls_with_y
    entries: list[tuple[Artist, str]] = []
    arrows = []
    if not leader.is_linear:
        _level_curves(axes, plane, optimum)
        entries.append((style.key(**_LEVEL), "leader's level curves"))
    elif leader.x or leader.y:
        # On the page, so that it stands at a right angle to the level line whatever the units.
        arrows.append(("leader", style.VERMILION, -np.array([leader.x, leader.y], dtype=float) / scale))
        if ends := level_line(plane, view, optimum):
            axes.plot(*np.array(ends, dtype=float).T, zorder=2, **_LEVEL)
            entries.append((style.key(**_LEVEL), "leader's level line"))
    if falls.a or falls.b:
        _follower_field(axes, plane.follower)
        entries.append(
            (style.key(marker=r"$\updownarrow$", color=style.BLUE, mew=0, ms=9), "follower's direction")
        )
    elif falls.c:
        arrows.append(("follower", style.BLUE, np.array([0.0, float(falls.c)])))
    _compass(axes, arrows)
    return entries


def level_line(plane: Plane, view: View, optimum: Point | None) -> tuple[Point, ...]:
    """The ends of the line on which a linear leader's objective has its optimal value."""
    cost = plane.leader
    if optimum is None or not cost.is_linear:
        return ()
    return view.chord(HalfPlane(cost.x, cost.y, cost.x * optimum[X] + cost.y * optimum[Y]))


def _grid(axes: Axes, shares: Floats) -> tuple[Floats, Floats]:
    xs, ys = np.meshgrid(*(low + shares * (high - low) for low, high in (axes.get_xlim(), axes.get_ylim())))
    return xs, ys


def _level_curves(axes: Axes, plane: Plane, optimum: Point | None) -> None:
    objective, cost = plane.model.objective, plane.leader

    def value(x: Any, y: Any) -> Any:
        terms = zip((cost.x, cost.y, cost.xx, cost.xy, cost.yy), (x, y, x * x, x * y, y * y), strict=True)
        return objective.constant + objective.sense.sign * sum(float(weight) * term for weight, term in terms)

    xs, ys = _grid(axes, np.linspace(0, 1, 120))
    values = value(xs, ys)
    shares = np.linspace(0, 1, _LEVEL_CURVES + 2)[1:-1]
    levels = np.array([float(f"{level:.2g}") for level in np.quantile(values, shares)])
    if optimum is not None:
        best = value(*map(float, optimum))
        levels[np.abs(levels - best).argmin()] = best
    look: Look = {f"{name}s": setting for name, setting in _LEVEL.items()}
    curves = axes.contour(xs, ys, values, np.unique(levels), zorder=2, **look)
    for text in axes.clabel(curves, fmt=lambda level: style.figure_text(level, 4), fontsize=style.SMALL - 1):
        text.set_in_layout(False)


def _follower_field(axes: Axes, cost: Quadratic) -> None:
    xs, ys = _grid(axes, np.linspace(0.06, 0.94, 7))
    slopes = float(cost.xy) * xs + 2 * float(cost.yy) * ys + float(cost.y)
    up = -np.sign(slopes)
    arrows: Look = {"scale_units": "inches", "scale": 8, "width": 0.003, "headwidth": 5}
    axes.quiver(xs, ys, 0 * up, up, color=style.BLUE, alpha=0.45, pivot="middle", zorder=2, **arrows)


def _compass(axes: Axes, arrows: list[tuple[str, str, Floats]]) -> None:
    """Below the legend, one arrow beside the other."""
    for at, (name, colour, way) in enumerate(arrows):
        tip = way / np.linalg.norm(way)
        box = axes.inset_axes((1.06 + 0.18 * at, 0.05, 0.11, 0.11), xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
        box.text(0, -1.3, name, ha="center", va="top", size=style.SMALL, color=colour)
        box.set_aspect("equal")
        box.set_axis_off()
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
        box.annotate("", tuple(tip), tuple(-tip), arrowprops=arrow)
