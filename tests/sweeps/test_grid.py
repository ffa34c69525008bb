import numpy as np
import pytest

from blc import OptionError
from blc.sweeps.grid import grid, typed


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("1..3", "1 2 3"),
        ("0..0.3 by 0.1", "0 0.1 0.2 0.3"),
        ("10..-1 by -5", "10 5 0"),
        ("1..2, 10,2", "1 2 10"),
        ("1e2..2e2by1e2", "100 200"),
        ('{1,2},{1..3},"a,b",c', '{1,2} {1..3} "a,b" c'),
        (range(2), "0 1"),
        (np.array([0.5, 1e-7]), "0.5 0.0000001"),
        (4, "4"),
    ],
)
def test_values(given, values):
    assert grid({"p": given}) == [(value,) for value in values.split()]


@pytest.mark.parametrize("given", ["", "1,,2", "3..1", "1..3 by 0", "1..n", "1...3", [], [None], [np.nan]])
def test_bad_values_are_refused(given):
    with pytest.raises(OptionError, match="--over p"):
        grid({"p": given})


def test_a_huge_grid_is_refused():
    with pytest.raises(OptionError, match="more than"):
        grid({"a": "1..2000", "b": "1..2000"})


def test_the_last_parameter_changes_fastest():
    assert grid({"a": "1,2", "b": "x,y"}) == [("1", "x"), ("1", "y"), ("2", "x"), ("2", "y")]


def test_codes_stay_text():
    assert list(map(typed, ["7", "0.5", "007", "a"])) == [7, 0.5, "007", "a"]
