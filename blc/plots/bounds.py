"""The incumbent and the global bound of a search, over time."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from blc.model import Floats, Sense
from blc.model.subproblem import Trace
from blc.plots import style
from blc.plots.global_bound import global_bounds, incumbents
from blc.plots.style import Look
from blc.plots.tree import headline


def draw_bounds(trace: Trace) -> Figure:
    """Without the `seconds` of the subproblems, their count stands for time."""
    figure, seconds = style.new_figure(7, 3.8), trace.seconds
    axes = figure.add_subplot()
    times = np.array(seconds or range(1, len(trace.subproblems) + 1), dtype=float)
    times = np.append(times, max(times[-1], trace.result.get("seconds") or 0) if seconds else times[-1])
    best = _with_end(incumbents(trace), trace.result.get("objective"))
    bound = _with_end(global_bounds(trace), trace.result.get("bound"))
    changes = np.flatnonzero(_steps(best) | _steps(bound) | (np.arange(len(times)) == len(times) - 1))
    axes.fill_between(times[changes], best[changes], bound[changes], step="post", color=style.PALE, lw=0)
    side = "lower" if trace.sense == Sense.MINIMIZE else "upper"
    entries: list[tuple[Artist, str]] = []
    curves: list[tuple[Floats, str, Look, Any]] = [
        (best, "incumbent", {"color": style.BLUE, "marker": "o", "ms": 4}, _steps(best)[changes]),
        (bound, f"{side} bound", {"color": style.VERMILION, "marker": "s", "ms": 4, "ls": "--"}, [-1]),
    ]
    for values, name, look, marked in curves:
        (line,) = axes.step(times[changes], values[changes], where="post", markevery=marked, **look)
        last = "none" if np.isnan(values[-1]) else style.figure_text(values[-1])
        entries.append((line, f"{name}: {last}"))
    if np.isnan([best, bound]).all():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no point and no bound", transform=axes.transAxes, ha="center", color=style.DARK)
    axes.set(xlabel="seconds" if seconds else "subproblems", ylabel=f"objective ({trace.sense})")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=not seconds, steps=[1, 2, 5, 10]))
    axes.set_title(headline(trace))
    axes.grid(axis="y")
    style.legend_beside(axes, entries)
    return figure


def _with_end(values: Floats, final: float | None) -> Floats:
    return np.append(values, values[-1] if final is None else final)


def _steps(values: Floats) -> Any:
    """Where a new value begins."""
    return (values != np.append(np.nan, values[:-1])) & ~np.isnan(values)
