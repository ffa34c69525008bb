"""The cells of the CSV files that blc writes. A spreadsheet takes none of their text for a formula."""

import re
from collections.abc import Iterable

# Text that has apostrophes before its sign gets one more, so that taking one off is always right.
_LIKE_A_FORMULA = re.compile(r"'* *[-=+@\t\r\n]")
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
# Some spreadsheets split at semicolons and tabs too.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^ ')


def csv_text(lines: Iterable[Iterable[object]]) -> str:
    """None is an empty cell."""
    text = "".join(",".join(map(_cell, line)) + "\n" for line in lines)
    return text.encode(errors="backslashreplace").decode()  # an argument may hold bytes that are not text


def unguarded(cell: str) -> str:
    """The text of a cell without the apostrophe that guards it."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if _needs_guard(value) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _needs_guard(text: str) -> bool:
    return bool(_LIKE_A_FORMULA.match(text)) and not _NUMBER.fullmatch(text.lstrip("'"))
