"""The problems are written so that PuLP 3 and PuLP 4 both take them."""

import operator
import re

import pulp
import pytest

import blc
from tests.support.block_models import attributes, meaning, parsed, random_blocks

PULP_4 = hasattr(pulp.LpProblem, "has_sos")
RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}


def variable(problem, name, lower=0, upper=None, cat="Continuous"):
    return getattr(problem, "add_variable", pulp.LpVariable)(name, lower, upper, cat)


def pair():
    """The follower takes y = min(x, 3); the leader's best is 7 + 3 = 10 at x = 3."""
    leader, follower = pulp.LpProblem("game", pulp.LpMaximize), pulp.LpProblem("reply", pulp.LpMinimize)
    x, y = variable(leader, "x", 0, 5), variable(leader, "y")
    leader += 2 * y - x + 7, "profit"
    leader += x + 1 <= 5
    x, y = variable(follower, "x", 0, 5), variable(follower, "y")
    follower += 1 - y
    follower += y <= x
    follower += y <= 3, "cap"
    return leader, follower, x, y


def refused(message, *arguments):
    with pytest.raises(blc.BlcError, match=re.escape(message)):
        blc.from_pulp(*arguments)


@pytest.mark.parametrize("shares_objects", [False] if PULP_4 else [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_problems_give_the_model_that_text_gives(seed, shares_objects):
    blocks, problems, columns = random_blocks(seed), [], []
    blocks["c1"] += 0.25  # PuLP knows only the variables that are used
    blocks["d2"] += 0.25
    for level, sense in zip("12", blocks["sense"], strict=True):
        problem = pulp.LpProblem(sense=pulp.LpMinimize if sense == "min" else pulp.LpMaximize)
        columns = (columns if shares_objects else []) or [
            variable(problem, f"{of}{j}", lower, upper, "Integer" if integer else "Continuous")
            for of in "xy"
            for j, (lower, upper, integer) in enumerate(attributes(blocks, of))
        ]
        problem += linear(columns, blocks[f"c{level}"], blocks[f"d{level}"])
        rows = zip(*(blocks[f"{part}{level}"] for part in ("A", "B", "relations", "b")), strict=True)
        for i, (of_x, of_y, relation, side) in enumerate(rows):
            problem += RELATIONS[relation](linear(columns, of_x, of_y), float(side)), f"r{level}_{i}"
        problems.append(problem)
    assert meaning(blc.from_pulp(*problems, columns[len(blocks["c1"]) :])) == meaning(parsed(blocks))


def linear(columns, of_x, of_y):
    return pulp.lpSum(float(weight) * each for weight, each in zip([*of_x, *of_y], columns, strict=True))


def test_constants_and_names_carry_over_and_a_variable_finds_its_value():
    leader, follower, x, y = pair()
    model = blc.from_pulp(leader, follower, [y])
    result = blc.solve(model)
    assert (result.objective, result.follower_objectives) == (10, {"follower": -2})
    assert (result[x], result[y], y in result) == (3, 3, True)
    assert (model.name, model.objective.name) == ("game", "profit")
    assert model.rows.names == ("_C1", "follower._C1", "cap")


def test_the_problems_stay_as_they_are():
    def state(problem):
        return {key: repr(value) for key, value in vars(problem).items()}

    leader, follower, _, y = pair()
    leader.objective = None
    before = state(leader), state(follower)
    blc.solve(blc.from_pulp(leader, follower, y))
    assert (state(leader), state(follower), leader.objective, y.varValue) == (*before, None, None)


def test_the_followers_variables_may_be_nested_or_named_and_some_unused():
    leader, follower, _, y = pair()
    wanted = meaning(blc.from_pulp(leader, follower, [y]))
    for given in (y, "y", {"a": {1: y, 2: variable(follower, "spare")}}, iter([[y], ["y"]])):
        assert meaning(blc.from_pulp(leader, follower, given)) == wanted


def test_the_dummy_of_an_earlier_solve_is_left_out():
    leader, follower, _, y = pair()
    leader.setObjective(pulp.lpSum([4]))
    leader.solve(pulp.HiGHS(msg=False))
    assert "__dummy" in [each.name for each in leader.variables()]
    model = blc.from_pulp(leader, follower, y)
    assert (model.variables.names, blc.solve(model).objective) == (("x", "y"), 4)


@pytest.mark.skipif(not PULP_4, reason="to PuLP 3, the follower would have two variables of one name")
def test_a_follower_may_take_an_objective_in_the_leaders_variables():
    leader, follower, _, y = pair()
    follower.setObjective(leader.objective + 0)
    assert blc.solve(blc.from_pulp(leader, follower, y)).values == {"x": 0, "y": 0}


def test_several_followers_come_in_a_list_or_a_dict():
    leader, followers = pulp.LpProblem(sense=pulp.LpMaximize), []
    leader += variable(leader, "y1") + 2 * variable(leader, "y2") - 2.5 * variable(leader, "x", 0, 5)
    for k in (1, 2):
        problem = pulp.LpProblem(sense=pulp.LpMaximize)
        y = variable(problem, f"y{k}")
        problem += y
        problem += y <= k * variable(problem, "x", 0, 5)
        followers.append(problem)
    result = blc.solve(blc.from_pulp(leader, followers, ["y1", ["y2"]]))
    assert (result.objective, result.follower_objectives) == (12.5, {"follower[0]": 5, "follower[1]": 10})
    named = dict(zip(("north", "south"), followers, strict=True))
    result = blc.solve(blc.from_pulp(leader, named, {"south": "y2", "north": "y1"}))
    assert result.follower_objectives == {"north": 5, "south": 10}
    refused("a list of 2 lists", leader, followers, ["y1"])
    refused("a dict with the keys north, south", leader, named, {"north": "y1"})
    refused("both follower[0] and follower[1] would own x", leader, followers, [["y1", "x"], ["y2", "x"]])
    refused("follower[0] owns none of the variables that it uses", leader, followers, ["y2", "y1"])
    refused("the levels repeat leader", leader, {"leader": followers[0]}, {"leader": "y1"})


def test_an_owner_is_inferred_only_where_there_is_no_choice():
    leader, follower, _, _ = pair()
    refused("say in follower_variables which of y, x are decided by follower", leader, follower)
    alone = pulp.LpProblem()
    alone += variable(alone, "y")
    assert meaning(blc.from_pulp(leader, alone)) == meaning(blc.from_pulp(leader, alone, "y"))


def test_a_follower_that_takes_every_variable_gets_a_warning():
    leader, follower, _, _ = pair()
    with pytest.warns(blc.BlcWarning, match="the leader owns no variable") as caught:
        blc.from_pulp(leader, follower, follower.variables())
    assert caught[0].filename == __file__


def test_one_name_must_mean_one_variable():
    leader, follower, x, y = pair()
    x.upBound = 6
    refused("x is continuous from 0 to 5 in leader, but continuous from 0 to 6 in", leader, follower, y)
    x.upBound = 5
    follower += variable(follower, "y") <= 2
    refused("two variables of follower are named y", leader, follower, y)


@pytest.mark.skipif(PULP_4, reason="problems of PuLP 4 share no objects")
def test_problems_that_share_objects_do_not_share_by_name():
    leader, follower, _, y = pair()
    shared = variable(leader, "z")
    leader += shared <= 1
    follower += shared <= y
    refused("two variables of leader and follower are named y", leader, follower, y)


def test_sos_sets_are_refused():
    leader, follower, x, y = pair()
    if PULP_4:
        follower.add_sos_group(pulp._rustcore.SosKind.Sos1, "s", {x: 1, y: 2})
    else:
        follower.sos1["s"] = {x: 1, y: 2}
    refused("follower has SOS sets", leader, follower, y)


@pytest.mark.skipif(PULP_4, reason="PuLP 4 checks categories itself")
def test_a_category_that_pulp_would_ignore_is_refused():
    leader, follower, _, y = pair()
    leader += variable(leader, "n", cat="integer") <= 1
    refused("n has the category 'integer'", leader, follower, y)


def test_bad_arguments_and_numbers_are_named():
    leader, follower, x, y = pair()
    refused("leader must be a pulp.LpProblem, not None", None, follower, y)
    refused("follower must be a pulp.LpProblem, not b'f'", leader, b"f", y)
    refused("follower is empty", leader, [], [])
    refused("one problem is given twice", leader, leader, y)
    refused("must hold PuLP variables or their names", leader, follower, [x + y])
    refused("must hold PuLP variables or their names, not 3", leader, follower, 3)
    refused("gives Y to follower, but no problem uses it; did you mean y?", leader, follower, "Y")
    refused("follower owns none", leader, follower, [])
    follower += 1e25 * y <= 1, "huge"
    refused("the coefficient of y in row huge is 1e+25", leader, follower, y)
