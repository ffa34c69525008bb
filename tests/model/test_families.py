import pickle
import random
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path

import pytest

import blc
from blc.model.subscripts import subscripted

SAMPLES = Path(__file__).resolve().parents[2] / "samples"


def result_of(values):
    return blc.Result(blc.Status.OPTIMAL, blc.Reason.SOLVED, 0.0, 0.0, 0.0, values, "auto", 1, 0.0, True)


def test_values_come_by_their_subscripts():
    result = blc.solve(blc.read(SAMPLES / "interdiction.blv"))
    assert list(result.by_variable()) == ["cut", "flow"]
    assert {f"flow[{i},{j}]": value for (i, j), value in result["flow"].items()} == {
        name: value for name, value in result.values.items() if name.startswith("flow")
    }
    assert result["flow[well,a]"] == result["flow"]["well", "a"]


def test_followers_and_duals_have_families_too():
    model = blc.parse("""
        leader: var x = 1; minimize x + sum{k in 1..2, i in {"a"}} dual(plant[k].need[i]);
        follower plant{k in 1..2}:
          var y{{"a"}} >= 0; var z = k;
          minimize 10 * k * y["a"]; need{i in {"a"}}: y[i] >= k + x;
    """)
    result = blc.solve(model)
    assert result.by_variable() == {
        "x": 1,
        "plant.y": {(1, "a"): 2, (2, "a"): 3},
        "plant.z": {1: 1, 2: 2},
        "dual(plant.need)": {(1, "a"): 10, (2, "a"): 20},
    }
    assert (result["x"], result["plant[2].z"], result["plant[2].y"]) == (1, 2, {"a": 3})
    assert result["dual(plant[1].need)"] == {"a": 10}


@pytest.mark.parametrize("seed", range(20))
def test_every_subscript_comes_back_as_it_was(seed):
    draw = random.Random(seed)
    texts = ["1", "1.0", "007", "1e5", "inf", "nan", "-0", "1_0", "", " a", "a,b", 'a"', "é", "a].y[b"]
    texts += ["".join(draw.choices('a1,[]". ', k=draw.randint(1, 5))) for _ in range(30)]
    atoms = [*texts, 1, -3, 0, 2.5, 1e-7, 10**16]
    keys = list(dict.fromkeys(tuple(draw.choices(atoms, k=3)) for _ in range(300)))

    def name(key):
        first, *rest = (atom if isinstance(atom, str) else float(atom) for atom in key)
        return subscripted(f"{subscripted('p', first)}.x", tuple(rest))

    found = result_of({name(key): float(place) for place, key in enumerate(keys)})["p.x"]
    assert repr(found) == repr({key: float(place) for place, key in enumerate(keys)})


def test_odd_names_lose_no_value():
    values = {"x": 1.0, "x[1]": 2.0, "y[a]": 3.0, 'y["a"]': 4.0, "z[": 5.0, "[1]": 6.0, "w[]": 7.0}
    assert result_of(values).by_variable() == values
    assert result_of({"x[1][2]": 1.0}).by_variable() == {"x": {(1, 2): 1.0}}


def test_many_values_are_grouped_once():
    result = result_of({f"p[{k}].y[{i}]": float(k + i) for k in range(5000) for i in range(8)})
    assert all(result[f"p[{k}].y"][7] == result["p.y"][k, 7] == k + 7 for k in range(5000))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("flows", "there is no variable flows; did you mean flow?"),
        ("flow[a, b]", "there is no variable flow[a, b]; did you mean flow[a,b]?"),
        ("q", "there is no variable q; there are flow, x"),
        ("status", "there is no variable status; did you mean result.status?"),
        (0, "expected a variable or its name, not 0"),
    ],
)
def test_an_unknown_name_is_a_key_error_that_helps(name, message):
    result = result_of({"flow[a,b]": 1.0, "x": 0.0})
    with pytest.raises(KeyError) as caught:
        result[name]
    assert (str(caught.value), isinstance(caught.value, blc.BlcError)) == (message, True)
    assert name not in result


def test_a_result_without_a_point_says_so():
    result = blc.solve(blc.parse("var x >= 0; minimize x; x <= -1;"))
    with pytest.raises(KeyError, match="the status is infeasible"):
        result["x"]
    assert result.by_variable() == {}


def test_looking_up_changes_nothing_else():
    result = result_of({"x[1]": 0.0, "y": 0.0})
    untouched = replace(result)
    result.by_variable()["x"].clear()
    assert (result["x"], "x" in result, "y" in result) == ({1: 0.0}, True, True)
    assert result == untouched == pickle.loads(pickle.dumps(result))
    assert list(result.to_dict()) == [field.name for field in fields(result)]
    assert result and not isinstance(result, Iterable)
    with pytest.raises(TypeError, match="not iterable"):
        list(result)
