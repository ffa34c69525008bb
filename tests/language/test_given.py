import collections
import decimal
import itertools

import numpy as np
import pandas as pd
import pytest

import blc
from blc.errors import BlcError
from tests.support.instances import SAMPLES
from tests.support.tables import upper_bounds

pytestmark = pytest.mark.filterwarnings("error::blc.errors.BlcWarning")

VECTOR = "set I; param c{I}; var x{i in I} <= c[i];"
MATRIX = "set I; set J; param c{I, J}; var x{i in I, j in J} <= c[i, j];"
TABLE = 'read "in/t.csv": S <- [i, j], unit_cost; var x{(i, j) in S} <= unit_cost[i, j];'
SETS = {"I": ["a", "b"], "J": range(1, 4)}
WIDE = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["a", "b"], columns=[1, 2, 3])
LONG = WIDE.stack().rename_axis(["i", "j"]).rename("c").reset_index()
COLUMNS = {"i": ["a", "b"], "j": [1, 2], "Unit Cost": [2.5, 3]}
FRAME = pd.DataFrame(COLUMNS)
either_way = pytest.mark.parametrize("way", ["data", "set"])


def bounds(text, **given):
    return upper_bounds(blc.parse(text, **given))


@either_way
@pytest.mark.parametrize(
    ("members", "values"),
    [
        ([1, 2], {1: 5, 2: 6}),
        (range(1, 3), range(5, 7)),
        ({2, 1}, (np.float32(5), decimal.Decimal(6))),
        (np.array([1, 2]), np.array([5, 6])),
        ({1: 0, 2: 0}.keys(), {np.int64(2): np.array(6), np.float64(1): 5}),
        (pd.Index([1, 2]), pd.Series([6, 5], index=[2, 1], dtype="Int64")),
        (pd.Series([1, 2]), pd.DataFrame({"cost": [6, 5]}, index=[2, 1])),
        (pd.DataFrame({"i": [1, 2]}), pd.DataFrame({"i": [2, 1], "c": [6, 5]})),
    ],
)
def test_vectors(way, members, values):
    assert bounds(VECTOR, **{way: {"I": members, "c": values}}) == {"x[1]": 5, "x[2]": 6}


@either_way
@pytest.mark.parametrize(
    "values",
    [
        WIDE,
        WIDE.T,
        WIDE.stack(),
        WIDE.to_numpy(),
        WIDE.to_numpy().tolist(),
        WIDE.to_dict("index"),
        WIDE.stack().to_dict(),
        LONG,
        LONG[::-1],
        LONG.set_index("i"),
        LONG.set_index(["i", "j"]),
    ],
)
def test_matrices(way, values):
    expected = {f"x[{i},{j}]": WIDE.loc[i, j] for i in "ab" for j in (1, 2, 3)}
    assert bounds(MATRIX, **{way: SETS | {"c": values}}) == expected


@either_way
def test_a_square_frame_has_its_rows_first(way):
    given = {"I": [0, 1], "J": [0, 1], "c": pd.DataFrame([[1, 2], [3, 4]])}
    assert bounds(MATRIX, **{way: given})["x[0,1]"] == 2


@either_way
def test_a_sweep_reads_a_frame_alike_and_notices_a_change(way, tmp_path):
    model = tmp_path / "a.blv"
    model.write_text("param k = 1; param c{0..1, 0..1}; var x <= k * c[0, 1]; maximize x;")

    def sweep(rows):
        return blc.sweep(model, {"k": [1]}, output=tmp_path / "a.csv", **{way: {"c": pd.DataFrame(rows)}})

    assert [sweep([[1, 2], [3, 4]]).rows[0].objective for _ in range(2)] == [2, 2]
    with pytest.raises(blc.BlcError):
        sweep([[1, 5], [3, 4]])


@either_way
@pytest.mark.parametrize(
    "members", [[("a", 1), ("b", 2)], FRAME[["i", "j"]], FRAME.set_index(["i", "j"]).index]
)
def test_sets_of_tuples(way, members):
    assert list(bounds("set S; var x{S};", **{way: {"S": members}})) == ["x[a,1]", "x[b,2]"]


def test_indexed_sets_and_dates():
    days = pd.date_range("2024-01-30", periods=2)
    given = {"I": days.to_numpy().astype("datetime64[ns]"), "J": {days[0]: [1], days[1]: {3, 2}}}
    names = bounds("set I; set J{I}; var x{i in I, J[i]};", data=given)
    assert list(names) == ["x[2024-01-30,1]", "x[2024-01-31,2]", "x[2024-01-31,3]"]


def test_a_string_in_data_is_text_and_set_wins():
    text = 'param mode; param n; var x <= if mode = "n" then n;'
    assert bounds(text, data={"mode": "n", "n": 1}, set={"n": "2 * 3"}) == {"x": 6}


def test_accents_match_however_they_are_composed():
    text = 'set I; param c{I}; var x <= c["Z\u00fcrich"];'
    assert bounds(text, data={"I": ["Zu\u0308rich"], "c": [2]}) == {"x": 2}


class Frame:
    """As little as a frame can offer."""

    columns = tuple(COLUMNS)

    def __getitem__(self, name):
        return iter(COLUMNS[name])


@pytest.mark.parametrize("name", ["S", "in/t.csv"])
@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        COLUMNS | {"j": np.array([1.0, 2.0]), "note": [None, object()]},
        COLUMNS | {"j": ["1", "2"], "Unit Cost": ["2,5", "3"]},
        FRAME,
        dict(FRAME),
        FRAME.convert_dtypes(),
        FRAME.set_index("i"),
        FRAME.set_index(["i", "j"]),
        FRAME.set_index("i", drop=False),
        FRAME.set_index(["i", "j"]).rename_axis([None, None]),
        FRAME.to_dict("records"),
        FRAME.to_records(index=False),
        [collections.namedtuple("Row", "i j unit_cost")(*row) for row in FRAME.to_numpy()],
        Frame(),
    ],
)
def test_a_table_needs_no_file(name, table):
    assert bounds(TABLE, data={name: table}) == {"x[a,1]": 2.5, "x[b,2]": 3}


def test_polars():
    polars = pytest.importorskip("polars")
    assert bounds(TABLE, data={"S": polars.DataFrame(COLUMNS, strict=False)}) == {"x[a,1]": 2.5, "x[b,2]": 3}
    frame = polars.DataFrame({"i": [1, 2], "c": [5, 6]})
    for values in (frame, frame["c"]):
        assert bounds(VECTOR, data={"I": frame["i"], "c": values}) == {"x[1]": 5, "x[2]": 6}


def test_a_sample_from_a_frame():
    path, frame = SAMPLES / "interdiction.blv", pd.read_csv(SAMPLES / "pipes.csv")
    texts = [
        blc.to_text(blc.read(path, data=data), "blv")
        for data in (None, {"PIPES": frame}, {"PIPES": frame[1:]})
    ]
    assert texts[0] == texts[1] != texts[2]


def test_a_table_for_each_sheet():
    text = 'read "b.xlsx" sheet "P": [i], c; read "b.xlsx" sheet "Q": [i], d ~ c; var x <= c[1] - d[1];'
    sheets = {"P": {"i": [1], "c": [5]}, "Q": {"i": [1], "c": [2]}}
    assert bounds(text, data={"b.xlsx": sheets}) == {"x": 3}
    with pytest.raises(BlcError, match="a table for each"):
        bounds(text, data={"b.xlsx": sheets["P"]})


@pytest.mark.parametrize(
    ("text", "data", "message"),
    [
        (VECTOR, {"I": ["a"], "c": {"a": np.nan}}, "data['c']['a']: expected a number or a string, not nan"),
        (VECTOR, {"I": ["a"], "c": [None]}, "data['c'][0]: expected a number or a string, not None"),
        (VECTOR, {"I": [0], "c": pd.Series([pd.NA], dtype="Int64")}, "data['c'][0]: expected a number"),
        (VECTOR, {"I": [0], "c": np.ma.masked_all(1)}, "data['c'][0]: expected a number"),
        (VECTOR, {"I": [0], "c": [1j]}, "data['c'][0]: expected a number"),
        (VECTOR, {"I": [1, None]}, "data['I']: expected a number or a string in the key at position 1"),
        (VECTOR, {"I": [pd.NaT]}, "not NaT"),
        (VECTOR, {"I": "ab"}, "data['I']: expected the members of a set"),
        (VECTOR, {"I": [1, 1], "c": 1}, "data['I']: 1 is in this set twice"),
        (VECTOR, {"I": range(10**30)}, "more than 10,000,000 entries"),
        (VECTOR, {"I": itertools.repeat(1)}, "more than 10,000,000 entries"),
        (VECTOR, {"I": [1], "c": pd.Series([1, 2], index=[1, 1])}, "data['c']: c[1] is given twice"),
        (VECTOR, {"I": [1], "c": {2: 1}}, "data['c']: 2 is outside the set of c"),
        (VECTOR, {"I": [1, 2], "c": {1: 1}}, "c[2] has no value"),
        (VECTOR, {"I": [1], "c": [1, 2]}, "data['c']: this list has 2 values, but c needs 1"),
        (VECTOR, {"cc": 1}, "data['cc']: the model has no param or set cc; did you mean c?"),
        (VECTOR, {"x": 1}, "data['x']: x is a variable"),
        (VECTOR, FRAME, "data is a dict from names to values, not a DataFrame"),
        (MATRIX, SETS | {"c": [[1, 2, 3], [4, 5]]}, "data['c'][1]: this list has 2 values, but c needs 3"),
        (MATRIX, SETS | {"c": np.ones((3, 2))}, "data['c']: this list has 3 values, but c needs 2"),
        (MATRIX, SETS | {"c": WIDE.where(WIDE != 5)}, "data['c'][('b', 2)]: expected a number"),
        (MATRIX, SETS | {"c": WIDE.rename(index={"b": "z"})}, '("z", 1) is outside the set of c'),
        (TABLE, {"S": FRAME.assign(j=[1, np.nan])}, "data['S'], row 1: the cell in column j is nan"),
        (TABLE, {"S": FRAME.assign(i=["a", pd.NA])}, "data['S'], row 1: the cell in column i is"),
        (TABLE, {"S": COLUMNS | {"Unit Cost": ["5%", "6%"]}}, "data['S'], row 0: \"5%\" in column Unit Cost"),
        (TABLE, {"S": FRAME.assign(i="a", j=1)}, 'row 1: the key ("a", 1) is already on row 0'),
        (TABLE, {"S": FRAME.drop(columns="j")}, "data['S'] has no column j; its columns are i, Unit Cost"),
        (TABLE, {"S": COLUMNS | {"j": [1]}}, "data['S']: the column j has 1 values, but i has 2"),
        (TABLE, {"S": COLUMNS | {"j": 1}}, "a table's column is a list of values, but 'j' is 1"),
        (
            TABLE,
            {"S": [{"i": 1, "j": 1, "unit_cost": 1}, {"i": 2}]},
            "row 1: the cell in column j is missing",
        ),
        (TABLE, {"S": dict(FRAME) | {"j": FRAME["j"][::-1]}}, "its series have different indexes"),
        (TABLE, {"S": [{"i": 1}, 2]}, "data['S'], row 1: expected a dict"),
        (TABLE, {"in/t.csv": "other.csv"}, "data['in/t.csv']: expected a data frame"),
        (TABLE, {"S": FRAME, "t.csv": FRAME}, "did you mean in/t.csv?"),
        (TABLE, {"t.csv": FRAME}, "in data, its name is 'in/t.csv' or 'S', not 't.csv'"),
    ],
)
def test_bad_data_names_its_entry(text, data, message):
    with pytest.raises(BlcError) as caught:
        blc.parse(text, data=data)
    assert message in str(caught.value)
