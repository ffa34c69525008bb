from math import inf

from blc.model import Level, Model, Objective, Pairs, Rows, Variables
from blc.model.summary import LevelSummary, summarize


def test_counts_and_ranges():
    variables = Variables(["y", "b", "n"], [1, 0, 0], [-inf, 0, -7], [inf, 1, 3], [False, True, True])
    rows = Rows(["f", "c", "l"], [1, 0, 0], [[2, -50, 0], [1, 0, 0.5], [0, 1, 1]], [4, 0, -inf], [4, inf, 9])
    levels = (Level("leader", Objective()), Level("follower", Objective("maximize", [0], [-3])))
    summary = summarize(Model(variables, rows, levels, Pairs.none(3)))
    assert summary.levels == (
        LevelSummary("leader", "minimize", 2, 0, 1, 1, 2, 0, 4),
        LevelSummary("follower", "maximize", 1, 1, 0, 0, 1, 1, 2),
    )
    assert (summary.problem_class, summary.coupling_rows, summary.linking_variables) == ("MIBLP", 1, 1)
    assert summary.ranges == {
        "matrix": (0.5, 50),
        "sides": (4, 9),
        "bounds": (1, 7),
        "objective": None,
        "follower_objectives": (3, 3),
    }
