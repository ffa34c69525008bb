"""Each way of saving a file gives the clean file's answer."""

import codecs
import gzip
import unicodedata

import pytest

import blc
from blc.formats.traces import read_trace
from tests.support.saved_files import AUX, BLV, MODELS, MPS, OPTIMUM, SOLUTIONS


def encoded(encoding, mark=""):
    return lambda text: (mark + text).encode(encoding)


def replaced(old, new):
    return lambda text: text.replace(old, new).encode()


def joined(encoding, between):
    """As two files that were put one after the other."""
    return lambda text: ("\ufeff" + text.replace("\n", "\n" + between, 1)).encode(encoding)


WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
ENDS = ("\r", "\r\n", "\r\r\n", "\x85", "\u2028", "\u2029", "\f")
WAYS = {
    "utf-8 with a mark": encoded("utf-8-sig"),
    "two marks": encoded("utf-8-sig", "\ufeff"),
    **{f"{encoding} with a mark": encoded(encoding, "\ufeff") for encoding in WIDE},
    **{encoding: encoded(encoding) for encoding in (*WIDE, "cp1252")},
    "cp1252 after a utf-8 mark": lambda text: codecs.BOM_UTF8 + text.encode("cp1252"),
    **{ascii(end): replaced("\n", end) for end in ENDS},
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "no final newline": lambda text: text.rstrip().encode(),
    "joined": joined("utf-8", "\x1a\ufeff"),
    "joined utf-16": joined("utf-16-le", "\ufeff"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzipped utf-16": lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16")),
}


@pytest.mark.filterwarnings("ignore::blc.errors.BlcWarning")
@pytest.mark.parametrize("way", WAYS)
class TestEveryReader:
    @pytest.mark.parametrize("kind", MODELS)
    def test_models(self, way, kind, save, answer):
        if kind != "blv":
            save("model.aux", WAYS[way](AUX))
        clean = blc.to_text(blc.read(save(f"model.{kind}", MODELS[kind])), "blv")
        path = save(f"model.{kind}", WAYS[way](MODELS[kind]))
        assert blc.to_text(blc.read(path), "blv") == clean
        result, warnings = answer("solve", path)
        assert (result["objective"], result["values"]["coût"]) == pytest.approx((OPTIMUM, 4))
        assert bool(warnings) == ("cp1252" in way)

    def test_tables(self, way, save):
        save("t.csv", WAYS[way]("town,cost\nZürich,3\nSão Paulo,4\n"))
        model = blc.parse('read "t.csv": T <- [town], cost; var x; minimize cost["São Paulo"] * x;')
        assert model.objective.weights.tolist() == [4]

    def test_solutions(self, way, save):
        model = blc.read(save("model.mps", MPS), aux=save("model.aux", AUX))
        for text in SOLUTIONS.values():
            assert blc.check(model, save("point.sol", WAYS[way](text))).objective == OPTIMUM

    def test_traces(self, way, save, tmp_path):
        blc.solve(blc.parse(BLV), method="hjs", trace="clean.jsonl")
        text = (tmp_path / "clean.jsonl").read_text(encoding="utf-8")
        assert read_trace(save("saved.jsonl", WAYS[way](text))) == read_trace("clean.jsonl")


@pytest.mark.parametrize("way", ["\r", "\r\r\n", "\u2028"])
def test_line_numbers_do_not_depend_on_the_line_end(way, save, refusal):
    assert refusal("solve", save("m.blv", "var x;\n\nminimize y;\n".replace("\n", way))).startswith(
        "m.blv:3:10:"
    )


def test_rare_line_ends_among_ordinary_ones(save):
    mixed = MPS.replace("ROWS\n", "\fROWS\u2028")
    assert blc.read(save("m.mps", mixed)).rows.names == ("need",)
    assert blc.parse('var x{{"a\u2028b"}}; minimize 0;').variables.names[0].count("\u2028") == 1
    with pytest.warns(blc.BlcWarning, match=r"m.blv:2: U\+2028 does not end this comment"):
        blc.read(save("m.blv", "var x;\nminimize x; # cost\u2028x >= 1;\n"))


def test_a_file_whose_name_has_decomposed_accents_is_found(save):
    name = unicodedata.normalize("NFD", "données")
    save(f"{name}.csv", "id,cost\na,3\n")
    text = f'read "{name}.csv": I <- [id], cost; var x; minimize cost["a"] * x;'
    assert blc.read(save("m.blv", text)).objective.weights.tolist() == [3]
    save(f"{name}.mps", MPS)
    assert blc.read(save("m.aux", f"{AUX}@MPS\n{name}.mps\n")).followers


@pytest.mark.parametrize(
    "text",
    [
        "Variable;Value\ncoût;4\n;\nflow;2,5\n",
        "sep=;\nvariable;value\ncoût;4\nflow;2,5\n",
        "value,variable\n4,coût\n2.5,flow\n",
        "variable\tvalue\ncoût\t4\nflow\t2.5\n",
        'variable , value\ncoût , 4\n\nflow, "2,5"\n',
    ],
)
def test_a_result_that_a_spreadsheet_saved_again(text, save):
    assert blc.check(blc.read(save("m.mps", MPS)), save("point.csv", text)).objective == OPTIMUM
