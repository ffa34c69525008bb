"""The key columns of a table."""

import re
import unicodedata
from collections.abc import Collection, Container

from blc.files.numerals import Marks, numeral
from blc.files.typography import plain_label
from blc.language.data.tables.causes import NO_VALUE
from blc.language.data.tables.grid import Date, Grid, Record, quoted
from blc.language.evaluation.values import Atom, Key, atom_from_text, shown

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u2060]")
_NO_CODE = re.compile(r"\D?(?:0(?!\d)|[1-9])[^eE]*")


def read_keys(grid: Grid, positions: list[int], unique: bool, strings: Collection[str]) -> list[Key]:
    """The distinct keys in the table's order. `strings` are those that the model has in quotes."""
    columns = [_atoms(grid, position, strings) for position in positions]
    keys = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    distinct = dict.fromkeys(keys)
    if unique and len(distinct) < len(keys):
        first_line: dict[Key, int] = {}
        for record, key in zip(grid.records, keys, strict=True):
            if first_line.setdefault(key, record.line) != record.line:
                message = f"the key {shown(key)} is already on {grid.unit} {first_line[key]}"
                advice = "delete one of the two, or name a further key column"
                raise grid.error(f"{message}; {advice}", record, positions[0])
    return list(distinct)


def _atoms(grid: Grid, position: int, strings: Collection[str]) -> list[Atom]:
    cells = grid.column(position)
    _check_dates(grid, position)
    atoms = {cell: _atom(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str | float)}
    respelt = _spelt_numbers(atoms, grid.separator, strings) or _plain_labels(atoms, strings)
    atoms |= respelt
    if respelt:
        cell, atom = next(iter(respelt.items()))
        record = grid.records[cells.index(cell)]
        taken = "the number" if isinstance(atom, float) else "the text"
        message = f"is read as {taken} {shown(atom)}; to keep its spelling, put it in quotes in the model"
        grid.warn(f"{grid.describe(record, position)} {message}", record, position)
    _give_modelling_warnings(grid, position, atoms)
    return [atoms[cell] for cell in cells]  # type: ignore[index]  # a Fault was refused before


def _atom(cell: str | float) -> Atom:
    # A spreadsheet shows 15 digits, so its 0.1 + 0.2 is the key that a model writes 0.3.
    return float(f"{cell:.15g}") if isinstance(cell, float) else atom_from_text(str(cell))


def _spelt_numbers(atoms: dict[Atom, Atom], separator: str, strings: Container[str]) -> dict[Atom, Atom]:
    """`1,5` and `1 000` are numbers only if all keys are, and no two of them become one."""
    texts = [cell for cell in atoms.values() if isinstance(cell, str)]
    if not all(_NO_CODE.fullmatch(cell) and numeral(cell) and cell not in strings for cell in texts):
        return {}
    numerals = {cell: number for cell in atoms if isinstance(cell, str) and (number := numeral(cell))}
    marks = Marks.of(numerals.values(), separator)
    values = {cell: marks.value(numerals[cell]) for cell in texts}
    # A sign or many digits make a code, as in +44; `atom_from_text` has left those as text on purpose.
    numbers: dict[Atom, Atom] = {
        cell: value for cell, value in values.items() if value is not None and numerals[cell].text != cell
    }
    distinct = _stay_distinct(atoms, numbers)
    return numbers if len(numbers) == len(texts) and distinct and len(marks.decimal) < 2 else {}


def _plain_labels(atoms: dict[Atom, Atom], strings: Collection[str]) -> dict[Atom, Atom]:
    """A hard space or a ligature would keep a key from matching the model's, or another table's."""
    known = {plain_label(text): text for text in sorted(strings) if not text.isascii()}
    labels: dict[Atom, Atom] = {}
    for cell, atom in atoms.items():
        if isinstance(atom, str) and atom not in strings:
            plain = plain_label(atom)
            if (label := plain if plain in strings else known.get(plain, plain)) != atom:
                labels[cell] = label if label in strings else atom_from_text(label)
    return labels if labels and _stay_distinct(atoms, labels) else {}


def _stay_distinct(atoms: dict[Atom, Atom], respelt: dict[Atom, Atom]) -> bool:
    return len(set((atoms | respelt).values())) == len(set(atoms.values()))


def _check_dates(grid: Grid, position: int) -> None:
    """Spreadsheets turn labels such as 1-2 and MAR1 into dates."""
    if not grid.has(Date, position):
        return
    dates = [record for record in grid.records if isinstance(record.cells[position], Date)]
    if len(dates) < len(grid.records):
        cause = "is a date among keys that are not; format the column as text and retype it"
        raise grid.cell_error(dates[0], position, cause)


def _give_modelling_warnings(grid: Grid, position: int, atoms: dict[Atom, Atom]) -> None:
    """`well` and `Well.` are two members and `1.1` and `1.10` are one, which is seldom what was meant."""

    def first(cell: Atom) -> Record:
        return next(record for record in grid.records if record.cells[position] == cell)

    spellings: dict[Atom, Atom] = {}
    for cell, atom in atoms.items():
        other = spellings.setdefault(_likeness(atom), cell)
        if other != cell and (isinstance(atom, str) or _lost_zero(cell, other)):
            taken = "different keys" if isinstance(atom, str) else "the same number"
            message = (
                f"{quoted(cell)} and {quoted(other)} on {grid.unit} {first(other).line} are taken as {taken}"
            )
        elif isinstance(atom, str) and NO_VALUE.fullmatch(atom):
            message = f"{grid.describe(first(cell), position)} is taken as a key, but marks a missing value"
        elif isinstance(atom, str) and _CONTROL.search(atom):
            message = f"{grid.describe(first(cell), position)} holds an invisible character; remove it"
        elif _is_doubtful(cell, grid.separator):
            message = (
                f"{grid.describe(first(cell), position)} is taken as {shown(atom)}; remove a thousands mark"
            )
        else:
            continue
        grid.warn(message, first(cell), position)
        return


def _likeness(atom: Atom) -> Atom:
    if isinstance(atom, float):
        return atom
    return " ".join(unicodedata.normalize("NFKC", atom).casefold().rstrip(".").split())


def _lost_zero(one: Atom, other: Atom) -> bool:
    return isinstance(one, str) and isinstance(other, str) and "." in one and "." in other


def _is_doubtful(cell: Atom, separator: str) -> bool:
    if not isinstance(cell, str) or cell[-4:-3] not in ((".", ",") if separator == ";" else (",",)):
        return False
    number = numeral(cell)
    return number is not None and number.is_ambiguous
