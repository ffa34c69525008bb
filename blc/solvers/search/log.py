"""The nodes of a search over bound changes, as the subproblems of a trace."""

import numpy as np
from numpy.typing import NDArray

from blc.model import Floats
from blc.model.subproblem import Decision, Subproblem
from blc.passes.kkt import Conditions
from blc.passes.systems.pair_system import is_upper, variable_of
from blc.solvers.search.system_tree import SystemTree


class Log:
    def __init__(self, tree: SystemTree) -> None:
        self._tree = tree
        model, system = tree.job.model, tree.system
        split = Conditions(model).pair_names[: system.split] if system.split else ()
        labels = [(f"slack({name})", f"dual({name})") for name in split]
        labels += [(f"left({name})", f"right({name})") for name in model.pairs.names]
        bound_changes = zip(system.changes.ravel().tolist(), system.values.ravel().tolist(), strict=True)
        self._sides = dict(zip(bound_changes, (side for pair in labels for side in pair), strict=True))

    def record(
        self,
        changes: NDArray[np.int32],
        values: Floats,
        parent: int | None,
        bound: float,
        verdict: tuple[str, Decision],
        branch: tuple[int, float] | None = None,
    ) -> int:
        """Returns the number. `verdict` is the step and the decision; `branch` leads to the first child."""
        tree, trace = self._tree, self._tree.job.trace
        fixings = dict(map(self._named, changes.tolist(), values.tolist()))
        name, value = self._named(*branch) if branch else ("", 0.0)
        note = f"first {name}{'' if name.endswith('=') else '='}{value:g}" if branch else ""
        relaxed, incumbent = tree.in_own_sense(bound), tree.in_own_sense(tree.cost)
        trace.record(Subproblem(trace.count + 1, parent, fixings, relaxed, *verdict, incumbent, note=note))
        return trace.count

    def _named(self, change: int, value: float) -> tuple[str, float]:
        if (change, value) in self._sides:
            return self._sides[change, value], 0.0
        tree, variable = self._tree, variable_of(change)
        scales, n = (
            np.concatenate([tree.system.scale_factors, tree.system.row_scales]),
            len(tree.system.scale_factors),
        )
        names = tree.column_names if variable < n else tree.row_names
        at = variable if variable < n else variable - n
        name = names[at] if at < len(names) else f"side{at - len(names)}"
        return name + ("<=" if is_upper(change) else ">="), value * float(
            scales[min(variable, len(scales) - 1)]
        ) + 0.0
