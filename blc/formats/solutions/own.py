"""blc's own results, as JSON or CSV, and values that are handed over in Python."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from blc.formats.solutions.listing import Document, Entry, Listing

CSV_START = re.compile(r'"?variable"?,"?value"?(,|$)')


def from_mapping(data: Mapping[str, Any], label: str) -> Listing:
    """From values by name, or from an object that holds them under `values`."""
    return read_json(Document(label), data if isinstance(data.get("values"), Mapping) else {"values": data})


def read_json(document: Document, data: Mapping[str, Any]) -> Listing:
    if not data["values"] and "status" in data:
        raise document.no_solution(data["status"])
    values = document.values(document.members(data["values"], '"values"'))
    return Listing("blc JSON", values, document.objective(data.get("objective")))


def read_csv(document: Document) -> Listing:
    reader = csv.DictReader(io.StringIO(document.text.lstrip(" ")))
    try:
        rows = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        raise document.error(f"this CSV is damaged: {error}") from None
    if not {"variable", "value"} <= set(reader.fieldnames or ()):
        raise document.error("the first line must name the columns variable and value", 1)
    for row, at in rows:
        if None in row or None in row.values():
            raise document.error("expected one field for each column; quote a name that holds a comma", at)
        if not row["value"] and row.get("status"):
            raise document.no_solution(row["status"], at)
    return Listing("blc CSV", document.values(Entry(row["variable"], row["value"], at) for row, at in rows))
