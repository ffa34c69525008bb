"""The step to the stationary point of a quadratic, with some columns and rows held where they are."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from blc.model import Flags, Floats, Matrix

_REGULARISATION = 1e-9
_REFINEMENTS = 4
_LARGEST_DENSE = 300


class Newton:
    """The equations may be singular, so nearby ones are factorised and the solution is refined.

    Where the objective falls along a flat direction, the step is a very long one in that direction.
    """

    def __init__(self, matrix: Matrix, hessian: Matrix) -> None:
        self._unit = float(np.abs(hessian.data).max())
        equations = sparse.block_array([[hessian / self._unit, matrix.T], [matrix, None]], format="csr")
        self._equations: Any = equations.toarray() if sum(matrix.shape) <= _LARGEST_DENSE else equations
        self._shift = _REGULARISATION * np.repeat([1.0, -1.0], matrix.shape[::-1])

    def direction(self, gradient: Floats, held: Flags) -> Floats:
        """`held` is of the columns, then the rows. The step is zero if the equations defeat the solver."""
        n = len(gradient)
        step = np.zeros(len(held))
        used = np.flatnonzero(np.append(~held[:n], held[n:]))
        wanted = np.append(-gradient / self._unit, step[n:])[used]
        exact = self._equations[used][:, used]
        if wanted.any() and (solve := _factorised(exact, self._shift[used])):
            for _ in range(_REFINEMENTS):
                step[used] += solve(wanted - exact @ step[used])
        return step[:n] if np.isfinite(step).all() else np.zeros(n)


def _factorised(matrix: Any, shift: Floats) -> Callable[[Floats], Any] | None:
    if isinstance(matrix, np.ndarray):
        factors, pivots, singular = dgetrf(matrix + np.diag(shift))
        return None if singular else lambda wanted: dgetrs(factors, pivots, wanted)[0]
    try:
        return splu(sparse.csc_array(matrix + sparse.diags_array(shift))).solve
    except RuntimeError:
        return None
