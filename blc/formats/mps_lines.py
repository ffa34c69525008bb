"""Cuts the lines of an MPS file into sections and fields, in free or in fixed form."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from blc.formats.source import Source

_WITH_ARGUMENT = frozenset({"NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX"})
_SECTIONS = _WITH_ARGUMENT | {
    "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "QUADOBJ", "QMATRIX", "INDICATORS",
    "USERCUTS", "GENCONS", "PWLOBJ",
}  # fmt: skip
_SPELLINGS = {"OBJSENS": "OBJSENSE", "SETS": "SOS"}
_REFUSED = {"CSECTION": "cones are not supported"}
_FIXED_WIDTH = 61
_FIXED_FIELDS = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
_NAME_LINE = re.compile(r"\s*NAME:?(.*?)(\sFREE)?", re.IGNORECASE)
_PULP_MAXIMISES = re.compile(r"\s*\*\s*SENSE\s*:\s*Max(imi[sz]e)?\s*", re.IGNORECASE)
_PULP_OR_GLPK = re.compile(r"\*SENSE:M|\* Non-zeros: ")
_SCIP_HEADER = "* SCIP STATISTICS"

Card = tuple[int, list[str]]
"""A data line's number and its fields."""


class Section(NamedTuple):
    name: str
    line: int
    argument: str
    cards: list[Card]


def sections(source: Source, fixed: bool) -> Iterator[Section]:
    """Each section up to ENDATA. Only in the fixed form may a name hold spaces."""
    section: Section | None = None
    lines = _content(source)
    for line, text in lines:
        fields = text.split()
        # Most lines are data, which this tells without a call.
        name = None if section and len(fields) > 1 and text[0] == " " else _header(source, line, section)
        if name is None:
            if section is None:
                raise source.error("an MPS file begins with NAME or ROWS", line)
            section.cards.append((line, _fixed_fields(text) or fields if fixed else fields))
            continue
        if section:
            yield section
        if name == "ENDATA":
            _check_tail(source, lines)
            return
        named = _NAME_LINE.fullmatch(text.rstrip())
        section = Section(name, line, named[1].strip() if named else " ".join(fields[1:]), [])
    raise source.error("the file ends before ENDATA; is it cut short?")


def pulp_maximises(source: Source) -> bool:
    """PuLP records the sense only in a comment."""
    return any(map(_PULP_MAXIMISES.fullmatch, _opening_comments(source)))


def is_from_scip(source: Source) -> bool:
    return _SCIP_HEADER in map(str.strip, _opening_comments(source))


def keeps_lower_bounds(source: Source) -> bool:
    """PuLP and GLPK write every lower bound but 0, whatever the upper one is."""
    return any(map(_PULP_OR_GLPK.match, _opening_comments(source)))


def _opening_comments(source: Source) -> list[str]:
    first, _ = next(_content(source), (1, ""))
    return source.lines[: first - 1]


def _check_tail(source: Source, lines: Iterator[tuple[int, str]]) -> None:
    """Old quadratic programs have their QMATRIX after a first ENDATA."""
    for line, text in lines:
        word = text.split()[0]
        if word in _SECTIONS - {"NAME"}:
            raise source.error(f"the section {word} stands after ENDATA; move it before that line", line)
        source.doubt("tail", "the text after ENDATA is ignored", line)


def _content(source: Source) -> Iterator[tuple[int, str]]:
    for line, text in enumerate(source.lines, 1):
        start = text.lstrip()
        if start and text[0] != "*" and start[:2] not in ("*", "* "):
            yield line, text


def _header(source: Source, line: int, current: Section | None) -> str | None:
    text = source.lines[line - 1]
    first, *rest = text.split()
    word = first.upper().partition(":")[0]
    word = _SPELLINGS.get(word, word)
    indented = text[0].isspace()
    if current and current.name in ("OBJSENSE", "OBJNAME") and not (current.argument or current.cards):
        return None
    if word in _REFUSED and not indented:
        raise source.error(_REFUSED[word], line)
    if word in _SECTIONS or word == "ENDATA":
        # In the free form a data line may begin in the first column, and with a name like RHS.
        in_columns = current is not None and current.name == "COLUMNS" and len(rest) > 1
        has_level = word == "LAZYCONS" and len(rest) == 1 and rest[0].isdigit()
        if not rest or has_level or (word in _WITH_ARGUMENT and not in_columns):
            return word
    if current and not rest and not indented:
        raise source.error(f"unknown section '{first}'", line)
    return None


def _fixed_fields(text: str) -> list[str]:
    match = _FIXED_FIELDS.fullmatch(text.rstrip().ljust(_FIXED_WIDTH))
    return [field.strip() for field in match.groups() if not field.isspace()] if match else []
