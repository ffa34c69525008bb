"""General constraints, quadratic rows, SOS2 sets and semi-continuous columns, as Gurobi writes them."""

import pytest

import blc

LP = """\\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  x + __pwl(y) - r[0] - r[1] + r[2] - 0.25 r[3] + b[0] - b[1] - s - t + w[0] + w[2]
Subject To
 q: x + [ x ^2 + 2 x * y + 3 y ^2 ] <= 12
 need: s + t >= 1
Bounds
 2 <= x <= 5
 -5 <= y <= 5
 r[2] free
 2.5 <= s <= 7
 3 <= t <= 7
 w[0] <= 1
 w[2] <= 2
Binaries
 b[0] b[1]
Generals
 t
Semi-continuous
 s t
SOS
 s0:  S2 :: w[0]:1 w[2]:3 w[1]:2
PWLObj
 y: (0, 0) (1, 4)
   (2, 5)
General Constraints
 a: r[0] = ABS ( y )
 mx: r[1] = MAX ( x , y ,
   2.5 )
 mn: r[2] = MIN ( x , y )
 p: r[3] = PWL ( x ) : (-1, 1) (0, 0) (2, 4) (2, 9) (3, 20)
 b[0] = OR ( b[1] )
End
"""
MPS = """NAME
OBJSENSE MAX
ROWS
 N  OBJ
 L  q
 G  need
COLUMNS
    x OBJ 1 q 1
    y OBJ 0
    r[0] OBJ -1
    r[1] OBJ -1
    r[2] OBJ 1
    r[3] OBJ -0.25
    b[0] OBJ 1
    b[1] OBJ -1
    s OBJ -1 need 1
    t OBJ -1 need 1
    w[0] OBJ 1
    w[2] OBJ 1
    w[1] OBJ 0
RHS
    RHS1 q 12 need 1
BOUNDS
 LO BND1 x 2
 UP BND1 x 5
 LO BND1 y -5
 UP BND1 y 5
 FR BND1 r[2]
 BV BND1 b[0]
 BV BND1 b[1]
 LO BND1 s 2.5
 SC BND1 s 7
 LO BND1 t 3
 SI BND1 t 7
 UP BND1 w[0] 1
 UP BND1 w[2] 2
SOS
 S2 s0
    w[0] 1
    w[2] 3
    w[1] 2
QCMATRIX   q
    x x 1
    x y 1
    y x 1
    y y 3
PWLOBJ
    y 0 0
    y 1 4
    y 2 5
GENCONS
 ABS a
    r[0]
    y
 MAX mx
    r[1]
    x
    y
    2.5
 MIN mn
    r[2]
    x
    y
 PWL p
    x r[3]
    -1 1
    0 0
    2 4
    2 9
    3 20
 OR GC4
    b[0]
    b[1]
ENDATA
"""
pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


def read(folder, name, text, aux=None):
    (folder / name).write_text(text)
    if aux:
        (folder / name).with_suffix(".aux").write_text(aux)
    return blc.read(folder / name)


@pytest.mark.parametrize(("name", "text"), [("m.lp", LP), ("m.mps", MPS)], ids=["lp", "mps"])
def test_all_constructs_are_read_and_written(tmp_path, name, text):
    model, y = read(tmp_path, name, text), (22**0.5 - 2) / 3  # at x = 2, the quadratic row is tight
    result = blc.solve(model)
    assert len(result.values) == 13 and result["y"] == pytest.approx(y)
    assert result.objective == pytest.approx(2 + 4 * y - 2.5 - 1 - 2.5 + 2)
    for end in ("lp", "mps", "blv"):
        again = blc.read(blc.write(model, tmp_path / f"again.{end}")[0])
        assert blc.solve(again).objective == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("m.lp", "ABS ( y )", "EXP ( y )", "EXP is not supported.*PWL"),
        ("m.lp", "ABS ( y )", "ABS ( x , y )", "ABS takes one variable"),
        ("m.lp", "ABS ( y )", "ABS y )", "expected a general constraint"),
        ("m.lp", "OR ( b[1] )", "OR ( x )", "takes binaries"),
        ("m.lp", "(3, 20)", "(1, 20)", "from left to right"),
        ("m.lp", "(3, 20)", "(3 20)", "expected points"),
        ("m.lp", "(2, 5)", "(1, 5)", "cost with a jump"),
        ("m.mps", " ABS a", " EXP a", "EXP is not supported"),
        ("m.mps", "QCMATRIX   q", "QCMATRIX   OBJ", "N row"),
        ("m.mps", "    x r[3]", "    x", "expected a function"),
    ],
)
def test_faults_have_their_line(tmp_path, name, old, new, message):
    with pytest.raises(blc.InputError, match=message) as caught:
        read(tmp_path, name, (LP if name == "m.lp" else MPS).replace(old, new))
    assert caught.value.line


PAIR = """Maximize
 y + 0 x + 0 d
Subject To
 c_u_c(1)_: y - x <= 3
 off: z = 1 -> y <= 1
Bounds
 x <= 2
 1.5 <= y <= 9
Binaries
 z
Semi-continuous
 y
General Constraints
 far: d = ABS ( y )
End
"""
AUX = "@NUMVARS\n2\n@NUMCONSTRS\n{}\n@VARSBEGIN\ny -2\nd 1\n@VARSEND\n@CONSTRSBEGIN\n{}\n@CONSTRSEND\n"


def test_a_follower_gets_the_constraints_that_its_aux_file_lists(tmp_path):
    model = read(
        tmp_path, "m.lp", PAIR.replace(" y + 0 x", " y + 9 z + 0 x"), AUX.format(3, "c_u_c(1)_\noff\nfar")
    )
    assert blc.solve(model).objective == 9  # under z, the follower's y falls into its gap and so to 0
    with pytest.warns(blc.BlcWarning, match="'far' is not among the aux file's rows"):
        read(tmp_path, "m.lp", PAIR, AUX.format(2, "c_u_c(1)_\noff"))


def test_names_that_pyomo_has_changed_are_suggested(tmp_path):
    with pytest.raises(blc.InputError, match=r"did you mean 'c_u_c\(1\)_'\? Pyomo"):
        read(tmp_path, "m.lp", PAIR, AUX.format(1, "c[1]"))
    with pytest.raises(blc.InputError, match=r"did you mean 'y\(1_1\)'"):
        read(tmp_path, "n.lp", "Minimize\n y(1_1) + d\nEnd\n", AUX.format(0, "").replace("y -2", "y[1,1] 1"))
