import numpy as np
import pytest

from blc.errors import BlcWarning, InputError
from blc.model import Sense

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
BASE = """NAME: small one
ROWS
 N cost
 L a
 G b
 E c
COLUMNS
 x cost 1 a 2
 x b 3
 y c 1.5D1
RHS
 rhs a 4 b 5
 rhs c 6
ENDATA
"""
INTEGER = BASE.replace(" y c 1.5D1", " m 'MARKER' 'INTORG'\n y c 1\n m 'MARKER' 'INTEND'")
FIXED = """NAME          with spaces
ROWS
 N  my cost
 L  row 1
COLUMNS
    MARK 0    'MARKER'                 'INTORG'
    col 1     my cost   1.             row 1     2.
    MARK 1    'MARKER'                 'INTEND'
RHS
              row 1     7.
BOUNDS
 UP set 1     col 1     4.
ENDATA
"""


def adding(sections, text=BASE):
    return text.replace("ENDATA", f"{sections}\nENDATA")


@pytest.mark.parametrize(
    "text",
    [BASE, BASE.replace("\n ", "\n"), BASE.replace(" ", "\t"), BASE.replace(" rhs", ""),
     BASE.replace("x b 3", "x b 3 $ why\n* note\n"), BASE.replace("\n", "\n  ")],
)  # fmt: skip
def test_free_form(text, read, limits):
    model = read(text)
    assert model.name.split() == ["small", "one"]
    assert model.rows.matrix.toarray().tolist() == [[2, 0], [3, 0], [0, 15]]
    assert limits(model.rows) == {"a": (-INF, 4), "b": (5, INF), "c": (6, 6)}
    assert model.objective.dense(2).tolist() == [1, 0]
    assert not model.followers


def test_fixed_form_with_spaces_in_names(read, limits):
    model = read(FIXED)
    assert limits(model.variables) == {"col 1": (0, 4)}
    assert limits(model.rows) == {"row 1": (-INF, 7)}
    assert model.variables.integer.all()
    with pytest.raises(InputError, match=r":12: no column named 'col 2'"):
        read(FIXED.replace("col 1     4", "col 2     4"))


@pytest.mark.parametrize("sense", ["OBJSENSE MAX", "OBJSENSE\n    MAXIMIZE", "OBJSENSE\nmax"])
def test_sense(sense, read):
    assert read(BASE.replace("ROWS", f"{sense}\nROWS")).objective.sense is Sense.MAXIMIZE


@pytest.mark.parametrize("head", ["*SENSE:Maximize", "* a note\n\n*SENSE:Maximize ", "* sense: MAX"])
def test_the_sense_in_the_comment_of_pulp_holds_unless_a_section_gives_one(head, read):
    assert read(f"{head}\n{BASE}").objective.sense is Sense.MAXIMIZE
    assert read(f"{head}\nOBJSENSE\n MIN\n{BASE}").objective.sense is Sense.MINIMIZE


@pytest.mark.parametrize(
    ("head", "entries", "weight"),
    [("", "x a 0", 2), ("", "x b 0 b 0", 2), ("* SCIP STATISTICS\n", "x a 3", 5)],
)
def test_repeated_entries_add_up(head, entries, weight, read):
    model = read(head + BASE.replace("x b 3", f"{entries}\n x b 3"))
    assert model.rows.matrix.toarray()[:2, 0].tolist() == [weight, 3]


@pytest.mark.parametrize("kind", ["SC", "SI"])
@pytest.mark.parametrize(("token", "upper"), [("0", 0), ("4", 4), ("1e30", INF)])
def test_a_semicontinuous_bound_is_its_value(kind, token, upper, read, limits):
    assert limits(read(adding(f"BOUNDS\n LO s y 2\n {kind} s y {token}")).variables)["y"] == (0, upper)


@pytest.mark.parametrize("head", ["*SENSE:Minimize", "* Problem:    g\n* Non-zeros:  1"])
def test_pulp_and_glpk_keep_the_lower_bound_under_a_negative_upper_one(head, read, limits):
    assert limits(read(head + "\n" + adding("BOUNDS\n UP s y -2")).variables)["y"] == (0, -2)


def test_objective_name_constant_and_extra_rows(read):
    text = BASE.replace(" G b", " N b")
    assert read(text).rows.names == ("a", "c")
    objective = read(text.replace("ROWS", "OBJNAME\n b\nROWS")).objective
    assert (objective.name, objective.weights.tolist(), objective.constant) == ("b", [3], -5)


@pytest.mark.parametrize(("width", "equality"), [(2, (6, 8)), (-2, (4, 6))])
def test_ranges(width, equality, read, limits):
    model = read(adding(f"RANGES\n r a {width} b {width}\n r c {width}"))
    assert limits(model.rows) == {"a": (2, 4), "b": (5, 7), "c": equality}


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("UP s y 3", (0, 3, False)), ("LO y -3", (-3, INF, False)), ("FX s y -2", (-2, -2, False)),
        ("FR y", (-INF, INF, False)), ("MI s y", (-INF, INF, False)), ("PL s y", (0, INF, False)),
        ("BV s y 1.", (0, 1, True)), ("BV y 1", (0, 1, True)), ("LI s y 2", (2, INF, True)),
        ("UI s y 9", (0, 9, True)), ("UP s y 1e30\n LO s y -1e20", (-INF, INF, False)),
        ("UP s y -1\n LO s y -Inf", (-INF, -1, False)), ("UP s y 0", (0, 0, False)),
    ],
)  # fmt: skip
def test_bounds(lines, expected, read):
    variables = read(adding(f"BOUNDS\n {lines}")).variables
    assert (variables.lower[1], variables.upper[1], variables.integer[1]) == expected


def test_marked_column_is_binary_until_it_has_a_bound(read, limits):
    assert limits(read(INTEGER).variables)["y"] == (0, 1)
    assert limits(read(adding("BOUNDS\n LO s y 0", INTEGER)).variables)["y"] == (0, INF)


@pytest.mark.parametrize(
    ("text", "message", "bounds"),
    [
        (adding("BOUNDS\n UP s y -2"), ":15: 'y' has a negative upper bound", (-INF, -2)),
        (adding("BOUNDS\n UP s y 2\n UP t y 3"), "only the first BOUNDS set", (0, 2)),
        (adding("BOUNDS\n FR s y\n UP s y 3"), "replaces the upper bound", (-INF, 3)),
        (adding(" other a 9"), "only the first RHS set", (0, INF)),
        (BASE + "more", "after ENDATA", (0, INF)),
    ],
)
def test_warnings(text, message, bounds, read, limits):
    with pytest.warns(BlcWarning, match=message):
        model = read(text)
    assert (limits(model.variables)["y"], model.rows.upper[0]) == (bounds, 4)


@pytest.mark.parametrize("section", ["QUADOBJ", "QSECTION cost", "QMATRIX\n y x 3"])
def test_quadratic_objective(section, read):
    objective = read(adding(f"{section}\n x x 4\n x y 3")).objective
    assert objective.value(np.array([1.0, 10.0])) == 1 + 2 + 30


@pytest.mark.parametrize(
    "lines", [" S1 SOS s 1\n    x:1\n    y:2", " S1 s\n x 1\n y 2", " S1 s\n s x 1\n s y 2"]
)
def test_sos1(lines, read, sides):
    assert sides(read(adding(f"SOS\n{lines}")).pairs) == [([1, 0, 0], [0, 1, 0])]


def test_indicator(read, sides, limits):
    model = read(adding("INDICATORS\n IF a y 0", INTEGER))
    assert sides(model.pairs) == [([0, -1, 0, 1], [0, 0, 1, 0])]
    assert model.rows.matrix.toarray()[-1].tolist() == [2, 0, -1]
    assert limits(model.rows)["a"] == (-INF, 4)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "ends before ENDATA"),
        (BASE.replace("ENDATA", ""), 13, "cut short"),
        (adding("BONDS"), 14, "unknown section 'BONDS'"),
        (BASE + "NAME q\nQMATRIX\n x x 1\nENDATA", 16, "after ENDATA"),
        (BASE.replace("N cost", "N cost 1 1 1e-06 0"), 3, "several objectives"),
        (adding("RHS"), 14, "second RHS section"),
        (BASE.replace("G b", "G a"), 5, "second row"),
        (BASE.replace("G b", "X b"), 5, "unknown row type"),
        (BASE.replace("x b 3", "x a 3"), 9, "second entry"),
        (BASE.replace("x b 3", "x d 3"), 9, "no row named 'd'"),
        (BASE.replace("x b 3", "x b 3 c"), 9, "each with a value"),
        *((BASE.replace("b 3", f"b {bad}"), 9, "finite") for bad in ("nan", "inf", "1e999", "1_0", "1,5")),
        (BASE.replace("RHS", " x c 1\nRHS"), 11, "must stand together"),
        (BASE.replace("c 6", "a 6"), 13, "second RHS entry"),
        (BASE.replace("c 6", "c 1e30"), 13, "infinite"),
        (BASE.replace("ROWS", "OBJSENSE UP\nROWS"), 2, "MIN or MAX"),
        (BASE.replace("ROWS", "OBJNAME a\nROWS"), 2, "not an N row"),
        (INTEGER.replace("INTEND", "INTORG"), 12, "INTEND"),
        (adding("RANGES\n r cost 1"), 15, "no range"),
        (adding("BOUNDS\n UP s z 1"), 15, "no column named 'z'"),
        (adding("BOUNDS\n UP s x"), 15, "and a value"),
        (adding("BOUNDS\n UP s x 1\n UP s x 2"), 16, "second UP bound"),
        (adding("QMATRIX\n x y 1"), 15, "symmetric"),
        (adding("QUADOBJ\n x y 1\n y x 1"), 16, "second QUADOBJ entry"),
        (adding("INDICATORS\n IF a y 1"), 15, "not a binary"),
    ],
)  # fmt: skip
def test_errors(text, line, message, read):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert (caught.value.line, caught.value.text) == (line, text.split("\n")[line - 1])
