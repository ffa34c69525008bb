from dataclasses import replace

import numpy as np
import pytest

import blc
from blc.model.subproblem import Decision, Subproblem, Trace
from blc.plots.global_bound import global_bounds, incumbents
from blc.plots.sources import read_saved
from blc.plots.tree_layout import places_of
from tests.support.instances import SAMPLES

NAN = np.nan


def trace_of(nodes, sign=1, **result):
    """Each node is (parent, bound, decision, incumbent), as costs."""

    def signed(value):
        return None if value is None else sign * value

    subproblems = [
        Subproblem(number, parent, {}, signed(bound), "", Decision(decision), signed(best))
        for number, (parent, bound, decision, best) in enumerate(nodes, 1)
    ]
    result["bound"] = signed(result.get("bound"))
    return Trace("hjs", "m", "minimize" if sign > 0 else "maximize", {}, subproblems, result)


DEPTH_FIRST = [
    (None, 1, "branched", None),
    (1, 4, "branched", None),
    (2, 9, "solved", 9),
    (2, None, "infeasible", 9),
    (1, 2, "branched", 9),
    (5, 7, "solved", 7),
    (5, 8, "pruned", 7),
]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_parent_stands_for_its_children_until_the_last_is_examined(sign):
    trace = trace_of(DEPTH_FIRST, sign, bound=7)
    np.testing.assert_array_equal(sign * global_bounds(trace), [1, 1, 1, 1, 2, 2, 7])
    np.testing.assert_array_equal(sign * incumbents(trace), [NAN, NAN, 9, 9, 9, 7, 7])


def test_a_child_that_was_never_reached_keeps_the_bound():
    np.testing.assert_array_equal(global_bounds(trace_of(DEPTH_FIRST[:4], bound=1)), [1, 1, 1, 1])


def test_a_search_that_was_given_up_proves_no_more_than_it_had():
    bounds = global_bounds(
        trace_of(
            [*DEPTH_FIRST[:3], (None, 1, "branched", 9), (4, 7, "solved", 7), (4, 8, "pruned", 7)], bound=7
        )
    )
    np.testing.assert_array_equal(bounds, [1, 1, 1, 1, 1, 7])


def test_a_heuristic_has_no_bound_and_an_unbounded_root_none_while_it_is_open():
    assert np.isnan(global_bounds(trace_of(DEPTH_FIRST))).all()
    nodes = [(None, None, "branched", None), *DEPTH_FIRST[1:]]
    np.testing.assert_array_equal(global_bounds(trace_of(nodes, bound=7)), [NAN] * 4 + [2, 2, 7])


@pytest.mark.parametrize(
    ("sample", "method"),
    [
        *(("hjs-example", method) for method in ("auto", "sparse", "hjs", "bard-moore", "slcp", "eslp")),
        *(("etoa-example", method) for method in ("sparse", "hjs", "bard-moore")),
        ("hocking-1", "sparse"),
        ("hocking-3", "wen-yang"),
        ("audet-mip", "beale-small"),
    ],
)
def test_the_bound_of_each_method_is_valid_throughout(sample, method, tmp_path):
    model, path = blc.read(SAMPLES / f"{sample}.blv"), tmp_path / "search.jsonl"
    optimum, sign = blc.solve(model, "sparse").objective, model.objective.sense.sign
    ran = blc.solve(model, method, trace=path).method
    trace = read_saved(path)
    assert len(trace.seconds) == len(trace.subproblems)
    assert not (sign * global_bounds(trace) > sign * optimum + 1e-6).any()
    if method not in ("slcp", "eslp"):
        # Without the help of the final bound, the open nodes alone must give a valid one.
        unaided = global_bounds(replace(trace, result={"status": "infeasible"}))
        assert (sign * unaided <= sign * optimum + 1e-6).all()
        assert unaided[-1] == pytest.approx(optimum, rel=1e-5)
    for kind in ("tree", "bounds"):
        assert ran in blc.plot(path, kind=kind).axes[0].get_title("left")


@pytest.mark.parametrize("count", [1, 2, 40, 200, 3000])
def test_nodes_of_a_level_keep_their_distance_and_parents_stand_over_their_children(count):
    rng = np.random.default_rng(count)
    parents = np.array([max(-1, at - int(rng.integers(1, 9))) for at in range(count)])
    across, depths = places_of(parents.tolist()).T
    assert all((np.diff(np.sort(across[depths == depth])) > 0.999).all() for depth in set(depths))
    for parent in set(parents) - {-1}:
        children = np.flatnonzero(parents == parent)
        assert across[parent] == pytest.approx(across[children[[0, -1]]].mean())
        assert (np.diff(across[children]) > 0).all()
        assert (depths[children] == depths[parent] + 1).all()
