"""Why a cell is not a number, and what to write in its place."""

import re
import unicodedata

from blc.files.numerals import numeral
from blc.language.data.tables.grid import Date

NO_VALUE = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])|n/a|nan|null|<NA>", re.IGNORECASE)
"""What spreadsheets and data frames write where they have no value."""

_PLACEHOLDER = re.compile(r"na|n\.a\.?|none|[-?.\u2013\u2014]+", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T].*)?|\d{1,2}[-. ]+[^\W\d]{3}|\d{1,2}:\d\d(?::\d\d)?"
)


def why_not_a_number(cell: str) -> str:
    """The end of a sentence that begins with the cell."""
    number = numeral(cell)
    if number and number.is_ambiguous:
        decimal = f"{number.text}0" if cell[-4] == "." else f"{cell}0"
        return (
            f"may have a decimal mark or a thousands mark; write {decimal} or {number.text.replace('.', '')}"
        )
    if number:
        return "is not a number here, as the model has it in quotes; write it with digits and a point only"
    return f"is not a number{_advice(cell)}"


def _advice(cell: str) -> str:
    if NO_VALUE.fullmatch(cell) or _PLACEHOLDER.fullmatch(cell):
        return "; it marks a missing value or a failed formula, so write the value or delete the row"
    if isinstance(cell, Date) or _DATE.fullmatch(cell):
        return (
            " but a date or a time; if a spreadsheet changed it, format the column as numbers and retype it"
        )
    if "%" in cell:
        return "; write a percentage without %, as the model expects it: 5% is 0.05 or 5"
    if any(unicodedata.category(character) == "Sc" for character in cell):
        return "; remove the currency sign"
    if cell.casefold() in ("true", "false", "yes", "no"):
        return "; write 1 or 0"
    if numeral(cell.removeprefix("(").removesuffix(")")) or numeral(cell.removesuffix("-")):
        return "; write a negative number with a minus sign before it"
    if cell.startswith("="):
        return " but a formula; save its value"
    return "; write digits only, with no unit or note" if any(map(str.isdigit, cell)) else ""
