import itertools

import numpy as np
import pytest

from blc.errors import BlcWarning, InputError
from blc.model import Sense

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def lp(body):
    return f"Minimize\n cost: x + y + z\nSubject To\n{body}\nEnd\n"


def test_expressions(read, limits):
    model = read(
        "\\Problem name: mixed bag\nMAX 3x - -2.5e1y[1,a] + 4 \\ why\n + [ 2 x^2 - 6 x * y[1,a] ]/2\nst\n"
        " x + x\n + 1 =< 5\n c1: -1 <= x - .5 y[1,a] <= 2\n bounds: 7 >= x\n none: >= -1e30\n x = -3\nend",
        "lp",
    )
    assert (model.name, model.variables.names) == ("mixed bag", ("x", "y[1,a]"))
    assert model.objective.sense is Sense.MAXIMIZE
    assert model.objective.value(np.array([2.0, 10.0])) == 6 + 250 + 4 + 4 - 60
    assert model.rows.matrix.toarray().tolist() == [[2, 0], [1, -0.5], [1, 0], [0, 0], [1, 0]]
    expected = {"c1_2": (-INF, 4), "c1": (-1, 2), "bounds": (-INF, 7), "none": (-INF, INF), "c5": (-3, -3)}
    assert limits(model.rows) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("x FREE", (-INF, INF, False)), ("-inf <= x <= -2", (-INF, -2, False)), ("x = 3", (3, 3, False)),
        ("5 >= x >= 1", (1, 5, False)), ("-2 <= x\n x <= +Infinity", (-2, INF, False)),
        ("x <= 4\nGenerals\n y x\nsemi-continuous", (0, 4, True)), ("Binary\nx", (0, 1, True)),
        ("x = 1\nBin\n x", (1, 1, True)), ("x <= -2\n x Free", (-INF, -2, False)),
    ],
)  # fmt: skip
def test_bounds(lines, expected, read):
    variables = read(lp(f"Bounds\n {lines}"), "lp").variables
    assert (variables.lower[0], variables.upper[0], variables.integer[0]) == expected


def test_variable_named_like_a_keyword(read):
    model = read(lp(" r: 2 bin + gen >= 1\nGenerals\n bin\n gen"), "lp")
    assert model.variables.integer.tolist() == [False] * 3 + [True] * 2


def test_gurobi_indents_a_variable_that_is_named_like_a_keyword(read):
    model = read(GUROBI + "Maximize\n  st - 3 int\nSubject To\n R0: st + int <= 4\nEnd", "lp")
    assert (model.variables.names, model.objective.dense(2).tolist()) == (("st", "int"), [1, -3])


def test_rows_may_share_a_name_unless_the_aux_file_uses_it(read, limits):
    text = lp(" r: x <= 1\n r: y <= 2\n r_2: z <= 3")
    assert limits(read(text, "lp").rows) == {"r": (-INF, 1), "r_3": (-INF, 2), "r_2": (-INF, 3)}
    assert read(text, "lp", "N 1\nM 1\nLC 1\nLR 1\nLO 1").rows.owner.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="several rows named 'r'"):
        read(text, "lp", "N 1\nM 1\nLC y\nLR r\nLO 1")


def test_sos1_allows_one_member_at_most(read):
    pairs = read(lp(" r: u + v >= 0\nSOS\n s: S1:: x:1 y:2 z:3\n u:4 v:5\n t: S1 :: x : 1 y : 2"), "lp").pairs
    for point in itertools.product([0, 1], repeat=5):
        assert (not ((pairs.left @ point) * (pairs.right @ point)).any()) == (sum(point) <= 1)


def test_indicator_adds_a_slack_only_where_bounds_do_not_give_the_sign(read, sides):
    model = read(lp(" z = 1 -> x + y = 0\nBinaries\n z"), "lp")
    assert (sides(model.pairs), len(model.rows)) == ([([0, 0, 1, 0], [1, 1, 0, 0])], 0)
    model = read(lp(" r: z = 0 -> x - y = 2\nBinaries\n z"), "lp")
    assert model.rows.matrix.toarray().tolist() == [[1, -1, 0, -1, 0], [-1, 1, 0, 0, -1]]
    assert model.rows.upper.tolist() == [2, -2]
    assert [left for left, _ in sides(model.pairs)] == [[0, 0, -1, 0, 0, 1]] * 2


@pytest.mark.parametrize(
    ("bound", "message"), [("x <= -1", "keeps its lower bound 0"), ("w <= 1", "'w' is in no row")]
)
def test_warnings(bound, message, read):
    with pytest.warns(BlcWarning, match=f":5: .*{message}"):
        read(lp(f"Bounds\n {bound}"), "lp")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("x >= 1", 1, "Minimize or Maximize"),
        ("min\n x y\nend", 2, "found 'y'"),
        ("min\n x\nst\n x >= 1", 4, "cut short"),
        ("min\n [ x^2 ]\nend", 2, "/ 2"),
        (lp("") + "more", 6, "nothing after End"),
        ("Minimize multi-objectives\n OBJ0: Priority=1\n x\nEnd", 1, "several objectives"),
        ("min\nx + bin\ngen\nbin\nx\nend", 4, "variable or open a section"),
        (GUROBI + lp(" r: x + x <= 4"), 5, "several variables as 'x'"),
        (GUROBI + lp("Bounds\n x <= 3\n x <= 2"), 7, "several variables as 'x'"),
        (lp(" x >= 2 y"), 4, "one number on the right"),
        (lp(" x >= y"), 4, "expected a number"),
        (lp(" x >= 1,5"), 4, "found ','"),
        (lp(" x + y \u2260 1"), 4, "found '<>'"),
        (lp(" x + nan >= 1"), 4, "found 'nan'"),
        (lp(" 1e999 x >= 1"), 4, "finite number"),
        (lp(" 1 <= x >= 0"), 4, "same way"),
        (lp(" x >= inf"), 4, "infinite"),
        (lp("Generals\n x\nBinarys\n y"), 6, "unknown section"),
        (lp("SOS\n s: S1:: x:1 x:2"), 5, "twice"),
        (lp(" z = 1 -> x <= 0"), 4, "not a binary"),
    ],
)
def test_errors(text, line, message, read):
    with pytest.raises(InputError, match=message) as caught:
        read(text, "lp")
    assert caught.value.line == line
