"""A lookup or a remembered value gives what a scan gives, for less work."""

import numpy as np
import pytest

import blc
from blc.language.evaluation import conditions

SETS = """
set N = {4, 2, 3, 1}; set A = {(1, 3), (1, 9), (1, 4), (2, 2), (3, 1)}; set NONE = {};
set NEXT{i in 1..3} = {i + 1, 1};
"""


@pytest.mark.parametrize(
    "condition",
    [
        "(i, j) in A",
        "(j, i) in A",
        "(j, j) in A",
        "(i, j + 1) in A",
        "(i, j) in NONE",
        "i < 4 and j in NEXT[i]",
        "j in {1, 3} and (i, j, 1) in A cross {1}",
        "(i, j) in A and (j, i) in A",
    ],
)
def test_a_membership_keeps_the_members_and_their_order(condition):
    def names(test):
        return blc.parse(f"{SETS} var z; var x{{i in N, j in N: {test}}};").variables.names

    assert names(condition) == names(f"not (not ({condition}))")


def test_a_tuple_of_the_wrong_size_is_still_refused():
    with pytest.raises(blc.InputError, match="2 components, not 3"):
        blc.parse(SETS + "var x{i in N, j in N: (i, j, 1) in A};")


def test_the_work_grows_with_the_rows_and_not_with_their_square(monkeypatch):
    calls = []
    monkeypatch.setitem(conditions.RELATIONS, ">", lambda a, b: calls.extend(np.ravel(a)) or a > b)
    model = blc.parse("""
        set N = 1..50; set A = setof{i in N} (i, 51 - i); var x{N};
        r{i in N}: sum{j in N: j > 0 and (i, j) in A} x[j] <= i + sum{k in N: k > 48} k;
    """)
    assert model.rows.matrix.indices.tolist() == list(range(49, -1, -1))
    assert model.rows.upper.tolist() == list(range(100, 150))
    assert len(calls) == 100
