"""Proofs that the followers of a game have a feasible response to every choice of its leader."""

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.parted_mip import solve_in_parts
from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, Program, matrix_from_entries, scale
from blc.model.edit import only_columns, only_rows, selection, stacked
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds, interval_maxima

_MOST_RULES = 10_000


def has_affine_recourse(game: Model, clock: Clock) -> bool:
    """Whether responses that are affine in the choice are always feasible. It may miss other cases.

    A variable follows only the leader's variables with which it shares a row. Each limit must then hold over
    the leader's polytope, which duality turns into linear rows (Ben-Tal, Goryashko, Guslitzer and
    Nemirovski).
    """
    variables, rows = game.variables, game.rows
    is_ours = variables.owner == LEADER
    ours, theirs = np.flatnonzero(is_ours), np.flatnonzero(~is_ours)
    if (
        variables.integer[theirs].any()
        or not game.is_plain
        or not np.isfinite(variables.upper - variables.lower)[ours].all()
    ):
        return False
    is_own = np.append(is_ours, (rows.owner == LEADER) & (abs(rows.matrix) @ ~is_ours == 0))
    sides, limits = _as_inequalities(relaxation(game), np.append(~is_ours, rows.owner != LEADER))
    polytope, room = _as_inequalities(relaxation(game), is_own)
    polytope = polytope[:, ours]
    by_response, by_choice = sides[:, theirs], sides[:, ours]
    follows = (abs(by_response).T @ abs(by_choice)).tocoo()
    if not 0 < follows.nnz <= _MOST_RULES:
        return False
    # Side i grows by `growth[i, k]` with the leader's variable k, for the k that it can reach.
    reached = (abs(by_response) @ follows.tocsr() + abs(by_choice)).tocoo()
    side, variable = reached.row.astype(np.int64), reached.col.astype(np.int64)
    rules = by_response[side][:, follows.row].tocoo()
    same = variable[rules.row] == follows.col[rules.col]
    growth = matrix_from_entries(rules.row[same], rules.col[same], rules.data[same], (len(side), follows.nnz))
    weights, sums = _worst_cases(
        polytope, room, np.array([variables.lower, variables.upper])[:, ours], side, variable, len(limits)
    )
    matrix = sparse.block_array([[by_response, None, sums], [None, -growth, weights]], format="csr")
    wanted = np.asarray(by_choice[side, variable]).ravel()
    free = len(theirs) + follows.nnz
    lower = np.concatenate(
        [np.full(free, -np.inf), np.zeros(sums.shape[1]), np.full(len(limits), -np.inf), wanted]
    )
    upper = np.concatenate([np.full(matrix.shape[1], np.inf), limits, wanted])
    scaled = scale(Program(matrix, np.zeros(matrix.shape[1]), lower, upper))
    return Lp(scaled.program, clock, presolve=True).solve().verdict is Verdict.OPTIMAL


def _as_inequalities(program: Program, wanted: Flags) -> tuple[Matrix, Floats]:
    lines = stacked(selection(np.arange(program.columns), program.columns), program.matrix)
    limits = np.append(program.upper, -program.lower)
    kept = np.flatnonzero(np.tile(wanted, 2) & (limits < np.inf))
    return stacked(lines, -lines)[kept], limits[kept]


def _worst_cases(
    polytope: Matrix, room: Floats, box: Floats, side: Ints, variable: Ints, count: int
) -> tuple[Matrix, Matrix]:
    """Each side gets a multiplier for each row of the polytope that holds a variable which it reaches.

    The terms of other variables are at their least in that row. Returns the dual's rows and its objectives.
    """
    least = np.minimum(polytope.data * box[0][polytope.indices], polytope.data * box[1][polytope.indices])
    least_terms = sparse.csr_array((least, polytope.indices, polytope.indptr), polytope.shape)
    entries = polytope.T.tocsr()[variable].tocoo()
    pairs, multiplier = np.unique(side[entries.row] * len(room) + entries.col, return_inverse=True)
    of_side, of_row = np.divmod(pairs, len(room))
    reached_least = np.bincount(
        multiplier, np.asarray(least_terms[entries.col, variable[entries.row]]).ravel()
    )
    left = room[of_row] - (least_terms.sum(axis=1)[of_row] - reached_least)
    weights = matrix_from_entries(entries.row, multiplier, entries.data, (len(side), len(pairs)))
    return weights, matrix_from_entries(of_side, np.arange(len(pairs)), left, (count, len(pairs)))


def has_one_response(game: Model, clock: Clock) -> bool:
    """Whether one response is feasible wherever the leader's own rows can take it.

    It may miss other cases.
    """
    variables, rows = game.variables, game.rows
    box = implied_bounds(relaxation(only_rows(game, np.flatnonzero(rows.owner == LEADER))))
    is_ours, theirs = variables.owner == LEADER, np.flatnonzero(rows.owner != LEADER)
    links = only_columns(rows.matrix[theirs], np.flatnonzero(is_ours))
    most, least = (sign * interval_maxima(sign * links, *box) for sign in (1.0, -1.0))
    with np.errstate(invalid="ignore"):
        lower, upper = np.nan_to_num(
            [rows.lower[theirs] - least, most - rows.upper[theirs]],
            nan=-np.inf,
            posinf=np.inf,
            neginf=-np.inf,
        )
    if (lower > -upper).any() or np.isposinf([lower, upper]).any():
        return False
    bounds = np.where(is_ours, 0.0, [variables.lower, variables.upper])
    program = Program(
        rows.matrix[theirs], np.zeros(len(is_ours)), np.append(bounds[0], lower), np.append(bounds[1], -upper)
    )
    return solve_in_parts(program, variables.integer, clock).point is not None
