import contextlib
import re
import warnings

import pytest

import blc
from blc.errors import BlcError, BlcWarning
from tests.support.instances import SAMPLES
from tests.support.mutations import mutants
from tests.support.tables import model_file, read_quietly, refusal, upper_bounds

CLEAN = {"x[1]": -2.5, "x[007]": 1234.5}


@pytest.mark.parametrize(
    "table",
    [
        "id,unit_cost\n1,-2.5\n007,1234.5\n",
        '\ufeffunit_cost , note, id\r\n\r\n"-2.5" ,"a, b",1.0\r\n1.2345e3,, 007\r\n,,\r\n',
        "id;unit_cost\n1;-2,500\n007;1234,5\n",
        "ID\tUnit Cost\n1\t-2.500\n007\t1234.5",
        "| id | unit-cost |\n| 1 | -2.5 |\n| 007 | 1234.5 |\n",
        "| id | unit_cost |\n|:--|---:|\n| 1 | -2.5 |\n| 007 | 1234.5 |\n",
        "\u201cid\u201d,unit_co\u00adst\n1,\u20122.5\n007,1\u2003234.5\n",
        'Id,"Unit\nCost"\n1,-2.5\n007,1234.5\n',
        "# id,UnitCost\n1,-2.5\n# a comment, with, commas\n007,1234.5\n# the end\n",
        "sep=;\nid;unit_cost\n1;-2,5\n007;1234,5\n",
        "sep=:\nid:unit_cost\n1:-2.5\n007:1234.5\n",
        'id,unit_cost\n1,"-2,5"\n007,"1234,5"\n',
        'id,unit_cost\n1,-2.5\n007,"1,234.5"\n',
        "id;unit_cost\n1;-2,5\n007;1.234,5\n",
        "id;unit_cost\n1;-2,5\n007;1\u00a0234,5\n",
        "id,unit_cost\n1,\u22122.5\n007,1\u202f234.5\n",
        "id,unit_cost\n1,\u20132.5\n007,1\u2009234.5\n",
        "id,unit_cost\n1,\uff0d\uff12\uff0e\uff15\n007,1234.5\n",
        "id;unit_cost\n1;-2.5\n007;1'234.5\n",
        'id\u00a0,\u00a0unit_cost\n\u200b1\u00a0,\u00a0"-2.5"\u00a0\n007,1234.5\u00a0\n',
        '"Costs, 2024\n# of 5" pipes; by id\n\nid;unit_cost\n1;-2,5\n007;1234,5\n',
        "Costs,,,\n,,,\n,id,,unit_cost\n,1,,-2.5\n,,,\n,007,,1234.5\n",
        "id,unit_cost,\n1,-2.5\n007,1234.5,,\n",
        "id,unit_cost\n1,-2.5\nID,Unit Cost\n007,1234.5\n",
        'id,unit_cost\n="1",="-2.5"\n"=""007""",1234.5\n',
        "id,Unit Cost,unit_cost\n1,9,-2.5\n007,9,1234.5\n",
    ],
)
def test_each_way_of_saving_gives_the_clean_answer(tmp_path, table):
    assert read_quietly(model_file(tmp_path, table)) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore::blc.errors.BlcWarning")
def test_encodings(tmp_path, encoding):
    table = "id;unit_cost\nZürich;1\u00a0234,5\n".encode(encoding)
    path = model_file(tmp_path, table, rest='var x <= unit_cost["Zürich"];')
    assert upper_bounds(blc.read(path)) == {"x": 1234.5}


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ['"1,234"', '"1,234,567"'], [1234, 1234567]),
        (",", ['"1,234"', '"2,000.5"'], [1234, 2000.5]),
        (",", ['"1,234"', '"2,5"'], [1.234, 2.5]),
        (",", ["1.234", "2"], [1.234, 2]),
        (";", ["1.234", "2.000,5"], [1234, 2000.5]),
        (";", ["1.234", "2.5"], [1.234, 2.5]),
        (";", ["0,125", "-inf"], [0.125, float("-inf")]),
        ("\t", ["1.234", "1.000.000"], [1234, 1e6]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is read as the number")
def test_a_column_settles_its_marks(tmp_path, separator, cells, values):
    table = f"id{separator}unit_cost\na{separator}{cells[0]}\nb{separator}{cells[1]}\n"
    model = blc.read(model_file(tmp_path, table, rest="var x{s in S} >= unit_cost[s];"))
    assert list(model.variables.lower) == values


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        (["1,1", "1,10"], ['"1,1"', '"1,10"']),
        (["1,5", "a"], ['"1,5"', "a"]),
        (["+44", "1E5", "01,5"], ["+44", "1E5", '"01,5"']),
        (["#1", "NA"], ["#1", "NA"]),
        (["a\u200cb"], ["a\u200cb"]),
    ],
)
def test_keys(tmp_path, keys, names):
    table = "id;unit_cost\n" + "".join(f"{key};1\n" for key in keys)
    assert list(read_quietly(model_file(tmp_path, table))) == [f"x[{name}]" for name in names]


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        (["1,5", "2", "\u22123"], ["1.5", "2", "-3"]),
        (["1\u00a0000", "2.0"], ["1000", "2"]),
        (["New\u00a0York", "\ufb01eld", "\u201cwell\u201d"], ["New York", "field", "well"]),
    ],
)
def test_a_key_that_loses_its_spelling_is_warned_of(tmp_path, keys, names):
    table = "id;unit_cost\n" + "".join(f"{key};1\n" for key in keys)
    with pytest.warns(BlcWarning, match="t.csv:2: .* in column id is read as"):
        model = blc.read(model_file(tmp_path, table))
    assert model.variables.names == tuple(f"x[{name}]" for name in names)


@pytest.mark.parametrize("in_table", " \u00a0")
@pytest.mark.parametrize("in_model", " \u00a0")
@pytest.mark.filterwarnings("ignore:.*is read as the text")
def test_a_hard_space_does_not_keep_a_key_from_matching(tmp_path, in_table, in_model):
    rest = f'var x{{s in S}} <= if s = "a{in_model}b" then 7;'
    model = blc.read(model_file(tmp_path, f"id,unit_cost\na{in_table}b,1\n", rest=rest))
    assert upper_bounds(model) == {f"x[a{in_model}b]": 7}


def test_arcs_whose_nodes_are_named_like_the_heading(tmp_path):
    path = model_file(tmp_path, "u,v\ns,u\nu,v\nv,u\n", read="S <- [u, v]", rest="var x{S} <= 1;")
    assert list(read_quietly(path)) == ["x[s,u]", "x[u,v]", "x[v,u]"]


@pytest.mark.parametrize("test", ["= 5", "!= 5", "in {5, 10}", "not in 1..9", '< unit_cost["b"]'])
def test_percentages_that_are_compared_as_text(tmp_path, test):
    rest = f"var y, x{{s in S: unit_cost[s] {test}}};"
    with pytest.warns(BlcWarning, match='m.blv:2: .*t.csv:2:3: "5%" in column unit_cost'):
        blc.read(model_file(tmp_path, "id,unit_cost\na,5%\nb,10%\n", rest=rest))


def test_dates_are_ordered_as_text(tmp_path):
    rest = 'var x{s in S: unit_cost[s] < unit_cost["b"]} <= 1;'
    path = model_file(tmp_path, "id,unit_cost\na,2024-01-31\nb,2024-10-01\n", rest=rest)
    assert read_quietly(path) == {"x[a]": 1}


def test_what_the_model_has_in_quotes_stays_text(tmp_path):
    rest = 'var x{s in S} <= if s = "1,2" and unit_cost[s] = "3,4" then 7;'
    assert read_quietly(model_file(tmp_path, 'id,unit_cost\n"1,2","3,4"\n', rest=rest)) == {'x["1,2"]': 7}


def test_a_title_that_is_the_name_of_the_only_column(tmp_path):
    path = model_file(tmp_path, "City\ncity;size\na;1\n", read="S <- [city]", rest="var x{S} <= 1;")
    assert read_quietly(path) == {"x[a]": 1}


def test_renamed_column(tmp_path):
    path = model_file(tmp_path, "id,cost ($)\na,2\n", read='S <- [id], unit_cost ~ "Cost ($)"')
    assert read_quietly(path) == {"x[a]": 2}


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('"1,234"', "may have a decimal mark or a thousands mark; write 1,2340 or 1234"),
        ("", "is empty; fill it in"),
        ("NaN", "marks a missing value"),
        ("N/A", "marks a missing value"),
        ("#DIV/0!", "failed formula"),
        ("-", "marks a missing value"),
        ("5%", "5% is 0.05 or 5"),
        ("$5", "remove the currency sign"),
        ("5 €", "remove the currency sign"),
        ("2024-01-31", "but a date"),
        ("1.5.2024", "but a date"),
        ("2-Mar", "but a date"),
        ("(5)", "minus sign"),
        ("TRUE", "write 1 or 0"),
        ("=A1", "formula"),
        ("5 kg", "no unit"),
        ("1O", "not a number"),
        ('"1,23,4"', "not a number"),
        ("12 34", "not a number"),
        ("1_000", "not a number"),
        ("1e999", "write inf"),
    ],
)
@pytest.mark.parametrize("other", ["2.5", '"1,234.5"', None])
def test_a_doubtful_cell_is_named(tmp_path, capsys, cell, cause, other):
    if (cell, other) == ('"1,234"', '"1,234.5"'):
        other = "7"
    table = f"id,unit_cost\n{f'a,{other}' if other else ''}\nb,{cell}\n"
    assert re.match(
        rf"t.csv:3:3: .* in column unit_cost .*{re.escape(cause)}",
        refusal(model_file(tmp_path, table), capsys),
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "t.csv:1: this table is empty"),
        ("id,unit_cost,unit_cost\na,1,2\n", "t.csv:1:14: two columns are named unit_cost"),
        ("id,Unit Cost,unit-cost\na,1,2\n", 't.csv:1:14: two .* "Unit Cost" and "unit-cost"; rename one'),
        ("id,unit_cost\na,1,5\n", "t.csv:2: this line has 3 cells.* in quotes"),
        ("id,unit_cost,size\na,1\n", "t.csv:2: this line has 2 cells"),
        ("id,unit_cost\n1,1\n\n1.0,2\n", "t.csv:4:1: the key 1 is already on line 2; delete"),
        ("id;unit_cost\na;1.250\n", "t.csv:2:3: .* write 1.2500 or 1250"),
        ("id;unit_cost\na;2,5\nb;1.250\n", "t.csv:3:3: .* thousands mark"),
        ('id,unit_cost\n"a,1\n', "t.csv:2: this line is not valid CSV"),
        ('id,unit_cost\n"a,b",x\nc,1\n', 't.csv:2:7: "x" in column unit_cost is not a number'),
        ("id,unit_cost\na,1\n,1\n", "t.csv:3:1: the cell in column id is empty.* a total"),
        ("n,id,unit_cost\n,a,1\nTotal,,1\n", "t.csv:3:7: .* looks like a total"),
        ("id,unit_cost\na,1\n\nSource: a survey\n", "t.csv:4: .* if it is a note"),
        ("id,unit_cost\na,1\n* estimated,\n", "t.csv:3:13: .* if it is a note"),
        ("id,unit_cost\na,1\nunit_cost,id\n2,b\n", "t.csv:3: .* heading in another order"),
        ("id,unit_costs\na,1\n", "m.blv:1:.* t.csv has no column unit_cost; did you mean unit_costs"),
        ("id,Unit cost (EUR)\na,1\n", r'm.blv:1:.* did you mean "Unit cost \(EUR\)"'),
        ("Costs\nid,price\na,1\n", "m.blv:1:.* line 2 names id, price"),
        ("a,1\nb,2\n", "m.blv:1:.* has no column id; line 1 names a, 1"),
    ],
)
def test_bad_tables(tmp_path, capsys, table, message):
    assert re.match(message, refusal(model_file(tmp_path, table), capsys))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,unit_cost\n", ":1: .* no data"),
        ("id,unit_cost\nwell,1\nWell.,2\n", ":3: .* different keys"),
        ("id,unit_cost\na,1\nb,2\nTotal,3\n", ':4: "Total" in column id looks like a total'),
        ("id,unit_cost\na,1\nb,2\nc,4\nall,7\n", ":5: .* a total of the rows above"),
        ("id,unit_cost\na,1\n# b,2\n", ":3: .* a note"),
        ("id,unit_cost\nwe\x01ll,1\n", ":2: .* invisible character"),
        ("id,unit_cost\na,1\n#N/A,2\n", ":3: .* missing value"),
        ("id,unit_cost,\na,1,5,\n", ":2: .* cut at its comma"),
        ('id,unit_cost\na,"1,2"\nb,"1,3"\n', ":2: .* is read as the number 1.2"),
        ("a,1\nid,unit_cost\nb,2\n", ":1: .* above the heading"),
        ("id;unit_cost\n1.000;2\n", ":2: .* is taken as 1; remove a thousands mark"),
    ],
)
def test_suspect_tables_warn(tmp_path, table, message):
    with pytest.warns(BlcWarning, match=f"t.csv{message}"):
        blc.read(model_file(tmp_path, table))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id\na\nb\n\nas of May\n", ":5: .* a note"),
        ("id,size\na,1\nb,2\nas of May,\n", ":4: .* a note"),
        ("id\na\nid\n", ":3: .* the heading again"),
        ("id\n1.1\n1.10\n", ":3: .* the same number"),
    ],
)
def test_suspect_sets_warn(tmp_path, table, message):
    with pytest.warns(BlcWarning, match=f"t.csv{message}"):
        blc.read(model_file(tmp_path, table, read="S <- [id]", rest="var x{S};"))


def test_a_point_beside_decimal_commas_warns(tmp_path):
    path = model_file(tmp_path, "id\tunit_cost\tsize\na\t1.250\t2,5\n", read="S <- [id], unit_cost, size")
    with pytest.warns(BlcWarning, match="other columns have decimal commas"):
        assert upper_bounds(blc.read(path)) == {"x[a]": 1.25}


def test_too_many_lines(tmp_path, capsys):
    path = model_file(tmp_path, "id,unit_cost\n" + "a,1\n" * 10_000_002)
    assert re.match(r"t.csv:\d+: this table has more than 10,000,000 lines", refusal(path, capsys))


@pytest.mark.parametrize("marks", [b",.", b";,"])
def test_no_mutant_ends_in_a_traceback(tmp_path, marks):
    table = b'"Pipes"\n' + (SAMPLES / "pipes.csv").read_bytes().translate(bytes.maketrans(b",.", marks))
    read, rest = "S <- [tail, head], capacity, cost", "var x{(i, j) in S} <= capacity[i, j] + cost[i, j];"
    opened = 0
    for mutant in mutants(table, seed=8, count=300):
        with contextlib.suppress(BlcError), warnings.catch_warnings(action="ignore", category=BlcWarning):
            blc.read(model_file(tmp_path, mutant, read=read, rest=rest))
            opened += 1
    assert 0 < opened < 300
