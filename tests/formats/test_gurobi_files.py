"""Files as Gurobi and JuMP write them, and those that two solvers read differently."""

import warnings

import pytest

import blc

HEADER = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
LP = """Minimize
  - ship_A-B + 2 c+d[1,-2] - x-1 + a*b/c^2 + [ 2 x-1 ^2 ] / 2
Subject To
 r-1: - ship_A-B + c+d[1,-2] >= -1e-07
Lazy Constraints
 l1: ship_A-B - x-1 <= 9
Lazy Constraints 3
 2 ship_A-B + x-1 <= 4
User Cuts
 cut: ship_A-B <= 0
Bounds
 -infinity <= x-1 <= 7
Generals
 x-1
End
"""
MPS = """NAME m
ROWS
 N  OBJ
LAZYCONS
 L  one
LAZYCONS 2
 L  two
USERCUTS
 L  cut
COLUMNS
    x  OBJ  -1  one  1
    x  two  2  cut  9
RHS
    RHS1  one  5  two  6
    RHS1  cut  1
ENDATA
"""


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        return blc.read(tmp_path / name), [str(each.message) for each in given]


def test_names_with_signs_levels_and_cuts(tmp_path):
    model, said = read(tmp_path, "a.lp", HEADER + LP)
    assert (model.variables.names, said) == (("ship_A-B", "c+d[1,-2]", "x-1", "a*b/c^2"), [])
    assert model.rows.names == ("r-1", "l1", "c3")
    assert model.rows.matrix.toarray().tolist() == [[-1, 1, 0, 0], [1, 0, -1, 0], [2, 0, 1, 0]]


def test_levels_and_cuts_in_mps(tmp_path):
    model, said = read(tmp_path, "a.mps", MPS)
    assert (model.rows.names, blc.solve(model).objective, said) == (("one", "two"), -3, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Minimize\n 2 a-b + c\nSubject To\n c >= 1\nEnd", "'a-b' is read as a sum"),
        ("Minimize\n a-b+c\nSubject To\n c+a-b>=1\nEnd", None),
        (HEADER + "Minimize\n 2-a + c\nSubject To\n c >= 1\nEnd", "'2-a' is not read as one name"),
        ("Maximize\n a\nSubject To\n a <= 4\nIntegers\n a\nEnd", "CPLEX gives it 1"),
    ],
)
def test_two_readings_draw_a_warning(tmp_path, text, warning):
    said = read(tmp_path, "a.lp", text)[1]
    assert [warning in message for message in said] == [True] * (warning is not None)


@pytest.mark.parametrize(("objective", "optimum"), [("x + y + z", -5), ("- x + y", -4), ("x - y", -3)])
def test_members_of_a_set_take_either_sign(tmp_path, objective, optimum):
    bounds = "-2 <= x <= 4\n -1 <= y <= 3\n -5 <= z <= 0"
    text = (
        f"Minimize\n {objective}\nSubject To\n x + z <= 9\nBounds\n {bounds}\nSOS\n s: S1:: x:1 y:2 z:3\nEnd"
    )
    assert blc.solve(read(tmp_path, "a.lp", text)[0]).objective == optimum


def test_a_stochastic_triple_is_not_solved_as_its_core(tmp_path):
    (tmp_path / "a.tim").write_text("TIME a\n")
    with pytest.raises(blc.InputError, match="is missing"):
        read(tmp_path, "a.mps", MPS)
    (tmp_path / "a.sto").write_text("STOCH a\n")
    with pytest.raises(blc.InputError, match="stochastic program"):
        blc.read(tmp_path / "a.mps")
