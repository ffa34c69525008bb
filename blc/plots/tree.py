"""A search tree: small ones with their numbers, fixings and bounds, large ones as a map of decisions."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from blc.model import Floats
from blc.model.subproblem import Decision, Subproblem, Trace
from blc.plots import style
from blc.plots.style import Look, figure_text, label
from blc.plots.tree_layout import parents_of, places_of

# In the order of drawing: what is rare comes last, on top. The shapes repeat what the colours say.
_LOOKS = {
    Decision.BRANCHED: ("o", "#BEBEBE"),
    Decision.FIXED: ("h", style.YELLOW),
    Decision.PRUNED: ("s", style.SKY),
    Decision.INFEASIBLE: ("D", style.ORANGE),
    Decision.DEFERRED: ("p", style.PURPLE),
    Decision.UNBOUNDED: ("^", style.VERMILION),
    Decision.SOLVED: ("8", style.GREEN),
}
# In a crowded level these stand a little apart, or the one would hide the other.
_LANES = {Decision.PRUNED: 0.2, Decision.INFEASIBLE: -0.2}
_FAINT = "#D2D2D2"
_LABELLED_COLUMNS, _LABELLED_LEVELS = 10, 14
_FIXINGS_SHOWN = 2
_NAME_WIDTH = 22
_MOST_ELBOWS = 300
# In inches.
_LETTER, _LEAST_COLUMN, _LEVEL = 0.06, 0.95, 0.76
_OF_A_LARGE_TREE = (6.5, 4.0)
_LEGEND, _TITLE = 1.7, 0.6


class Tree:
    def __init__(self, subproblems: Sequence[Subproblem]) -> None:
        self.nodes, self._parents = subproblems, parents_of(subproblems)
        self.places = places_of(self._parents)
        self.columns, self.levels = float(self.places[:, 0].max()) + 1, int(self.places[:, 1].max()) + 1
        self.labelled = self.columns <= _LABELLED_COLUMNS and self.levels <= _LABELLED_LEVELS

    @property
    def inches(self) -> tuple[float, float]:
        if not self.labelled:
            return _OF_A_LARGE_TREE
        letters = max(len(line) for at in range(len(self.nodes)) for line in self._fixed_at(at).split("\n"))
        return (self.columns + 0.4) * max(_LEAST_COLUMN, _LETTER * letters + 0.1), (
            self.levels + 0.3
        ) * _LEVEL

    @property
    def marker_size(self) -> float:
        return 14.0 if self.labelled else float(np.clip(330 / max(self.columns, 1.5 * self.levels), 2.2, 9))

    def draw(self, axes: Axes, levels: int | None = None) -> None:
        """`levels` makes room for a deeper tree beside this one."""
        many = len(self.nodes) > style.MOST_VECTOR_MARKS
        ink, width = (_FAINT, 0.3) if many else (style.GREY, 0.9 if self.labelled else 0.5)
        axes.add_collection(LineCollection(list(self._edges()), color=ink, lw=width, rasterized=many))
        rim = 0.5 if self.marker_size > 4 else 0
        decisions = np.array([node.decision.value for node in self.nodes])
        for decision, (marker, colour) in _LOOKS.items():
            size = max(self.marker_size, 4.5) if decision is Decision.SOLVED else self.marker_size
            look: Look = {"ms": size * (0.88 if marker in "sD" else 1), "mew": rim}
            here = (self.places[decisions == decision.value] + (0, many * _LANES.get(decision, 0.0))).T
            axes.plot(*here, marker, color=colour, mec=style.DARK, rasterized=many, zorder=3, **look)
        margin = 0.7 if self.labelled else 0.5 + 0.015 * self.columns
        bottom = (levels or self.levels) - 1
        top = -0.7 if self.labelled else -0.3 - 0.02 * bottom
        axes.set(xlim=(-margin, self.columns - 1 + margin), ylim=(1.02 * bottom + 0.4, top))
        if self.labelled:
            axes.set_axis_off()
            for at in range(len(self.nodes)):
                self._label(axes, at)
        else:
            axes.set(xticks=[], ylabel="depth")
            axes.spines["bottom"].set_visible(False)
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))

    def _edges(self) -> Floats:
        parents = np.array(self._parents)
        above, below = self.places[parents[parents >= 0]], self.places[parents >= 0]
        if self.columns > _MOST_ELBOWS:
            return np.stack([above, below], axis=1)
        turn = above[:, 1] + 0.25
        bends = (np.column_stack([ends[:, 0], turn]) for ends in (above, below))
        return np.stack([above, *bends, below], axis=1)

    def _fixed_at(self, at: int) -> str:
        """What is fixed here and was not in the parent."""
        before = self.nodes[self._parents[at]].fixings if self._parents[at] >= 0 else {}
        new = [(name, value) for name, value in self.nodes[at].fixings.items() if before.get(name) != value]
        lines = [_fixing(name, value) for name, value in new[:_FIXINGS_SHOWN]]
        if len(new) > _FIXINGS_SHOWN:
            lines[-1] = f"and {len(new) - _FIXINGS_SHOWN + 1} more"
        return "\n".join(lines)

    def _label(self, axes: Axes, at: int) -> None:
        node, (x, y) = self.nodes[at], self.places[at]
        small: Look = {"size": style.SMALL - 1, "textcoords": "offset points", "va": "center"}
        ink = "white" if node.decision in (Decision.SOLVED, Decision.UNBOUNDED) else style.BLACK
        axes.annotate(str(at + 1), (x, y), (0, -0.4), ha="center", color=ink, zorder=4, **small)
        if node.bound is not None:
            axes.annotate(figure_text(node.bound, 5), (x, y), (14, 0), weight="bold", **small)
        if fixed := self._fixed_at(at):
            ground = {"facecolor": "white", "linewidth": 0, "pad": 0.6}
            axes.annotate(style.literal(fixed), (x, y), (0, 22), ha="center", bbox=ground, **small)


def _fixing(name: str, value: float) -> str:
    relation = {"<=": "≤", ">=": "≥"}.get(name[-2:])
    subject = style.shortened(name[:-2] if relation else name, _NAME_WIDTH)
    return f"{subject} {relation or '='} {figure_text(value, 4)}"


def decision_keys(nodes: Sequence[Subproblem], counted: bool) -> list[tuple[Artist, str]]:
    counts = Counter(node.decision for node in nodes)
    return [
        (
            style.key(marker=marker, color=colour, mec=style.DARK, mew=0.5, ms=7),
            f"{decision} ({counts[decision]:,})" if counted else decision.value,
        )
        for decision, (marker, colour) in _LOOKS.items()
        if counts[decision]
    ]


def reading_key() -> tuple[Artist, str]:
    return style.key(), "in a node: its turn\nbeside it: its bound\nabove it: what is fixed"


def headline(trace: Trace) -> str:
    result = trace.result
    ending = label(str(result.get("status", "unknown")), 12)
    if result.get("objective") is not None:
        ending += f", objective {figure_text(result['objective'])}"
    if result.get("reason") not in (None, "solved"):
        ending += f" ({label(str(result['reason']).replace('_', ' '), 16)})"
    method = str(result.get("method", trace.method)) if trace.method == "auto" else trace.method
    return f"{label(trace.model, 28) or 'model'} by {label(method, 14)}: {ending}"


def figure_for(width: float, height: float) -> Figure:
    """With room for the legend and the title beside trees of this size."""
    return style.new_figure(max(width + _LEGEND, 6.5), max(height + _TITLE, 2.8))


def draw_tree(trace: Trace) -> Figure:
    tree = Tree(trace.subproblems)
    figure = figure_for(*tree.inches)
    axes = figure.add_subplot()
    tree.draw(axes)
    axes.set_title(headline(trace))
    style.legend_beside(axes, decision_keys(tree.nodes, counted=True) + [reading_key()] * tree.labelled)
    return figure
