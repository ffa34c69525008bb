from tests.support.instances import SAMPLES

TIES = SAMPLES / "ties.blv"


def test_the_report_says_what_a_tie_would_cost(command):
    line = "Ties another optimal response of follower would cost the leader 8 (the objective would be 4)"
    assert line in command("solve", TIES).lines
    tie = {"row": None, "followers": ["follower"], "worst": 4, "loss": 8}
    assert command("solve", TIES, "--json").json["ties"] == [tie]


def test_the_three_commands_take_the_pessimistic_reading(command, tmp_path):
    kind, worst, form = tmp_path / "kind.json", tmp_path / "worst.json", tmp_path / "form.lp"
    command("solve", TIES, "-o", kind)
    assert "Objective 4 (maximize)" in command("solve", TIES, "--pessimistic", "-o", worst).lines
    assert command("check", TIES, worst, "--pessimistic").status == 0
    assert command("check", TIES, kind, "--pessimistic").status == 1
    command("reformulate", TIES, "--pessimistic", "-o", form)
    assert command("solve", form, "--json").json["objective"] == 4


def test_duals_are_shown_on_request(command):
    market = SAMPLES / "market.blv"
    assert command("solve", market, "--duals").lines[-2:] == ["Duals of operator", "balance 60"]
    assert command("solve", market, "--duals", "--json").json["duals"] == {"operator": {"balance": 60}}
    assert command("solve", market, "--json").json["duals"] is None
