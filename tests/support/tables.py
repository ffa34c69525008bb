"""Small models over one table, and workbooks for them."""

import io
import warnings
import zipfile

import openpyxl

import blc
from blc.cli.main import main
from blc.errors import BlcWarning

READ = "S <- [id], unit_cost"


def model_file(folder, content, name="t.csv", read=READ, sheet="", rest="var x{s in S} <= unit_cost[s];"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "m.blv").write_text(f'read "{name}" {sheet}: {read};\n{rest}\n', encoding="utf-8")
    return folder / "m.blv"


def upper_bounds(model):
    return dict(zip(model.variables.names, model.variables.upper, strict=True))


def read_quietly(path):
    """The upper bounds of a model that must give no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", BlcWarning)
        return upper_bounds(blc.read(path))


def refusal(path, capsys):
    """The first line of the command's message, without the folder."""
    assert main(["info", str(path)]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    return err.partition("\n")[0].replace(str(path.parent / "_")[:-1], "")


def workbook(sheets, corner=(1, 1), merged=()):
    """`sheets` are rows, or a dict of them by the sheet's name."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, corner[0]):
            for column, value in enumerate(row, corner[1]):
                sheet.cell(line, column, value)
        for area in merged:
            sheet.merge_cells(area)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def edited(content, old, new, part="xl/worksheets/sheet1.xml"):
    parts = unzipped(content)
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})
