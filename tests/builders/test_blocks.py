import copy
import math
import re
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import blc
from tests.support.block_models import meaning, parsed, random_blocks

HJS = {
    "sense": "max",
    "c1": [8, 4],
    "d1": [-4, 40, 4],
    "A1": [[1, 2]],
    "B1": [[0, 0, -1]],
    "b1": [1.3],
    "d2": [-2, -1, -2],
    "A2": [[0, 0], [4, 0], [0, 4]],
    "B2": [[-1, 1, 1], [-2, 4, -1], [4, -2, -1]],
    "b2": [1, 2, 2],
}
KINDS = [np.array, np.ndarray.tolist, sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array]


@pytest.mark.parametrize("seed", range(60))
def test_arrays_give_the_model_that_text_gives(seed):
    blocks = random_blocks(seed)
    given = blocks | {name: KINDS[seed % len(KINDS)](blocks[name]) for name in ("A1", "B1", "A2", "B2")}
    for names, stem, block in [("x_names", "x", "c1"), ("y_names", "y", "d1")] + [
        (f"row_names{level}", f"r{level}_", f"b{level}") for level in "12"
    ]:
        given[names] = [f"{stem}{at}" for at in range(len(blocks[block]))]
    assert meaning(blc.from_arrays(**given)) == meaning(parsed(blocks))


def test_the_example_of_the_paper_needs_only_its_blocks():
    model = blc.from_arrays(**HJS)
    result = blc.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(18.4))
    assert result["x"] == pytest.approx({0: 0.5, 1: 0.8})
    assert result["y"] == pytest.approx({0: 0, 1: 0.2, 2: 0.8})
    assert model.rows.names == ("row1[0]", "row2[0]", "row2[1]", "row2[2]")
    assert meaning(blc.parse(blc.to_text(model, "blv"))) == meaning(model)


@pytest.mark.parametrize("name", sorted(HJS.keys() - {"sense"}))
def test_a_missing_block_is_zero(name):
    zeros = blc.from_arrays(**HJS | {name: np.zeros_like(HJS[name])})
    assert meaning(blc.from_arrays(**HJS | {name: None})) == meaning(zeros)


def test_without_y_the_model_has_one_level():
    model = blc.from_arrays(sense="min", c1=[-1, -2], A1=[[1, 1]], b1=3.5, x_integer=[0, 1])
    assert not model.followers
    assert blc.solve(model)["x"] == {0: 0.5, 1: 3}


@pytest.mark.parametrize(
    "vector",
    [
        (8, 4),
        [[8], [4]],
        np.array([[8, 4]], np.uint8),
        [Fraction(8), Decimal(4)],
        sparse.csr_matrix([[8, 4]]),
        sparse.coo_array(np.array([8, 4])),
    ],
)
def test_a_vector_may_come_in_any_guise(vector):
    assert meaning(blc.from_arrays(**HJS | {"c1": vector})) == meaning(blc.from_arrays(**HJS))


def test_a_bound_as_large_as_infinity_is_none():
    variables = blc.from_arrays(**HJS, x_lower=[-1e20, None], x_upper=[1e30, 5]).variables
    assert (variables.lower[:2].tolist(), variables.upper[:2].tolist()) == ([-math.inf] * 2, [math.inf, 5])


@pytest.mark.parametrize("kind", [np.int8, float])
def test_inputs_stay_as_they_are_and_repeated_entries_add_up(kind):
    matrix = sparse.coo_array((np.array([100, 0, 100], kind), ([0, 0, 0], [1, 0, 1])), shape=(1, 2))
    before, costs = copy.deepcopy(matrix), np.array([8.0, 4.0])
    model = blc.from_arrays(**HJS | {"A1": matrix, "c1": costs})
    assert (matrix.data.tolist(), matrix.col.tolist()) == (before.data.tolist(), before.col.tolist())
    costs[0] = matrix.data[0] = 1
    assert (model.rows.matrix[0, 1], model.objective.weights[0]) == (200, 8)


def test_a_large_model_stays_sparse():
    size = 20_000
    tracemalloc.start()
    model = blc.from_arrays(sense="min", A1=sparse.eye_array(size), B2=sparse.eye_array(size))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.rows.matrix.nnz == 2 * size
    assert peak < size * size / 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sense": None}, "give sense='max' or sense='min'"),
        ({"sense": ("min", "up")}, "sense[1] is 'up'"),
        ({"sense": -1}, "sense is -1"),
        ({"sense": ["min"]}, "sense has the length 1"),
        ({"A2": [[0, 0, 0]] * 3}, "A2 has 3 columns, but c1 has 2 numbers"),
        ({"b2": [1, 2]}, "b2 has 2 numbers, but A2 has 3 rows"),
        ({"A1": [1, 2]}, "A1 must be a matrix, but it has the shape (2,)"),
        ({"A2": [[0, 0], [4], [0, 4]]}, "A2 is not an array: its rows differ in length"),
        ({"c1": [[1, 2], [3, 4]]}, "c1 must be a vector"),
        ({"d1": [1, math.nan, 3]}, "d1[1] is nan"),
        ({"b1": [math.inf]}, "b1[0] is inf"),
        ({"c2": [0, 10**400]}, "c2[1] is inf"),
        ({"A2": sparse.csc_array([[0, 0], [0, 0], [0, -1e20]])}, "A2[2, 1] is -1e+20"),
        ({"A1": [[1, None]]}, "A1[0, 1] is None"),
        ({"A1": [[1, "2"]]}, "A1[0, 1] is '2'"),
        ({"c1": [1, 2j]}, "c1[1] is 2j"),
        ({"A1": sparse.csr_array([[1, 2j]])}, "A1 must hold real numbers"),
        ({"c1": np.ma.array([1, 2], mask=[0, 1])}, "c1[1] is masked"),
        ({"c1": b"12"}, "c1 is b'12'"),
        ({"c1": {0: 8, 1: 4}}, "it must be a number, a list or an array"),
        ({"relations2": ["<=", "<", "="]}, "relations2[1] is '<'"),
        ({"relations1": None}, "relations1 is None"),
        ({"y_upper": [1, 2]}, "y_upper has the length 2; give one value for all, or a list for 3 variables"),
        ({"y_upper": [1, math.nan, 2]}, "y_upper[1] is nan"),
        ({"x_lower": math.inf}, "x_lower is inf"),
        ({"y_integer": [0, 2, 1]}, "y_integer[1] is 2"),
        ({"x_names": ["a", 7]}, "x_names[1] is 7"),
        ({"x_names": "y"}, "x_names and y_names repeat y[0], y[1]"),
        ({"row_names1": ["row2[1]"]}, "row_names1 and row_names2 repeat row2[1]"),
        ({"name": 3}, "name must be text"),
        (dict.fromkeys(("d1", "B1", "d2", "B2")), "the follower has no variables"),
        (dict.fromkeys(HJS), "the model has no variables"),
    ],
)
def test_an_error_names_the_argument_and_the_entry(change, message):
    with pytest.raises(blc.BlcError, match=re.escape(message)):
        blc.from_arrays(**HJS | change)


@pytest.mark.parametrize(
    "crossed",
    [
        {"A1": pd.DataFrame({"b": [1, 0], "a": [0, 1]}), "b1": [1, 2]},
        {"x_upper": pd.Series({"b": 1, "a": 2})},
        {"x_names": ["b", "a"]},
        {"A1": pd.DataFrame([[1, 0], [0, 1]], ["r", "s"]), "b1": pd.Series({"s": 1, "r": 2})},
    ],
)
def test_labels_in_another_order_are_refused(crossed):
    costs = pd.Series({"a": -1, "b": -10})
    assert blc.solve(blc.from_arrays(sense="min", c1=costs, x_upper=-costs)).objective == -101
    with pytest.raises(blc.ModelError, match="in another order"):
        blc.from_arrays(sense="min", c1=costs, **crossed)
