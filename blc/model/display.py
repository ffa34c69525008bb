"""How an object shows itself: it lists its sections once, and they are set as text or as HTML."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import singledispatch
from html import escape
from typing import Any

from blc.words import counted, table

_MOST_ROWS = 50
_MOST_COLUMNS = 24
_LONGEST_CELL = 600
_CUT = "..."
# No colours: the notebook's own suit its theme. Its formula setter must leave a name with dollars alone.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'
_TABLE = '<table style="margin:0 0 1em 0;border-collapse:collapse">{}</table>'
_CELL = '<{tag} style="text-align:{side};vertical-align:top;padding:0.2em 0.8em">{text}</{tag}>'


@dataclass(frozen=True)
class Section:
    """A title above a table. Either may be missing."""

    title: str = ""
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()
    numeric_from: int | None = None


@singledispatch
def sections_of(shown: Any) -> Iterable[Section]:
    """A class lists its sections itself, or a module that builds on the class registers them here."""
    sections: Iterable[Section] = shown._sections()
    return sections


class Displayed:
    """`print` shows all sections. IPython and notebooks get them cut to a bounded size.

    A dataclass must say `repr=False`: IPython prefers a class's own `__repr__` to an inherited display.
    """

    def _headline(self) -> str:
        """What follows the class's name in the `repr`."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._headline()}>"

    def __str__(self) -> str:
        return as_text(sections_of(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        is_in_a_container = len(printer.stack) > 1
        printer.text(repr(self) if is_in_a_container else as_text(_bounded(sections_of(self))))

    def _repr_html_(self) -> str:
        return _FRAME.format("\n".join(map(_html, _bounded(sections_of(self)))))


def as_text(sections: Iterable[Section]) -> str:
    return "\n\n".join(map(_text, sections))


def _text(section: Section) -> str:
    rows = [section.header, *section.rows] if section.header else section.rows
    body = table(rows, "  " if section.title else "", section.numeric_from)
    return "\n".join(filter(None, [section.title, body]))


def _html(section: Section) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        left = len(cells) if section.numeric_from is None else section.numeric_from
        parts = (
            _CELL.format(tag=tag, side="left" if at < left else "right", text=escape(cell))
            for at, cell in enumerate(cells)
        )
        return f"<tr>{''.join(parts)}</tr>"

    if not section.rows:
        return f"<p>{escape(section.title)}</p>"
    title = f"<p><b>{escape(section.title)}</b></p>" if section.title else ""
    head = f"<thead>{line(section.header, 'th')}</thead>" if section.header else ""
    body = "".join(line(row, "td") for row in section.rows)
    return title + _TABLE.format(f"{head}<tbody>{body}</tbody>")


def _bounded(sections: Iterable[Section]) -> Iterator[Section]:
    for section in sections:
        rows = list(map(_cells, section.rows[:_MOST_ROWS]))
        yield Section(_clipped(section.title), rows, _cells(section.header), section.numeric_from)
        if hidden := len(section.rows) - len(rows):
            yield Section(f"{counted(hidden, 'more line')} not shown; print() shows all.")


def _cells(row: Sequence[str]) -> list[str]:
    return [*map(_clipped, row[:_MOST_COLUMNS]), *([_CUT] if len(row) > _MOST_COLUMNS else [])]


def _clipped(text: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_CELL])
    return printable + (_CUT if len(text) > _LONGEST_CELL else "")
