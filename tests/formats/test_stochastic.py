"""MibS's stochastic triple, and the search that evaluates each follower on its own."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import blc
from tests.support.instances import INSTANCES

SSLP = INSTANCES / "hard/stochastic/bilevel_nonZeroSum_sslp_5_25_50.mps"
FILES = {
    "mps": "NAME t\nROWS\n N obj\n L a\n L b\n"
    "COLUMNS\n x obj 1 a 1\n x b -1\n y obj -4 b 1\nRHS\n rhs a 2 b 1\nENDATA\n",
    "tim": "TIME t\nPERIODS LP\n x a ONE\n y b TWO\nLO 1\nOS -1\nENDATA\n",
    "sto": "STOCH t\nSCENARIOS DISCRETE\n"
    " SC wet 'ROOT' 0.25 TWO\n RHS b 3\n SC dry wet 0.75 TWO\n x b -2\nENDATA\n",
}


def triple(folder, end=None, old="", new=""):
    for each, text in FILES.items():
        (folder / f"t.{each}").write_text(text.replace(old, new) if each == end else text)
    return blc.read(folder / "t.mps")


def test_each_scenario_is_a_follower(tmp_path):
    result = blc.solve(triple(tmp_path))
    assert result.values == {"x": 2, "wet.y": 5, "dry.y": 7} and result.objective == 2 - 5 - 21


@pytest.mark.parametrize(
    ("end", "old", "new", "message"),
    [
        ("tim", "LO 1\n", "", "0 LO lines"),
        ("tim", " y b", " z b", "no column named 'z'"),
        ("tim", " y b TWO\n", "", "needs two periods"),
        ("tim", "OS -1", "OS 2", "OS 1 or -1"),
        ("tim", "TIME", "TEMPO", "must begin with TIME"),
        ("mps", " y obj -4 b 1", " y obj -4 b 1\n y a 1", "column of the second period"),
        ("sto", "RHS b", "RHS a", "only the second period"),
        ("sto", "SCENARIOS", "INDEP", "expected SCENARIOS DISCRETE"),
        ("sto", "dry wet", "dry damp", "its parent"),
        ("sto", "RHS b 3", "RHS b 3 b 4", "second entry"),
        ("sto", "RHS b 3", "UP BND y 3", "cannot be random"),
        ("mps", " rhs a", " x a", "both a column and the right-hand side"),
        ("sto", "ENDATA\n", "", "cut short"),
    ],
)
def test_faults_have_their_file_and_line(tmp_path, end, old, new, message):
    with pytest.raises(blc.InputError, match=message) as caught:
        triple(tmp_path, end, old, new)
    assert caught.value.line and caught.value.file.endswith((".tim", ".sto"))


@pytest.mark.parametrize(("present", "absent"), [("tim", "sto"), ("sto", "tim")])
def test_half_a_triple_is_refused(tmp_path, present, absent):
    triple(tmp_path)
    (tmp_path / f"t.{absent}").unlink()
    with pytest.raises(blc.InputError, match=f"t.{present} makes .* t.{absent} is missing"):
        blc.read(tmp_path / "t.mps")


def test_the_long_endings(tmp_path):
    triple(tmp_path)
    (tmp_path / "t.tim").rename(tmp_path / "t.time")
    (tmp_path / "t.sto").rename(tmp_path / "t.stoch")
    assert len(blc.read(tmp_path / "t.mps").followers) == 2


def by_a_loop(model):
    """Over the binary leader's choices, with SciPy's MIPs for each follower's optimum and best tie."""
    variables, rows, costs = model.variables, model.rows, model.objective.dense(len(model.variables))
    ours, best = np.flatnonzero(variables.owner == 0), math.inf
    for choice in itertools.product((0, 1), repeat=len(ours)):
        used, total = rows.matrix[:, ours] @ choice, costs[ours] @ choice
        if ((used > rows.upper) | (used < rows.lower))[rows.owner == 0].any():
            continue
        for follower in model.followers:
            own, lines = variables.owner == follower, rows.owner == follower
            limits = [
                LinearConstraint(
                    rows.matrix[lines][:, own], (rows.lower - used)[lines], (rows.upper - used)[lines]
                )
            ]
            theirs = model.levels[follower].objective.dense(len(variables))[own]
            given = {
                "bounds": Bounds(variables.lower[own], variables.upper[own]),
                "integrality": variables.integer[own],
                "options": {"mip_rel_gap": 0},
            }
            if (first := milp(theirs, constraints=limits, **given)).x is None:
                total = math.inf
                break
            total += milp(
                costs[own], constraints=[*limits, LinearConstraint(theirs, ub=first.fun + 1e-9)], **given
            ).fun
        best = min(best, total)
    return best


@pytest.mark.parametrize("spare", [0, 1600], ids=["one LP", "an LP in pieces"])
@pytest.mark.parametrize("seed", range(8))
def test_many_followers_agree_with_a_loop(seed, spare):
    rng, lines = random.Random(seed), ["leader: var x{1..3} binary; x[1] + x[2] + x[3] <= 2;"]

    def linear(name, count):
        return " + ".join(f"{rng.randint(-3, 5)} * {name}[{at}]" for at in range(1, count + 1))

    aims = [linear(f"f{k}.y", 8) for k in range(5)]
    ours = [(aim, f"-({aim})", linear(f"f{k}.y", 8))[seed % 3] for k, aim in enumerate(aims)]
    lines.append(f"minimize {linear('x', 3)} + {' + '.join(ours)};")
    for k, aim in enumerate(aims):
        lines.append(f"follower f{k}: var 0 <= y{{1..8}} <= 2 {'integer' * (k < 4)}; minimize {aim};")
        lines += [
            f"{linear('y', 8)} + {linear('x', 3)} {sign} {limit};" for sign, limit in (("<=", 6), (">=", 2))
        ]
        if spare:
            lines.append(f"var 0 <= s{{1..{spare}}} <= 1; sum{{i in 1..{spare}}} s[i] >= y[1];")
    model = blc.parse("\n".join(lines))
    result = blc.solve(model, strategies="scenarios")
    assert "scenarios" in result.route and result.objective == pytest.approx(by_a_loop(model))


@pytest.mark.skipif(not SSLP.exists(), reason="the public instances are not beside the checkout")
def test_fifty_scenarios():
    result = blc.solve(blc.read(SSLP))
    assert (result.status, result.objective, len(result.follower_objectives)) == (
        "optimal",
        pytest.approx(-121.6),
        50,
    )
