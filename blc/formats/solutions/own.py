"""blc's own results, as JSON or CSV, and values that are handed over in Python."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from blc.files.cells import unguarded
from blc.files.numerals import numeral
from blc.formats.solutions.listing import Document, Entry, Listing
from blc.model.families import by_name, family_of

_HEADING = r'(?=(?:.*[,;\t])? *"?{}"? *(?:[,;\t]|$))'
CSV_START = re.compile("sep=.$|" + _HEADING.format("variable") + _HEADING.format("value"), re.IGNORECASE)


def from_mapping(data: Mapping[str, Any], label: str, names: Sequence[str]) -> Listing:
    """From values by name or by family, or from an object that holds them under `values`."""
    is_family = "status" not in data and any(family_of(name) == "values" for name in names)
    whole = data if isinstance(data.get("values"), Mapping) and not is_family else {"values": data}
    values = whole["values"]
    if not set(names).issuperset(values):
        values = by_name(names, values)
    return read_json(Document(label), {**whole, "values": values})


def read_json(document: Document, data: Mapping[str, Any]) -> Listing:
    if not data["values"] and "status" in data:
        raise document.no_solution(data["status"])
    values = document.values(document.members(data["values"], '"values"'))
    return Listing("blc JSON", values, document.objective(data.get("objective")))


def read_csv(document: Document) -> Listing:
    """As blc writes it, or as a spreadsheet saves it again."""
    separator = next((mark for mark in document.lines[0][1] if mark in ",;\t"), ",")
    (first, heading), *rows = _csv_rows(document, separator) or [(1, [])]
    names = [name.strip().lower() for name in heading]
    if not {"variable", "value"} <= set(names):
        raise document.error("the first line must name the columns variable and value", first)
    entries = []
    for at, cells in rows:
        if len(cells) != len(names):
            raise document.error("expected one field for each column; quote a name that holds a comma", at)
        row = dict(zip(names, cells, strict=True))
        if not row["value"] and row.get("status"):
            raise document.no_solution(row["status"], at)
        entries.append(Entry(unguarded(row["variable"]), _with_point(document, row["value"].strip(), at), at))
    return Listing("blc CSV", document.values(entries))


def _csv_rows(document: Document, separator: str) -> list[tuple[int, list[str]]]:
    """The rows that hold something, each after its line."""
    reader = csv.reader(io.StringIO(document.text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except csv.Error as error:
        raise document.error(f"this CSV is damaged: {error}", reader.line_num) from None
    return rows[1:] if rows and rows[0][1][0].lower().startswith("sep=") else rows


def _with_point(document: Document, value: str, line: int) -> str:
    number = numeral(value)
    if number and number.is_ambiguous and number.decimal == ",":
        raise document.error(
            f"{value} may have a decimal comma or a thousands mark; write a point or none", line
        )
    return value.replace(",", ".")
