import pytest

from blc.errors import BlcWarning, InputError
from blc.language import parse_model


def bounds(folder, table, columns="cost"):
    (folder / "t.csv").write_text(table, encoding="utf-8")
    text = f'read "t.csv": S <- [id], {columns}; var x{{s in S}} <= cost[s];'
    variables = parse_model(text, folder=folder).variables
    return dict(zip(variables.names, variables.upper, strict=True))


@pytest.mark.parametrize(
    "table",
    [
        "id,cost\n1,2.5\n007,3\n",
        '\ufeffcost , note, id\r\n\r\n"2.5","a, b",1.0\r\n3e0,, 007\r\n,,\r\n',
        "id;cost\n1;2,5\n007;3,000\n",
        "ID\tCost\n1\t2.5\n007\t3.000",
    ],
)
def test_dialects(tmp_path, table):
    assert bounds(tmp_path, table) == {"x[1]": 2.5, "x[007]": 3}


def test_renamed_column(tmp_path):
    assert bounds(tmp_path, "id,unit cost\na,2\n", 'cost ~ "unit cost"') == {"x[a]": 2}


@pytest.mark.parametrize(
    ("table", "line", "cause"),
    [
        ("", 1, "empty"),
        ("id,cost,cost\na,1,2\n", 1, "two columns"),
        ("id,cost\na,1\nb,1O\n", 3, "not a number"),
        ("id,cost\na,1\nb,nan\n", 3, "not a number"),
        ("id,cost\na,$1\n", 2, "not a number"),
        ("id,cost\na,\n", 2, "is empty"),
        ("id,cost\na,1,5\n", 2, "3 cells"),
        ("id,cost\na,1\n\na,2\n", 4, "already on line 2"),
        ("id;cost\na;1.250\n", 2, "thousands"),
        ('id,cost\n"a,1\n', 2, "not valid CSV"),
    ],
)
def test_faults_point_into_the_table(tmp_path, table, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        bounds(tmp_path, table)
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "t.csv"), line)


@pytest.mark.parametrize(
    ("table", "cause"), [("id,cost\n", "no data"), ("id,cost\nwell,1\nWell.,2\n", ":3: .* different keys")]
)
def test_suspect_tables_warn(tmp_path, table, cause):
    with pytest.warns(BlcWarning, match=cause):
        bounds(tmp_path, table)


def test_missing_column(tmp_path):
    with pytest.raises(InputError, match="did you mean costs"):
        bounds(tmp_path, "id,costs\na,1\n")
