"""The search on a MIP beside the search on its bilevel form."""

from matplotlib.figure import Figure

from blc.plots import style
from blc.plots.style import Look
from blc.plots.tree import Tree, decision_keys, figure_for, reading_key
from blc.verify.embedding import Embedding

_MATCH: Look = {"marker": "o", "color": "#CFE3F3", "mew": 0, "ls": "none"}
_DIFFERENCE: Look = {"marker": "o", "mfc": "none", "mec": style.VERMILION, "mew": 2, "ls": "none"}
_SUBJECTS = {"length": "number of subproblems", "reason": "reason for stopping"}


def draw_embedding(embedding: Embedding) -> Figure:
    traces, difference = (embedding.mip, embedding.blp), embedding.difference
    trees = [Tree(trace.subproblems) for trace in traces]
    labelled = all(tree.labelled for tree in trees)
    for tree in trees:
        tree.labelled = labelled
    widths = [tree.inches[0] * (1 if labelled else 0.65) for tree in trees]
    figure = figure_for(sum(widths), max(tree.inches[1] for tree in trees) + 0.3)
    first = difference.subproblem if difference else None
    alike = embedding.subproblems if first is None else first - 1
    panels = figure.subplots(1, 2, width_ratios=widths)
    for axes, tree, trace, form in zip(panels, trees, traces, ("MIP", "bilevel form"), strict=True):
        tree.draw(axes, max(each.levels for each in trees))
        many, halo = alike > style.MOST_VECTOR_MARKS, 1.6 * tree.marker_size
        axes.plot(*tree.places[:alike].T, ms=halo, zorder=2.5, rasterized=many, **_MATCH)
        if first is not None:
            axes.plot(*tree.places[alike:first].T, ms=max(halo, 12), zorder=5, clip_on=False, **_DIFFERENCE)
        axes.set_title(f"{form}, by {trace.method}", loc="center", size=9)
    entries = decision_keys([*trees[0].nodes, *trees[1].nodes], counted=False)
    entries += [(style.key(ms=11, **_MATCH), "has a counterpart" + "\nof the same turn" * labelled)] * bool(
        alike
    )
    entries += [(style.key(ms=10, **_DIFFERENCE), "first difference")] * (first is not None)
    style.legend_beside(panels[1], entries + [reading_key()] * labelled)
    figure.suptitle(f"{style.label(embedding.mip.model, 24) or 'model'}: {_verdict(embedding)}", size=10)
    return figure


def _verdict(embedding: Embedding) -> str:
    difference = embedding.difference
    if difference is None:
        return f"embedded, alike in every subproblem ({embedding.subproblems:,})"
    where = "at the end" if difference.subproblem is None else f"at subproblem {difference.subproblem:,}"
    return f"first difference {where}, in the {_SUBJECTS.get(difference.what, difference.what)}"
