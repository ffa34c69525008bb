"""Numbers as people spell them, with either decimal mark and with thousands marks."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from blc.files.typography import plain_number

PLAIN = re.compile(
    r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity)", re.I | re.ASCII
)

_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?")


class Numeral(NamedTuple):
    """`text` is for `float`. The marks are those that the cell has; in `1,234` the comma may be either."""

    text: str
    decimal: str = ""
    thousands: str = ""

    @property
    def is_ambiguous(self) -> bool:
        return self.decimal == self.thousands != ""


def numeral(cell: str) -> Numeral | None:
    cell = plain_number(cell).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    pointed = cell.replace(",", ".")
    if either := _EITHER.fullmatch(cell):
        return Numeral(pointed, either[1], either[1])
    if PLAIN.fullmatch(pointed):
        return Numeral(pointed, "," if "," in cell else "." if "." in cell else "")
    if grouped := _GROUPED.fullmatch(cell):
        whole, thousands, decimal, fraction = grouped.groups("")
        return Numeral(f"{whole.replace(thousands, '')}.{fraction}", decimal, thousands)
    return None


class Marks(NamedTuple):
    """The marks that the unambiguous cells of one column use."""

    decimal: set[str]
    thousands: set[str]

    @staticmethod
    def of(numerals: Iterable[Numeral | None], separator: str) -> "Marks":
        clear = {(it.decimal, it.thousands) for it in numerals if it and not it.is_ambiguous}
        decimal, thousands = {marks[0] for marks in clear} - {""}, {marks[1] for marks in clear} - {""}
        # Semicolons are the sign of a decimal comma; elsewhere the point is assumed.
        if not decimal and separator != ";" and "." not in thousands:
            decimal = {"."}
        return Marks(decimal, thousands)

    def value(self, number: Numeral) -> float | None:
        """None where the column does not settle what the cell's mark is."""
        mark = number.decimal
        if not number.is_ambiguous or (self.decimal == {mark} and mark not in self.thousands):
            return float(number.text)
        if mark in self.thousands and mark not in self.decimal:
            return float(number.text.replace(".", ""))
        return None
