"""The syntax of terms, defined variables, bounds with variables, rows under a binary and sparse tables."""

import pytest

import blc


def values(text, **given):
    return blc.solve(blc.parse(text, **given)).values


@pytest.mark.parametrize(
    ("term", "wanted"),
    [
        ("<<2, 5; 1, 3, 6>> x", 23),
        ("<<2, 5; 1, 3, 6>> (x - 8)", -1),
        ("<<-1, 5; 1, 3, 6>> (x, 6)", 6),
        ("2 <<{k in 1..2} 3 * k; 0, {k in 1..2} k>> x + 1", 11),
        ("<<2, 5; 1, 3, 6>> 7 + 0 x", 23),
        ("min{k in 1..3} abs(x - 3 k) + max{k in 1..2} (k * x)", 15),
        ("max(x, -Infinity) + min(x, Infinity, 3)", 10),
        ("b * b * x * 2", 14),
    ],
)
def test_terms_have_their_values(term, wanted):
    assert values(f"var -9 <= x <= 9; var b binary; var shown = {term}; x = 7; b = 1;")["shown"] == wanted


def test_defined_variables_keep_their_place_and_may_rest_on_each_other():
    text = """
        var revenue = price * sold; var price <= 3; var sold = stock[0] - stock[600];
        var stock{t in 0..600} = if t = 600 then rest else stock[t + 1] + 1, >= 0;
        var rest; var price2 = 2; maximize revenue - rest;"""
    found = values(text)
    assert list(found)[:3] == ["revenue", "price", "sold"]
    assert (found["revenue"], found["stock[0]"], found["price2"]) == (1800, 600, 2)


def test_bounds_and_ranges_with_variables_are_rows_of_their_section():
    model = blc.parse("""
        param low{1..2} = [1, 2];
        leader: var low[t] <= cap{t in 1..2} <= 3; var 5 >= top >= 0 integer; maximize dual(band);
        follower: var 0 <= y{t in 1..2} <= cap[t]; var 1 <= z; maximize z + y[1]; band: top - 1 <= z
          <= top + 1;""")
    assert model.rows.names == ("y[1]_upper", "y[2]_upper", "band_lower", "band_upper")
    assert model.rows.owner.tolist() == [1] * 4 and model.variables.lower[:3].tolist() == [1, 2, 0]
    assert blc.solve(model, time_limit=10).status in ("optimal", "unbounded")


def test_a_table_may_leave_out_lines_and_cells(tmp_path):
    (tmp_path / "t.csv").write_text("i,j,a,b\n1,x,4,\n2,y,,5\n")
    (tmp_path / "m.blv").write_text(
        'read "t.csv": [i, j], a default -1, c ~ b default 2 * 4;\n'
        'var v{i in 1..2, j in {"x", "y"}} = a[i, j] + 100 c[i, j];'
    )
    assert list(blc.solve(blc.read(tmp_path / "m.blv")).values.values()) == [804, 799, 799, 499]
    assert blc.solve(blc.read(tmp_path / "m.blv", set={"a[1,y]": 7}))["v[1,y]"] == 807
    for wrong, message in (('a["1", "x"]', "does not exist"), ("a[1]", "takes 2 subscripts")):
        (tmp_path / "m.blv").write_text(f'read "t.csv": [i, j], a default 0; var v = {wrong};')
        with pytest.raises(blc.InputError, match=message):
            blc.read(tmp_path / "m.blv")


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("floor(@x) <= 1;", "integer variable"),
        ("@x mod 2 = 1;", "mod and div"),
        ("y <= if @x > 0 then 1;", "b = 1 ==>"),
        ("param p{1..2} = [1, 2]; p[@x] <= y;", "subscript must be data"),
        ("param p = abs(@x);", "var name = "),
        ("<<@y; 1, 2>> x <= 1;", "breakpoints and slopes must be data"),
        ("@<<1, 2; 1, 2>> x <= 1;", "one more slope"),
        ("@<<2, 1; 1, 2, 3>> x <= 1;", "increasing order"),
        ("@<<1; 1, inf>> x <= 1;", "infinite"),
        ("<<1; 1, 2>> (x, 1, @2) <= 1;", "at most the place of its zero"),
        ("@abs(x, y) <= 1;", "abs cannot take 2"),
        ("abs(@1e20 x) <= 1;", "coefficient of x"),
        ("@x = 1 ==> y = 0;", "x is not binary"),
        ("@b = 2 ==> y = 0;", "one binary variable and its value"),
        ("@b >= 1 ==> y = 0;", "one binary variable and its value"),
        ("param p = 1; @p = 1 ==> y = 0;", "condition on data"),
        ("var t = x @integer;", "defined variable cannot be integer"),
        ("var @s = t + x; var t = s;", "s -> t -> s"),
        ("var t = @dual(r); follower: var z; r: z <= t;", "only in the leader's section"),
        ("var 0 @= z;", "followed by <= or >=|expected"),
        ("var z >= 0@\nx + y <= 4;", "semicolon missing"),
        ("x <= 4@\ny - x <= 2;", "semicolon missing"),
        ("x <= 2 y@\n-y <= 2;", "semicolon missing"),
        ("@x <= y >= 2;", "a range is"),
        ('read "t.csv": [i], a @within 0;', "expected a comma or `default`"),
    ],
)
def test_each_refusal_says_where_and_what_works(marked, message):
    before = marked[: marked.index("@")]
    with pytest.raises(blc.InputError, match=message.replace("*", r"\*")) as caught:
        blc.parse("var x, y; var b binary;\n" + marked.replace("@", ""))
    assert caught.value.line == 2
    assert "var 0" in marked or caught.value.column == len(before) + 1
