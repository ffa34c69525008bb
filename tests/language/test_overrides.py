import numpy as np
import pytest

from blc.errors import BlcError
from blc.language.reader import parse_model

MODEL = """
param n = 1; param mode = "slow"; set S = {"a", "b"}; param size{S} default 1;
var x{s in S} <= n * size[s] + if mode = "fast" then 100;
"""


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"n": "2*5"}, {"x[a]": 10, "x[b]": 10}),
        ({"n": np.int64(3)}, {"x[a]": 3, "x[b]": 3}),
        ({"mode": "fast"}, {"x[a]": 101, "x[b]": 101}),
        ({"mode": '"fast"'}, {"x[a]": 101, "x[b]": 101}),
        ({"S": "1..2"}, {"x[1]": 1, "x[2]": 1}),
        ({"S": "{n, c}"}, {"x[n]": 1, "x[c]": 1}),
        ({"S": "n, New York", "size[New York]": "2"}, {"x[n]": 1, "x[New York]": 2}),
        ({"S": range(2)}, {"x[0]": 1, "x[1]": 1}),
        ({"size[a]": "3"}, {"x[a]": 3, "x[b]": 1}),
        ({"size": "{b: 3}"}, {"x[a]": 1, "x[b]": 3}),
        ({"size": "[2, 3]"}, {"x[a]": 2, "x[b]": 3}),
        ({"size": {"b": 3}}, {"x[a]": 1, "x[b]": 3}),
        ({"size": np.array([2, 3])}, {"x[a]": 2, "x[b]": 3}),
    ],
)
def test_overrides(overrides, expected):
    variables = parse_model(MODEL, overrides=overrides).variables
    assert dict(zip(variables.names, variables.upper, strict=True)) == expected


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"sise": "1"}, "did you mean size"),
        ({"x": "1"}, "is a variable"),
        ({"n": "seven"}, "seven is not declared"),
        ({"n": "1,5"}, "--set n"),
        ({"n": ""}, "--set n"),
        ({"n": "1; var z"}, "one value"),
        ({"n": float("nan")}, "not nan"),
        ({"n": None}, "not None"),
        ({"n": [1]}, "not indexed"),
        ({"size[c]": "1"}, "outside the set"),
        ({"size": {1, 2}}, "no order"),
    ],
)
def test_bad_overrides(overrides, cause):
    with pytest.raises(BlcError, match=cause):
        parse_model(MODEL, overrides=overrides)
