"""The dense tableau: its ratio test, and how it notices and repairs errors."""

import numpy as np
import pytest

from blc.solvers.papers.slcp.tableau import Tableau


def pivoted():
    tableau = Tableau(np.random.default_rng(0).normal(size=(6, 5)), np.full(11, -1.0), np.full(11, 1.0))
    for column in (0, 1, 2, 3, 4, 1, 2):
        direction = -1.0 if tableau.values[tableau.nonbasic[column]] > 0 else 1.0
        tableau.apply(tableau.ratio_test(column, direction, bland=False))
    return tableau


def test_rebuilding_gives_what_pivoting_gave():
    tableau = pivoted()
    entries = tableau.entries
    tableau.shelve()
    tableau.rebuild()
    assert (tableau.basic < 5).any() and not tableau.excess().any()
    assert tableau.entries == pytest.approx(entries)


def test_a_drifted_row_is_not_confirmed_and_is_repaired():
    tableau = pivoted()
    cost, entries = np.eye(11)[tableau.basic[0]], tableau.entries.copy()
    assert tableau.confirms(cost)
    tableau.entries[0, 0] += 1e-7
    assert not tableau.confirms(cost)
    assert tableau.entries == pytest.approx(entries, abs=1e-12)


def test_of_tied_rows_the_larger_pivot_leaves():
    tableau = Tableau(np.array([[1e-6], [2.0]]), np.zeros(3), np.array([np.inf, 1e-6, 2.0]))
    move = tableau.ratio_test(0, 1.0, bland=False)
    assert (move.row, move.length) == (1, 1.0)
