import blc
from tests.support.instances import SAMPLES


def test_the_report(command, example):
    outcome = command("info", example)
    assert (outcome.status, outcome.err) == (0, "")
    assert set(outcome.lines) >= {
        "Class BLP (bilevel program)",
        "Coupling rows 1 (the leader's rows on a follower's variables)",
        "leader maximize 2 2 0 0 1 0 3",
        "follower maximize 3 3 0 0 3 0 11",
        "objective 4 to 40",
    }


def test_json(command, example):
    facts = command("info", example, "--json").json
    assert (facts["problem_class"], facts["coupling_rows"]) == ("BLP", 1)
    assert facts["ranges"]["matrix"] == [1, 4] and facts["ranges"]["bounds"] is None
    assert facts["methods"].keys() == blc.METHODS.keys()


def test_a_method_that_does_not_apply_says_why(command):
    sample = SAMPLES / "unbounded-relaxation-integer.blv"
    methods = command("info", sample, "--json").json["methods"]
    obstacles = [method["obstacle"] for method in methods.values() if not method["applies"]]
    assert any("integer follower" in obstacle for obstacle in obstacles)
    assert all(obstacle in command("info", sample).out for obstacle in obstacles)


def test_many_followers_are_added_up(command, tmp_path):
    model = tmp_path / "many.blv"
    model.write_text("leader: var x >= 0; minimize x;\nfollower f{k in 1..20}: var y; minimize y; y >= x;\n")
    assert "9 more 9 9 0 0 9 0 18" in command("info", model).lines
