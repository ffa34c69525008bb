"""A sweep: the objective and the chosen variables, as lines over one parameter or as heat maps over two."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from blc.bench.ledger import ERROR, UNSUPPORTED
from blc.errors import BlcWarning, UnsupportedError
from blc.model import Floats, Status
from blc.plots import style
from blc.plots.style import Look, label
from blc.sweeps.grid import typed
from blc.sweeps.table import Row, Sweep

_UNPROVEN = Status.FEASIBLE.value
_MARKERS = {
    _UNPROVEN: ("o", "feasible, not proven"),
    Status.INFEASIBLE.value: ("X", "infeasible"),
    Status.UNBOUNDED.value: ("^", "unbounded"),
    Status.UNKNOWN.value: ("s", "unknown"),
    UNSUPPORTED: ("D", "unsupported"),
    ERROR: ("P", "error"),
}
_LARGEST = 1e300
_FEW_LINES, _MOST_LINES = 4, 12
_MOST_PANELS, _MOST_STRIPES = 3, 40
_MOST_TICKS, _MOST_DOTS = 12, 60


class _Scale:
    """The values of a parameter along an axis: numbers in their order, and texts as they came."""

    def __init__(self, name: str, rows: Sequence[Row]) -> None:
        self.name, self.texts = name, list(dict.fromkeys(row.parameters[name] for row in rows))
        numbers = {text: _number(text) for text in self.texts}
        self.numeric = all(map(math.isfinite, numbers.values()))
        if self.numeric:
            self.texts.sort(key=numbers.__getitem__)
        self.places = np.array([numbers[text] if self.numeric else at for at, text in enumerate(self.texts)])
        self._index = {text: at for at, text in enumerate(self.texts)}

    def __len__(self) -> int:
        return len(self.texts)

    def index(self, row: Row) -> int:
        return self._index[row.parameters[self.name]]

    def label(self, axis: Axis, in_steps: bool = False) -> None:
        """`in_steps` gives each value the same room, as in a heat map."""
        axis.set_label_text(label(self.name))
        if self.numeric and not in_steps:
            axis.set_major_locator(MaxNLocator(integer=not (self.places % 1).any(), steps=[1, 2, 5, 10]))
            return
        shown = range(0, len(self), math.ceil(len(self) / _MOST_TICKS))
        texts = [label(self.texts[at], 16) for at in shown]
        slanted = axis is axis.axes.xaxis and max(map(len, texts)) * len(texts) > 40
        turn: Look = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axis.set_ticks(shown, texts, **turn)


def _number(text: str) -> float:
    value = typed(text)
    return math.nan if isinstance(value, str) or abs(value) > _LARGEST else float(value)


def _value(row: Row, variable: str | None) -> float:
    """None stands for the objective."""
    value = row.objective if variable is None else row.values.get(variable)
    if row.status not in (Status.OPTIMAL, _UNPROVEN) or value is None:
        return math.nan
    return value if abs(value) < _LARGEST else math.nan


def draw_sweep(sweep: Sweep, kind: str | None) -> Figure:
    """The parameter with the most values runs across."""
    scales = sorted((_Scale(name, sweep.rows) for name in sweep.parameters), key=len, reverse=True)
    across, others = scales[0], [scale for scale in scales[1:] if len(scale) > 1]
    if kind == "heatmap" or (kind is None and len(others) == 1 and len(others[0]) > _FEW_LINES):
        if len(others) != 1:
            raise UnsupportedError(f"a heat map needs two parameters that vary, not {len(others) + 1}")
        figure = _heat_maps(sweep, across, others[0])
    else:
        figure = _lines(sweep, across, others)
    if fixed := [f"{scale.name} = {scale.texts[0]}" for scale in scales[1:] if len(scale) == 1]:
        figure.suptitle(label(", ".join(fixed), 70), size=10)
    return figure


def _first(variables: list[str], most: int) -> list[str]:
    if len(variables) > most:
        message = f"only the first {most} of the sweep's {len(variables):,} variables are drawn"
        warnings.warn(message, BlcWarning, stacklevel=2)
    return variables[:most]


def _status_look(status: str) -> Look:
    face = "white" if status == _UNPROVEN else style.BLACK
    edge = style.BLACK if status == _UNPROVEN else "white"
    return {"marker": _MARKERS[status][0], "mfc": face, "mec": edge, "mew": 0.6, "ms": 7, "ls": "none"}


def _statuses(sweep: Sweep) -> list[str]:
    """Those that occur, but for `optimal`."""
    present = {row.status for row in sweep.rows}
    return [status for status in _MARKERS if status in present]


def _status_keys(sweep: Sweep) -> list[tuple[Artist, str]]:
    return [(style.key(**_status_look(status)), _MARKERS[status][1]) for status in _statuses(sweep)]


def _lines(sweep: Sweep, across: _Scale, others: Sequence[_Scale]) -> Figure:
    series = defaultdict(list)
    for row in sorted(sweep.rows, key=lambda row: [scale.index(row) for scale in (*others, across)]):
        series[", ".join(f"{scale.name} = {row.parameters[scale.name]}" for scale in others)].append(row)
    if len(series) > _MOST_LINES:
        instead = "draw a heat map" if len(others) == 1 else "sweep over two parameters, or fewer values"
        raise UnsupportedError(f"this sweep would take {len(series):,} lines, over {_MOST_LINES}; {instead}")
    striped = not others and len(sweep.variables) > _MOST_PANELS
    variables = _first(sweep.variables, _MOST_STRIPES if striped else _MOST_PANELS)
    heights = [2.6, *([0.17 * len(variables)] if striped else [1.3] * len(variables))]
    failures = [status for status in _statuses(sweep) if status != _UNPROVEN]
    heights += [0.1 + 0.13 * len(series)] * bool(failures)
    figure = style.new_figure(7, sum(heights) + 0.9)
    panels = figure.subplots(len(heights), squeeze=False, sharex=True, height_ratios=heights)[:, 0]
    for axes, variable in zip(panels, [None, *([] if striped else variables)], strict=False):
        for at, rows in enumerate(series.values()):
            _line(axes, across, rows, variable, style.series_style(at))
        axes.set_ylabel("objective" if variable is None else label(variable, 18))
        axes.grid(axis="y")
    if striped:
        _stripes(panels[1], across, sweep.rows, variables)
    if failures:
        _failures(panels[-1], across, list(series.values()), failures)
    across.label(panels[-1].xaxis)
    names = [label(name) or "optimal" for name in series]
    lines = [(style.key(marker="o", ms=4, **style.series_style(at)), name) for at, name in enumerate(names)]
    statuses = _status_keys(sweep)
    contrasted = statuses and any(row.status == Status.OPTIMAL for row in sweep.rows)
    style.legend_beside(panels[0], lines + statuses if others or contrasted else statuses)
    return figure


def _line(axes: Axes, across: _Scale, rows: Sequence[Row], variable: str | None, look: Look) -> None:
    """It joins proven points only, and none if the parameter is a text."""
    proven, unproven = np.full((2, len(across)), np.nan)
    for row in rows:
        (unproven if row.status == _UNPROVEN else proven)[across.index(row)] = _value(row, variable)
    many = len(across) > style.MOST_VECTOR_MARKS
    size = 6 if not across.numeric else 4 if len(across) <= _MOST_DOTS else 1.5
    joined = look if across.numeric else look | {"linestyle": "none"}
    axes.plot(across.places, proven, marker="o", ms=size, rasterized=many, **joined)
    hollow: Look = _status_look(_UNPROVEN) | {"mec": look["color"], "mew": 1.2, "ms": 6}
    axes.plot(across.places, unproven, rasterized=many, **hollow)


def _failures(axes: Axes, across: _Scale, series: Sequence[Sequence[Row]], statuses: Sequence[str]) -> None:
    """The points without a value have a band of their own, so that none seems to have one."""
    for at, rows in enumerate(series):
        for status in statuses:
            places = across.places[[across.index(row) for row in rows if row.status == status]]
            colour = style.series_style(at)["color"] if len(series) > 1 else style.BLACK
            look: Look = _status_look(status) | {"mfc": colour}
            axes.plot(places, np.full(len(places), at), **look)
    axes.set(ylim=(len(series) - 0.3, -0.7), facecolor="#F4F4F4")
    axes.set_yticks([(len(series) - 1) / 2], ["no value"], size=style.SMALL)
    axes.tick_params(left=False)


def _stripes(axes: Axes, across: _Scale, rows: Sequence[Row], variables: Sequence[str]) -> None:
    values = np.full((len(variables), len(across)), np.nan)
    for row in rows:
        values[:, across.index(row)] = [_value(row, variable) for variable in variables]
    _cells(axes, across.places, values, "value", beside=(1.025, 0, 0.02, 1))
    axes.set_yticks(range(len(variables)), [label(name, 22) for name in variables], size=style.SMALL - 1)
    axes.invert_yaxis()


def _cells(
    axes: Axes, places: Floats, values: Floats, name: str, beside: tuple[float, float, float, float]
) -> None:
    borders = (places[1:] + places[:-1]) / 2
    ends = 2 * places[[0, -1]] - borders[[0, -1]] if len(borders) else places + np.array([-0.5, 0.5])
    edges = np.concatenate([ends[:1], borders, ends[1:]]), np.arange(len(values) + 1) - 0.5
    many = values.size > style.MOST_VECTOR_MARKS
    mesh = axes.pcolormesh(*edges, values, cmap="YlGnBu", rasterized=many, edgecolors="face", linewidth=0.2)
    if not np.isnan(values).all():
        axes.figure.colorbar(mesh, cax=axes.inset_axes(beside), label=name)


def _heat_maps(sweep: Sweep, across: _Scale, up: _Scale) -> Figure:
    variables = [None, *_first(sweep.variables, _MOST_PANELS)]
    columns, rows = min(2, len(variables)), math.ceil(len(variables) / 2)
    figure = style.new_figure(1.5 + 4.2 * columns, 0.6 + 3.2 * rows)
    cells = np.array([(up.index(row), across.index(row)) for row in sweep.rows])
    statuses = np.array([str(row.status) for row in sweep.rows])
    size = float(np.clip(170 / len(across), 1, 7))
    for at, variable in enumerate(variables, 1):
        axes = figure.add_subplot(rows, columns, at)
        values = np.full((len(up), len(across)), np.nan)
        values[tuple(cells.T)] = [_value(row, variable) for row in sweep.rows]
        _cells(axes, np.arange(len(across), dtype=float), values, "", beside=(1.03, 0, 0.04, 1))
        for status in _MARKERS:
            ys, xs = cells[statuses == status].T
            look: Look = _status_look(status) | {"ms": size, "mew": size / 12}
            axes.plot(xs, ys, rasterized=len(xs) > style.MOST_VECTOR_MARKS, **look)
        axes.set_title("objective" if variable is None else label(variable))
        across.label(axes.xaxis, in_steps=True)
        up.label(axes.yaxis, in_steps=True)
    if keys := _status_keys(sweep):
        figure.legend(*zip(*keys, strict=True), loc="outside lower center", ncols=3)
    return figure
