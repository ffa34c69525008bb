"""The nodes of a search over restrictions, as the subproblems of a trace."""

import numpy as np
from numpy.typing import NDArray

from blc.model import Floats
from blc.passes.kkt import Conditions
from blc.solvers.search.tree import Tree
from blc.solvers.trace import Decision, Subproblem


class Log:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        model, system = tree.job.model, tree.system
        labels = [
            (f"slack({name})", f"dual({name})") for name in Conditions(model).pair_names[: system.split]
        ]
        labels += [(f"left({name})", f"right({name})") for name in model.pairs.names]
        restrictions = zip(system.keys.ravel().tolist(), system.values.ravel().tolist(), strict=True)
        self._sides = dict(zip(restrictions, (side for pair in labels for side in pair), strict=True))

    def record(
        self,
        keys: NDArray[np.int32],
        values: Floats,
        parent: int | None,
        bound: float,
        verdict: tuple[str, Decision],
        branch: tuple[int, float] | None = None,
    ) -> int:
        """Returns the number. `verdict` is the step and the decision; `branch` leads to the first child."""
        tree, trace = self._tree, self._tree.job.trace
        fixings = dict(map(self._named, keys.tolist(), values.tolist()))
        name, value = self._named(*branch) if branch else ("", 0.0)
        note = f"first {name}{'' if name.endswith('=') else '='}{value:g}" if branch else ""
        relaxed, incumbent = tree.in_own_sense(bound), tree.in_own_sense(tree.cost)
        trace.record(Subproblem(trace.count + 1, parent, fixings, relaxed, *verdict, incumbent, note=note))
        return trace.count

    def _named(self, key: int, value: float) -> tuple[str, float]:
        if (key, value) in self._sides:
            return self._sides[key, value], 0.0
        tree, variable = self._tree, key >> 1
        units, n = np.concatenate([tree.system.units, tree.system.row_units]), len(tree.system.units)
        names = tree.job.model.variables.names if variable < n else tree.row_names
        at = variable if variable < n else variable - n
        name = names[at] if at < len(names) else f"side{at - len(names)}"
        return name + ("<=" if key & 1 else ">="), value * float(units[min(variable, len(units) - 1)]) + 0.0
