"""Which row is the heading, and which of its cells a model means."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from blc.files.typography import plain_label
from blc.language.data.tables.grid import Cell, Grid, quoted
from blc.language.syntax.nodes import Node
from blc.words import suggestion

MOST_TITLE_ROWS = 1000

_GAPS = r"[\s_\-\u2010-\u2015]+"
_GAP_IN_DIGITS = re.compile(rf"(?<=\d){_GAPS}(?=\d)")
_GAP = re.compile(rf"(?<=[^\W_]){_GAPS}(?=[^\W_])")
_LONGEST_HEADING = 500


def loose(name: str) -> str:
    """`Unit Cost`, `unit-cost` and `# UnitCost` are `unit_cost`; `p_1_12` is not `p_11_2`."""
    name = unicodedata.normalize("NFKC", plain_label(name[:_LONGEST_HEADING])).casefold().lstrip("# ")
    return _GAP.sub("", _GAP_IN_DIGITS.sub("\0", name))


def label(cell: Cell) -> str:
    """The text of a heading; a year may be stored as a number."""
    return cell if isinstance(cell, str) else quoted(cell) if isinstance(cell, float) else ""


def matches(cells: Iterable[Cell], wanted: Iterable[str]) -> int:
    """How many of the wanted columns a row names."""
    names = {loose(label(cell)) for cell in set(cells)}
    return sum(loose(name) in names for name in wanted)


def heading_among(rows: Sequence[Sequence[Cell]], wanted: Sequence[str]) -> int:
    """The first row that names all the columns; failing that, the likeliest, for the message."""
    best, best_rank = 0, (0, 0)
    for at, cells in enumerate(rows):
        found, size = matches(cells, wanted), len(cells) - cells.count("")
        # A title such as "Cities" may match too, so a row of one cell yields to a wider one.
        if found == len(wanted) and size > 1:
            return at
        rank = found, min(size, 2)
        if rank > best_rank:
            best, best_rank = at, rank
    return best


def position_of(grid: Grid, heading: Node) -> int:
    """The closest spelling wins, so that `cost` and `Cost` can be two columns."""
    names = [label(cell) for cell in grid.heading.cells]
    for spelling in (str, str.casefold, loose):
        wanted = spelling(heading.value)
        found = [at for at, name in enumerate(names) if spelling(name) == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            both = " and ".join(quoted(names[at]) for at in found[:2])
            message = f"two columns are named {heading.value}: {both}; rename one"
            raise grid.error(message, grid.heading, found[1])
    raise heading.error(f"{grid.name} has no column {heading.value}{_hint(grid, heading.value, names)}")


def _hint(grid: Grid, wanted: str, names: list[str]) -> str:
    names = [" ".join(name.split()) for name in names if name]
    longer = [name for name in names if re.match(rf"{re.escape(loose(wanted))}\W*[(\[/]", loose(name))]
    if longer:
        return f"; did you mean {quoted(longer[0])}? Write that heading in quotes, after ~ if it is a param's"
    where = f"{grid.unit} {grid.heading.line} names" if grid.heading.line > 0 else "its columns are"
    return suggestion(wanted, names[:2000]) or f"; {where} {', '.join(names)[:200] or 'none'}"
