"""The quadratic parts of objectives, as matrices."""

import numpy as np
from scipy import sparse

from blc.model.arrays import Floats, Matrix, connected_parts, frozen_matrix, matrix_from_entries
from blc.model.edit import rows_times, selection, stacked
from blc.model.ir import Model, Objective
from blc.model.memo import once_per_model
from blc.tolerances import CONVEXITY, SUM_ERROR


def hessian(objective: Objective, size: int) -> Matrix:
    """The second derivatives of the objective as one to minimise."""
    products = objective.products
    rows, columns = np.append(products.first, products.second), np.append(products.second, products.first)
    return matrix_from_entries(
        rows, columns, objective.sense.sign * np.tile(products.weights, 2), (size, size)
    )


@once_per_model
def follower_slopes(model: Model) -> Matrix:
    """Row j: how the marginal cost of a follower's variable j, to its owner, grows with each variable."""
    size, owner = len(model.variables), model.variables.owner
    rows, columns, weights = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for follower in model.followers:
        objective = model.levels[follower].objective
        products = objective.products
        if not len(products):
            continue
        for own, other in ((products.first, products.second), (products.second, products.first)):
            kept = owner[own] == follower
            rows.append(own[kept])
            columns.append(other[kept])
            weights.append(objective.sense.sign * products.weights[kept])
    slopes = matrix_from_entries(
        np.concatenate(rows), np.concatenate(columns), np.concatenate(weights), (size, size)
    )
    return frozen_matrix(slopes)


def is_semidefinite(matrix: Matrix) -> bool:
    """Of a symmetric matrix. Each connected part is tested apart, scaled to a unit diagonal."""
    diagonal, used = matrix.diagonal(), np.diff(matrix.indptr) > 0
    if (diagonal[used] <= 0).any():
        return False
    part = connected_parts(matrix)
    order = np.argsort(part, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
        if len(members) > 1:
            roots = np.sqrt(diagonal[members])
            block = matrix[members][:, members].toarray() / np.outer(roots, roots)
            if np.linalg.eigvalsh(block)[0] < -CONVEXITY:
                return False
    return True


def has_convex_leader(model: Model) -> bool:
    """Convex if the leader minimises, concave if it maximises."""
    return is_semidefinite(hessian(model.objective, len(model.variables)))


def nonconvex_follower(model: Model) -> str | None:
    """The name of a follower whose objective is not convex in its own variables."""
    slopes, owner = follower_slopes(model), model.variables.owner
    for follower in np.unique(owner[np.diff(slopes.indptr) > 0]).tolist():
        own = np.flatnonzero((owner == follower) & (model.variables.lower != model.variables.upper))
        block = slopes[own][:, own]
        block.eliminate_zeros()
        if not is_semidefinite(block):
            return model.levels[int(follower)].name
    return None


def as_squares(hessian: Matrix) -> tuple[Matrix, Floats]:
    """Rows whose largest entry is 1, and their weights, with `hessian = rows.T @ (weights * rows)`."""
    part, diagonal, n = connected_parts(hessian), hessian.diagonal(), hessian.shape[0]
    sizes = np.bincount(part)
    alone = np.flatnonzero((sizes[part] == 1) & (diagonal > 0))
    rows, weights = [selection(alone, n)], [diagonal[alone]]
    for members in (np.flatnonzero(part == each) for each in np.flatnonzero(sizes > 1)):
        units = np.sqrt(diagonal[members])
        values, vectors = np.linalg.eigh(hessian[members][:, members].toarray() / np.outer(units, units))
        kept = values > SUM_ERROR * len(members)
        vectors = np.where(np.abs(vectors) > SUM_ERROR, vectors, 0.0)[:, kept].T * units
        largest = vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)]
        rows.append(rows_times(sparse.csr_array(vectors) @ selection(members, n), 1 / largest))
        weights.append(values[kept] * largest**2)
    return stacked(*rows), np.concatenate(weights)
