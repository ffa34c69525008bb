import numpy as np
import pytest

import blc
from blc.engines.clock import Clock, Stopped
from blc.verify.point import PointChecker

MODEL = """
leader:
  var n integer, >= 0, <= 3;
  var a, b;
  minimize n + y;
  subject to coupling: y + n <= 5;
  subject to either: 0 <= a complements b >= 0;
follower:
  var y >= 0;
  minimize y;
  subject to floor: y >= n;
"""
FEASIBLE = {"n": 1, "a": 0, "b": 2, "y": 1}


def faults(text, values, clock=None):
    model = blc.parse(text)
    point = np.array([values[name] for name in model.variables.names], float)
    return PointChecker(model).faults(point, clock or Clock())


@pytest.mark.parametrize("changes", [{}, {"y": 1 + 1e-8}, {"y": 1 - 1e-8}, {"a": 1e-8}, {"a": 7, "b": 0}])
def test_a_feasible_point_passes(changes):
    assert faults(MODEL, FEASIBLE | changes) == []


@pytest.mark.parametrize(
    ("changes", "kind", "name", "words"),
    [
        ({"n": -1, "y": 0}, "bound", "n", "below its lower bound 0"),
        ({"b": np.nan}, "bound", "b", "not a finite number"),
        ({"n": 0.5, "y": 0.5}, "integrality", "n", "0.5, not an integer"),
        ({"n": 3, "y": 3}, "row", "coupling", "6, above its upper bound 5"),
        ({"y": 0.999}, "row", "floor", "below its lower bound"),
        ({"a": 1}, "pair", "either", "sides 1 and 2"),
        ({"b": -1}, "pair", "either", "sides 0 and -1"),
        ({"y": 1.001}, "follower", "follower", "would choose y = 1, for 1 instead of 1.001"),
    ],
)
def test_each_kind_of_fault(changes, kind, name, words):
    (fault,) = faults(MODEL, FEASIBLE | changes)
    assert (fault.kind, fault.name) == (kind, name)
    assert words in fault.message


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_the_verdict_does_not_depend_on_units(factor):
    text = f"leader: var x; minimize x; follower: var y; minimize {factor} y; {factor} y >= {factor} x;"
    found = [[fault.kind for fault in faults(text, {"x": 1, "y": y})] for y in (0.999, 1, 1.001)]
    assert found == [["row"], [], ["follower"]]


def test_a_coupling_row_does_not_bind_the_follower():
    text = "leader: var x; minimize x; y <= 1; follower: var y <= 2; maximize y;"
    assert [fault.kind for fault in faults(text, {"x": 0, "y": 1})] == ["follower"]


def test_an_integer_follower_is_held_to_whole_numbers():
    text = "leader: var x; minimize x; follower: var y integer; maximize y; 2 y <= x;"
    assert faults(text, {"x": 5, "y": 2}) == []
    assert "would choose y = 2" in faults(text, {"x": 5, "y": 1})[0].message


def test_each_follower_is_judged_alone():
    text = """
        leader: var x; minimize x;
        follower large: var u >= 1; minimize 1e9 u;
        follower small: var v >= 1; minimize 1e-9 v;
        follower endless: var w; minimize w;
    """
    found = {fault.name: fault.message for fault in faults(text, {"x": 0, "u": 1, "v": 2, "w": 0})}
    assert set(found) == {"small", "endless"}
    assert "unbounded" in found["endless"]


def test_a_check_that_is_cut_short_gives_no_verdict():
    with pytest.raises(Stopped):
        faults(MODEL, FEASIBLE, Clock(0))


@pytest.mark.parametrize("unit", [1.0, 1e-9])
@pytest.mark.parametrize(
    ("x", "y", "kinds"), [(1, 2, []), (3, 4, ["bound"]), (1, 1, ["row"]), (1, 3, ["follower"])]
)
def test_the_check_follows_the_models_units(unit, x, y, kinds):
    model = blc.parse(
        f"leader: var x >= 0, <= {2 * unit}; minimize x; follower: var y >= 0; minimize y; y - x >= {unit};"
    )
    assert [fault.kind for fault in PointChecker(model).faults(np.array([x, y]) * unit, Clock())] == kinds
