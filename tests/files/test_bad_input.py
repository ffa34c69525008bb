"""Each kind of bad input has its message, and ends with status 2."""

import gzip
import io
import random
import re
import sys
import tracemalloc
import warnings
import zipfile

import pytest

import blc
from blc import limits
from blc.files import raw, read_bytes
from blc.formats.traces import read_trace
from tests.support.mutations import mutants
from tests.support.saved_files import AUX, BLV, LP, MPS, SOLUTIONS


def zipped(member):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(member), "<a/>")
    return data.getvalue()


NOT_TEXT = {
    "xlsx": (zipped("xl/workbook.xml"), "an Excel workbook"),
    "docx": (zipped("word/document.xml"), "a Word document"),
    "zip": (zipped("m.blv"), "a zip archive"),
    "pdf": (b"%PDF-1.7\n", "a PDF document"),
    "rtf": (b"{\\rtf1\\ansi var x;}", "an RTF document"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old Excel or Word file"),
    "xz": (b"\xfd7zXZ\0", "a packed file"),
    "bin": (random.Random(1).randbytes(2000), "not a text file"),
    "nul": (bytes(100), "not a text file"),
    "cut": (BLV.encode("utf-16")[:9], "damaged"),
}


@pytest.mark.parametrize("ending", NOT_TEXT)
def test_what_is_not_text_is_told_what_it_is(ending, save, refusal):
    data, what = NOT_TEXT[ending]
    for name in (f"m.{ending}", "m.blv", "m.mps"):
        said = refusal("solve", save(name, data))
        assert said.startswith(f"{name}:1: ") and what in said
    assert what in refusal("check", save("m.lp", LP), f"m.{ending}")


def test_a_damaged_gzip_file(save, refusal):
    assert "gzip file is damaged" in refusal("solve", save("m.blv.gz", gzip.compress(BLV.encode())[:-9]))


class Endless(io.RawIOBase):
    def readable(self):
        return True

    def read(self, size):
        return b"#" * (size - 1) + b"\n"


class TestSize:
    @pytest.fixture(autouse=True)
    def small_limits(self, monkeypatch):
        monkeypatch.setattr(limits, "LARGEST_FILE", 2**24)
        monkeypatch.setattr(raw, "_HELD", 2**20)

    def test_a_gzip_bomb_is_refused_before_it_is_held(self, save, refusal):
        path = save("m.mps.gz", gzip.compress(b"*" * (2**20 - 1) + b"\n") * 5000)
        said = refusal("solve", path)
        assert said.startswith("m.mps.gz:17: ") and "limit of 16 MiB after unzipping" in said
        tracemalloc.start()
        try:
            with pytest.raises(blc.InputError):
                read_bytes(path)
            assert tracemalloc.get_traced_memory()[1] < limits.LARGEST_FILE
        finally:
            tracemalloc.stop()

    @pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
    def test_too_many_lines(self, end, save, refusal, monkeypatch):
        monkeypatch.setattr(limits, "MOST_LINES", 1000)
        assert read_bytes(save("m.lp", end * 1000))
        assert refusal("info", save("m.lp", end * 1001)).startswith(
            "m.lp:1001: this file has more than 1,000"
        )

    def test_too_long_a_line(self, save, refusal, monkeypatch):
        monkeypatch.setattr(limits, "LONGEST_LINE", 2**21)
        assert read_bytes(save("m.blv", (b"x+" * 2**19 + b"\n") * 4))
        path = save("m.blv", b"var x;\n" + b"x+" * 2**21)
        assert refusal("info", path).startswith("m.blv:2: this line is too long: the limit is 2 MiB")

    def test_an_endless_pipe(self, monkeypatch, refusal):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Endless()))
        assert refusal("solve", "-").startswith("<stdin>:17: this file is too large")

    @pytest.mark.skipif(sys.platform == "win32", reason="there is no such device")
    def test_an_endless_device(self, refusal):
        assert refusal("solve", "/dev/zero", "--format", "lp").startswith(
            "/dev/zero:1: this file is too large"
        )

    def test_a_long_file_within_the_limit_is_whole(self, save, monkeypatch):
        class Pipe(io.BytesIO):
            def seekable(self):
                return False

        data = random.Random(2).randbytes(3 * 2**20 + 5)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Pipe(data)))
        for path in (save("a", data), save("b", gzip.compress(data, 1)), "-"):
            assert read_bytes(path) == data


DEEP = 20_000


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.blv", "var x;\nminimize " + "(" * DEEP + "x" + ")" * DEEP + ";", "nested too deeply"),
        ("m.blv", "var x;\nminimize " + "(x + " * DEEP + "x" + ")" * DEEP + ";", "nested too deeply"),
        ("m.blv", "var x;\nset I = " + "{" * DEEP + "1" + "}" * DEEP + ";", "nested too deeply"),
        ("m.blv", "var x;\nminimize " + "-" * DEEP + "x;", "nested too deeply"),
        ("m.lp", "min\n" + "[" * DEEP + "x ^ 2" + "]" * DEEP + "\nend", "expected a variable, found '['"),
    ],
    ids=range(5),
)
def test_deep_models(name, text, message, save, refusal):
    said = refusal("solve", save(name, text))
    assert said.startswith(f"{name}:2:") and message in said


def test_a_long_sum_is_not_deep_even_in_parentheses():
    for text in ("x" + " + x" * 1000, "(" * 1000 + "x" + " + x)" * 1000):
        assert blc.parse(f"var x; minimize {text};").objective.weights.tolist() == [1001]
    depth = limits.DEEPEST_NESTING
    assert blc.parse(f"var x; minimize {'(x + ' * depth}x{')' * depth};").objective.weights == depth + 1


@pytest.mark.parametrize(
    "text",
    ['{"values":\n' + "[" * DEEP + "]" * DEEP + "}", "<a>\n" + "<a>" * DEEP + "</a>" * (DEEP + 1)],
    ids=len,
)
def test_deep_solutions(text, save, refusal):
    assert refusal("check", save("m.lp", LP), save("p.sol", text)).startswith(
        "p.sol:2: this is nested too deeply"
    )


def test_brackets_in_names_are_not_nesting(save):
    text = '{"note": "' + "[" * DEEP + '", "values": {"coût": 4, "flow": 2.5}}'
    assert blc.check(blc.read(save("m.lp", LP)), save("p.json", text)).objective == 2.75


def test_a_deep_trace(save):
    with pytest.raises(blc.InputError, match=r"t\.jsonl:1: this is nested too deeply"):
        read_trace(save("t.jsonl", "[" * DEEP + "\n{}\n"))


@pytest.mark.parametrize(
    ("value", "message"),
    [("nan", "found 'nan'"), ("inf", "found 'inf'"), ("1e999", "finite number"), ("1e20", "is too large")],
)
@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("m.lp", LP.replace("2 flow", "{} flow"), 5),
        ("m.lp", LP.replace("0.5 flow", "[ {} flow ^ 2 ] / 2"), 3),
        ("m.mps", MPS.replace("need 2", "need {}"), 10),
        ("m.mps", MPS.replace("ENDATA", "QUADOBJ\n flow flow {}\nENDATA"), 18),
        ("m.aux", AUX.replace("flow -1", "flow {}"), 9),
    ],
    ids=["lp", "lp product", "mps", "mps product", "aux"],
)
def test_coefficients_beyond_the_range(name, text, line, value, message, save, refusal):
    save("m.mps", MPS)
    said = refusal("solve", save(name, text.format(value)))
    assert said.startswith(f"{name}:{line}: ") and message in said


def test_a_huge_limit_is_infinity(save):
    model = blc.read(
        save("m.mps", MPS.replace("coût 4", "coût 1e30").replace("rhs need 1", "rhs need -1e30"))
    )
    assert (model.variables.upper[0], model.rows.lower[0]) == (float("inf"), float("-inf"))


@pytest.mark.parametrize("count", ["9" * 17, "9" * 5000], ids=len)
@pytest.mark.parametrize("aux", [AUX.replace("1", "{}", 1), "\n\nN {}\nM 0\n@VARSBEGIN\nflow 1\n"], ids=len)
def test_an_absurd_count(aux, count, save, refusal):
    save("m.mps", MPS)
    assert refusal("solve", save("m.aux", aux.format(count))).startswith("m.aux:3: ")


@pytest.mark.parametrize(("value", "message"), [("2,500", "a thousands mark"), ("2_5", "finite number")])
def test_an_ambiguous_value_in_a_solution(value, message, save, refusal):
    said = refusal("check", save("m.lp", LP), save("p.csv", f"variable;value\ncoût;4\nflow;{value}\n"))
    assert said.startswith("p.csv:3: ") and message in said


RICH_LP = (
    LP.replace("0.5 flow", "0.5 flow + [ 2 coût * z - z ^ 2 ] / 2")
    .replace("Bounds", " on: z = 1 -> flow <= 9\nBounds")
    .replace("End", "Binaries\n z\nSOS\n s: S1:: coût:1 z:2\nEnd")
)
RICH_MPS = MPS.replace("RHS", " m 'MARKER' 'INTORG'\n z profit 1\n m 'MARKER' 'INTEND'\nRHS").replace(
    "ENDATA", "RANGES\n r need 5\nSOS\n S1 SOS s\n    z 1\n    coût 2\nQUADOBJ\n z z -1\nENDATA"
)
OLD_AUX = "N 2\nM 1\nLC 2\nLC 3\nLR 1\nLO 1\nLO -1\nOS 1\nIC 1\nIC 2\nIB 1\n"
MUTATED = {"m.lp": RICH_LP, "m.mps": RICH_MPS, "m.aux": AUX, "old.aux": OLD_AUX, "m.blv": BLV}


def survives(read, name, text, save, count=120):
    """The clean text is read, and its mutants end in nothing but a `BlcError`."""
    refused = 0
    with warnings.catch_warnings(action="ignore", category=blc.BlcWarning):
        read(save(name, text))
        for mutant in mutants(text.encode(), seed=len(text), count=count):
            try:
                read(save(name, mutant))
            except blc.BlcError:
                refused += 1
    return 0 < refused < count


@pytest.mark.parametrize("name", MUTATED)
def test_mutated_models(name, save):
    if name.endswith(".aux"):
        save(name.replace(".aux", ".mps"), MPS.replace("flow inf", "flow 9"))
    assert survives(blc.read, name, MUTATED[name], save)


@pytest.mark.parametrize("kind", SOLUTIONS)
def test_mutated_solutions(kind, save):
    model = blc.read(save("m.lp", LP))
    assert survives(lambda path: blc.check(model, path), "p.sol", SOLUTIONS[kind], save)


def test_mutated_traces(save, tmp_path):
    blc.solve(blc.parse(BLV), method="hjs", trace="t.jsonl")
    timeless = re.sub(r"[0-9]+\.[0-9e-]+", "0.5", (tmp_path / "t.jsonl").read_text(encoding="utf-8"))
    assert survives(read_trace, "t.jsonl", timeless, save)
