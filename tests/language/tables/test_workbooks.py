import contextlib
import csv
import datetime
import pickle
import re
import warnings

import pytest

import blc
from blc.cli.main import main
from blc.errors import BlcError, BlcWarning
from blc.language.reader import Snapshot
from tests.support.instances import SAMPLES
from tests.support.mutations import mutants
from tests.support.tables import (
    edited,
    model_file,
    read_quietly,
    refusal,
    unzipped,
    upper_bounds,
    workbook,
    zipped,
)

HEADING = ["id", "unit_cost"]
ROWS = [HEADING, [1, 2.5], ["007", 1]]
CLEAN = {"x[1]": 2.5, "x[007]": 1}
PLAIN = workbook(ROWS)
FORMULA = workbook([HEADING, [1, "=5/2"], ["007", 1]])
SHEET = "xl/worksheets/sheet1.xml"


def saved_as(value, kind=b""):
    parts = unzipped(FORMULA)
    cell = b'<c r="B2"%s><f>5/2</f><v>%s</v></c>' % (kind, value)
    return zipped(parts | {SHEET: re.sub(rb'<c r="B2".*?</c>', cell, parts[SHEET])})


SAME = {
    "plain": PLAIN,
    "at C4, with a title": workbook(
        [["Costs"], [], ["ID", None, "Unit Cost"], [1, None, 2.5], [], ["007", None, 1]], (2, 3)
    ),
    "merged title": workbook([["Costs"], *ROWS], merged=["A1:D1"]),
    "tall heading": workbook([HEADING, [], *ROWS[1:]], merged=["A1:A2", "B1:B2"]),
    "numbers as text": workbook([HEADING, ["1", " 2,5\u00a0"], ["007", "1"]]),
    "float key": edited(PLAIN, b'<c r="A2" t="n"><v>1</v>', b'<c r="A2" t="n"><v>1.0000000000000002</v>'),
    "boolean": workbook([HEADING, [1, 2.5], ["007", True]]),
    "saved formula": saved_as(b"2.5"),
    "faults elsewhere": workbook(
        [[*HEADING, "note"], [1, 2.5, "#REF!"], ["007", 1, "=A1"], [None] * 5 + ["aside"]]
    ),
    "small dimensions": edited(PLAIN, b"A1:B3", b"A1:A1"),
    "huge dimensions": edited(PLAIN, b"A1:B3", b"A1:XFD1048576"),
    "one sheet fits": workbook({"Notes": [["id", "text"]], "Empty": [], "Costs": ROWS}),
    "text under its name": b"id\tunit_cost\n1\t2.5\n007\t1\n",
}


@pytest.mark.parametrize("kind", SAME)
def test_each_way_of_saving_gives_the_clean_answer(tmp_path, kind):
    assert read_quietly(model_file(tmp_path, SAME[kind], "t.xlsx")) == CLEAN


@pytest.mark.parametrize("name", ["t.xlsm", "T.XLSX"])
def test_a_named_sheet(tmp_path, name):
    book = workbook({"Old": [HEADING, [1, 9]], "Costs": ROWS})
    assert read_quietly(model_file(tmp_path, book, name, sheet='sheet "costs"')) == CLEAN


def test_sheet_is_not_reserved(tmp_path):
    rest = "var x{s in sheet} <= unit_cost[s];"
    assert (
        read_quietly(model_file(tmp_path, PLAIN, "t.xlsx", "sheet <- [id], unit_cost", 'sheet "Data"', rest))
        == CLEAN
    )


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        (
            [datetime.date(2024, 1, 31), datetime.datetime(2024, 2, 1, 6)],
            ["2024-01-31", "2024-02-01 06:00:00"],
        ),
        ([True, "Zu\u0308rich"], ["TRUE", "Z\u00fcrich"]),
    ],
)
def test_keys_are_those_of_the_text_table(tmp_path, keys, names):
    book = workbook([HEADING, *([key, 1] for key in keys)])
    assert list(read_quietly(model_file(tmp_path, book, "t.xlsx"))) == [f"x[{name}]" for name in names]


def test_a_merged_key_holds_for_its_rows(tmp_path):
    book = workbook([["i", "j", "c"], ["a", 1, 3], [None, 2, 4]], merged=["A2:A3"])
    path = model_file(tmp_path, book, "t.xlsx", "S <- [i, j], c", rest="var x{(i, j) in S} <= c[i, j];")
    assert read_quietly(path) == {"x[a,1]": 3, "x[a,2]": 4}


def test_a_total_warns(tmp_path):
    with pytest.warns(BlcWarning, match='t.xlsx:4: sheet "Data", cell A4: "Sum" .* a total'):
        blc.read(model_file(tmp_path, workbook([*ROWS, ["Sum", 3.5]]), "t.xlsx"))


def with_cell(value):
    return workbook([HEADING, ["a", 1], ["b", value]], (5, 1))


B7 = 't.xlsx:7: sheet "Data", cell B7: .*'
B2 = 't.xlsx:2: sheet "Data", cell B2: .*'
BAD = {
    "empty cell": (with_cell(None), B7 + "is empty"),
    "error": (with_cell("#DIV/0!"), B7 + "holds the error #DIV/0!"),
    "date": (with_cell(datetime.date(2024, 5, 1)), B7 + '"2024-05-01" .* but a date'),
    "ambiguous": (with_cell("1,234"), B7 + "thousands mark"),
    "percentage": (with_cell("5%"), B7 + "without %"),
    "unsaved formula": (FORMULA, B2 + "formula with no saved value"),
    "placeholder of a formula": (saved_as(b"0"), B2 + "formula with no saved value"),
    "failed formula": (saved_as(b"#N/A", b' t="e"'), B2 + "holds the error #N/A"),
    "blank formula": (saved_as(b"", b' t="str"'), B2 + "is empty"),
    "date as a key": (
        workbook([*ROWS, [datetime.date(2024, 3, 1), 1]]),
        "t.xlsx:4: .* A4: .* date among keys",
    ),
    "repeated key": (workbook([*ROWS, ["1", 1]]), "t.xlsx:4: .* A4: the key 1 is already on row 2"),
    "footnote": (workbook([*ROWS, [], ["Source: a survey"]]), "t.xlsx:5: .* B5: .* if it is a note"),
    "merged value": (workbook(ROWS, merged=["B2:B3"]), "t.xlsx:3: .* B3: .* merged cells B2:B3"),
    "merged heading": (workbook([HEADING, [1, 2, 3]], merged=["B1:C1"]), "t.xlsx:1: .* C1: two columns"),
    "two sheets": (
        workbook({"A": ROWS, "B": ROWS}),
        'm.blv:1:6: several sheets .* "A", "B"; write sheet "A"',
    ),
    "no sheet": (workbook({"A": [["p"]], "B": [["q"]]}), 'm.blv:1:6: no sheet .* its sheets are "A", "B"'),
    "no column": (workbook([["id", "price"]]), 'm.blv:1:.* sheet "Data" of t.xlsx has no column unit_cost'),
    "empty": (workbook([]), "t.xlsx:1: this workbook is empty"),
    "cut short": (PLAIN[:900], "m.blv:1:6: t.xlsx: .* damaged"),
    "bad XML": (edited(PLAIN, b"</sheetData>", b""), "m.blv:1:6: t.xlsx: .* damaged"),
    "lost sheet": (
        zipped({k: v for k, v in unzipped(PLAIN).items() if k != SHEET}),
        ".*sheet Data is missing",
    ),
    "entities": (edited(PLAIN, b"<worksheet", b'<!DOCTYPE a [<!ENTITY e "e">]><worksheet'), ".* damaged"),
    "old or encrypted": (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504),
        ".* old .xls file or has a password",
    ),
    "ods": (zipped({"content.xml": b"<a/>"}), ".* does not read .ods.* save it as .xlsx or CSV"),
}


@pytest.mark.parametrize("kind", BAD)
def test_bad_workbooks(tmp_path, capsys, kind):
    content, message = BAD[kind]
    assert re.match(message, refusal(model_file(tmp_path, content, "t.xlsx"), capsys))


@pytest.mark.parametrize(
    ("content", "sheet", "message"),
    [
        (PLAIN, 'sheet "Date"', 'm.blv:1:21: t.xlsx has no sheet "Date"; did you mean Data?'),
        (workbook({"A": [], "B": ROWS}), 'sheet "A"', 'sheet "A" of t.xlsx has no column id'),
        (PLAIN, 'tab "Data"', "m.blv:1:15: expected a colon or `sheet`"),
        ("id,unit_cost\n", 'sheet "Data"', "only a workbook has sheets"),
    ],
    ids=["misspelt", "empty", "other word", "text"],
)
def test_bad_sheet_names(tmp_path, capsys, content, sheet, message):
    assert message in refusal(model_file(tmp_path, content, "t.xlsx", sheet=sheet), capsys)


def test_too_many_cells(tmp_path, capsys):
    book = edited(PLAIN, b"</sheetData>", b"<row>" + b"<c/>" * 10_100_000 + b"</row></sheetData>")
    assert "more than 10,000,000 cells" in refusal(model_file(tmp_path, book, "t.xlsx"), capsys)


def test_too_large_when_unzipped(tmp_path, capsys):
    size = PLAIN.index(b"PK\x01\x02") + 24
    book = PLAIN[:size] + (2**31).to_bytes(4, "little") + PLAIN[size + 4 :]
    assert "when unzipped" in refusal(model_file(tmp_path, book, "t.xlsx"), capsys)


def test_far_cells_and_huge_merged_areas_cost_nothing(tmp_path):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    merged = b'<mergeCells><mergeCell ref="A9:XFC1048575"/></mergeCells>'
    assert read_quietly(model_file(tmp_path, edited(PLAIN, b"</sheetData>", far + merged), "t.xlsx")) == CLEAN


def test_a_sample_gives_the_same_model_from_a_workbook(tmp_path):
    rows = list(csv.reader((SAMPLES / "pipes.csv").read_text().splitlines()))
    rows[1:] = [[tail, head, *map(float, numbers)] for tail, head, *numbers in rows[1:]]
    (tmp_path / "pipes.xlsx").write_bytes(workbook(rows))
    path = tmp_path / "interdiction.blv"
    path.write_text((SAMPLES / path.name).read_text().replace("pipes.csv", "pipes.xlsx"))
    assert blc.to_text(blc.read(path), "blv") == blc.to_text(blc.read(SAMPLES / path.name), "blv")


def test_a_snapshot_travels_without_its_workbook(tmp_path):
    snapshot = Snapshot.of(model_file(tmp_path, PLAIN, "t.xlsx"))
    (tmp_path / "t.xlsx").unlink()
    assert upper_bounds(pickle.loads(pickle.dumps(snapshot)).model({})) == CLEAN


def test_a_sweep(tmp_path):
    rest = "param n = 1; var x{s in S} <= n * unit_cost[s]; maximize sum{s in S} x[s];"
    sweep = blc.sweep(model_file(tmp_path, PLAIN, "t.xlsx", rest=rest), {"n": [1, 2]})
    assert [row.objective for row in sweep.rows] == [3.5, 7]


@pytest.mark.parametrize("words", [["solve"], ["sweep", "--over", "n=1,2"]])
def test_a_workbook_is_not_overwritten(tmp_path, capsys, words):
    path = model_file(tmp_path, PLAIN, "t.xlsx", rest="param n = 1; var x >= n; minimize x;")
    (tmp_path / "out.csv").hardlink_to(tmp_path / "t.xlsx")
    assert main([words[0], str(path), *words[1:], "-o", str(tmp_path / "out.csv")]) == 2
    assert "is read from this file" in capsys.readouterr().err
    assert (tmp_path / "t.xlsx").read_bytes() == PLAIN


@pytest.mark.parametrize(
    ("part", "count"), [(None, 60), (SHEET, 250), ("xl/workbook.xml", 60), ("xl/styles.xml", 40)]
)
def test_no_mutant_ends_in_a_traceback(tmp_path, part, count):
    parts = unzipped(workbook([["Costs"], *ROWS, ["c", True]], merged=["A1:B1"]))
    refused = 0
    for mutant in mutants(parts[part] if part else zipped(parts), seed=8, count=count):
        refused += 1
        with contextlib.suppress(BlcError), warnings.catch_warnings(action="ignore", category=BlcWarning):
            blc.read(model_file(tmp_path, zipped(parts | {part: mutant}) if part else mutant, "t.xlsx"))
            refused -= 1
    assert refused > 0
