"""The performance profile of a bench, after Dolan and Moré (2002).

A run's ratio is its time over that of the fastest proof on its instance, and infinite without a proof.
A column's curve is the share of all instances on which its ratio is at most a given factor.
"""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator, PercentFormatter

from blc.bench.records import Run
from blc.bench.report import Report
from blc.errors import BlcWarning
from blc.model import Floats
from blc.plots import style

_LEAST_SECONDS = 0.001


def ratios(runs: Sequence[Run]) -> dict[str, Floats]:
    """By column, with an entry for each instance."""
    latest = _latest(runs)
    instances, columns = (list(dict.fromkeys(names)) for names in zip(*latest, strict=True))
    seconds = np.array([[_seconds(latest.get((each, column))) for each in instances] for column in columns])
    fastest = seconds.min(axis=0)
    for doubt in _doubts(list(latest.values()), seconds.size):
        warnings.warn(doubt, BlcWarning, stacklevel=2)
    return dict(zip(columns, seconds / np.where(np.isfinite(fastest), fastest, 1.0), strict=True))


def _latest(runs: Sequence[Run]) -> dict[tuple[str, str], Run]:
    """A file that was resumed keeps the runs under other limits, and on earlier versions of an instance."""
    version = {run.key[0]: run.fingerprint for run in runs}
    return {(run.key[0], run.column): run for run in runs if run.fingerprint == version[run.key[0]]}


def _seconds(run: Run | None) -> float:
    return max(_LEAST_SECONDS, run.seconds) if run and run.proven and math.isfinite(run.seconds) else math.inf


def _doubts(runs: Sequence[Run], wanted: int) -> list[str]:
    doubts = []
    if len(runs) < wanted:
        doubts.append(
            f"the bench lacks {wanted - len(runs):,} of its {wanted:,} runs, which count as unsolved"
        )
    if len({run.time_limit for run in runs}) > 1:
        doubts.append("the runs had different time limits")
    if disagreements := Report(tuple(runs)).disagreements:
        one, other = disagreements[0]
        doubts.append(f"{one.column} and {other.column} disagree on {one.instance}, so a proof may be wrong")
    return doubts


def draw_profile(report: Report) -> Figure:
    by_column = ratios(report.runs)
    figure = style.new_figure(7, max(3.8, 0.19 * len(by_column) + 1))
    axes = figure.add_subplot()
    every = np.array(list(by_column.values()))
    count, end = every.shape[1], max(2.0, float(every[np.isfinite(every)].max(initial=1.0)) ** 1.08)
    entries: list[tuple[Artist, str]] = []
    for at, (column, own) in enumerate(by_column.items()):
        solved = np.sort(own[np.isfinite(own)])
        factors = np.unique([1.0, *solved, end])
        shares = np.searchsorted(solved, factors, side="right") / count
        (line,) = axes.step(factors, shares, where="post", lw=1.7, **style.series_style(at))
        entries.append((line, f"{style.label(column, 32)} ({len(solved):,})"))
    axes.set_xscale("log", base=2 if end < 600 else 10)
    if end < 8:
        axes.set_xticks([1, 1.25, 1.5, 2, 3, 4, 6])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: style.figure_text(factor)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02), ylabel="instances solved")
    axes.set(xlabel="within this factor of the fastest time")
    axes.set_title(f"Performance profile of {count:,} instance{'s' * (count != 1)}")
    axes.grid()
    style.legend_beside(axes, [*entries, (style.key(), "(instances solved in all)")])
    return figure
