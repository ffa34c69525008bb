"""A key in another letter case or spacing never falls to the default."""

import pandas as pd
import pytest

import blc

MODEL = """read "t.csv": T <- [part, product], amount default 0;
set PARTS = {"hex bolt", "plank"};
var x{p in PARTS, q in 1..2} <= amount[p, q];
"""
SPELLINGS = ["Hex bolt", "HEX BOLT", "hex  bolt", "hexbolt", "hex_bolt", "Hex-Bolt"]


def table(*rows):
    return [dict(zip(("part", "product", "amount"), row, strict=True)) for row in rows]


def uppers(text=MODEL, **given):
    return blc.parse(text, **given).variables.upper.tolist()


@pytest.mark.parametrize("part", SPELLINGS)
def test_in_a_file(part, tmp_path):
    (tmp_path / "t.csv").write_text(f"part,product,amount\n{part},1,4\nplank,2,3\n")
    (tmp_path / "a.blv").write_text(MODEL)
    with pytest.raises(blc.InputError, match=f"{part}.*hex bolt.*letter case or spacing"):
        blc.read(tmp_path / "a.blv")


@pytest.mark.parametrize("way", ["data", "set"])
@pytest.mark.parametrize("rows", [[("plank", 2, 3)], [("hex bolt", 1, 3)]])
@pytest.mark.parametrize(
    "change",
    [
        {"amount": {("Hex bolt", 1): 4}},
        {"amount": {"Hex bolt": {1: 4}}},
        {"amount": pd.DataFrame({1: [4]}, index=["Hex bolt"])},
        {"amount[Hex bolt,1]": 4},
    ],
)
def test_from_python(way, rows, change):
    given = {"data": {"T": table(*rows)}, "set": {}}
    given[way] |= change
    with pytest.raises(blc.InputError, match=r"Hex bolt.*hex bolt"):
        uppers(**given)


@pytest.mark.filterwarnings("ignore:.*different keys")
def test_a_table_with_both_spellings():
    with pytest.raises(blc.InputError, match=r"Plank.*plank"):
        uppers(data={"T": table(("Plank", 1, 4), ("plank", 2, 3))})


def test_a_declared_param_names_both_keys():
    text = 'param c{{"bolt"}, 1..2} default 0; var x <= c["bolt", 1];'
    with pytest.raises(blc.InputError, match=r"Bolt.*did you mean.*bolt"):
        uppers(text, data={"c": {("Bolt", 1): 4}})


def test_one_set_with_both_spellings_tells_them_apart():
    data = {"T": table(("CO", 1, 4), ("Co", 2, 3)), "PARTS": ["CO", "Co"]}
    with pytest.warns(blc.BlcWarning, match="different keys"):
        assert uppers(data=data) == [4, 0, 0, 3]


def test_other_keys_get_the_default():
    data = {"T": table(("a_1_11", 1, 4), ("-b", 1, 5)), "PARTS": ["a_11_1", "b"]}
    assert uppers(data=data) == [0, 0, 0, 0]
