"""Reads the auxiliary file of MibS, in every dialect. `follower.py` applies it to a model."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from blc.formats.source import SENSE_WORDS, Source
from blc.model import Sense

_SPELLINGS = {
    "@NUMVARS": "N",
    **dict.fromkeys(("@NUMCONSTRS", "@NUMCONSTR", "@NUMCONSTS"), "M"),
    **dict.fromkeys(("@OBJSENSE", "@OBJESENSE"), "OS"),
    **dict.fromkeys(("@CONSTRBEGIN", "@CONSTSBEGIN"), "@CONSTRSBEGIN"),
    **dict.fromkeys(("@CONSTREND", "@CONSTSEND"), "@CONSTRSEND"),
}
_SINGLE_KEYS = ("N", "M", "OS", "IB")
_LIST_KEYS = ("LC", "LR", "LO", "IC")
_TEXT_KEYS = ("@NAME", "@MPS", "@LP")
# For each section: its end tag, the key that counts its entries, and the lists that an entry adds to.
_SECTIONS = {"@VARSBEGIN": ("@VARSEND", "N", ("LC", "LO")), "@CONSTRSBEGIN": ("@CONSTRSEND", "M", ("LR",))}
_KEYS = frozenset([*_SINGLE_KEYS, *_LIST_KEYS, *_TEXT_KEYS, *_SECTIONS])
_TAGS = frozenset([*_KEYS, *_SPELLINGS, *(end for end, _, _ in _SECTIONS.values())])
_LONGEST_COUNT = 18
_TELLING_LINE = re.compile(r"\s*(@NUMVARS|@VARSBEGIN|L[CR]\s+\S+\s*$|N\s+[0-9]+\s*($|M\s))", re.IGNORECASE)


class Word(NamedTuple):
    text: str
    line: int
    by_name: bool = False
    """It stands in a section, where it cannot be an index."""

    @property
    def whole_number(self) -> int | None:
        digits = self.text.isascii() and self.text.isdigit() and len(self.text) <= _LONGEST_COUNT
        return int(self.text) if digits else None


@dataclass
class Auxiliary:
    source: Source
    columns: list[Word]
    rows: list[Word]
    costs: list[float]
    sense: Sense
    name: str
    model_file: Word | None
    model_format: str
    budget: Word | None
    interdiction_costs: list[float]


def looks_auxiliary(text: str) -> bool:
    """Whether some line reads as in an aux file. A damaged one still does; a note or a log does not."""
    return any(map(_TELLING_LINE.match, text.split("\n")))


def read_auxiliary(source: Source) -> Auxiliary:
    reader = _Reader(source, _words(source))
    reader.read()
    reader.check_counts()
    single, lists = reader.single, reader.lists
    return Auxiliary(
        source,
        columns=lists["LC"],
        rows=lists["LR"],
        costs=[source.coefficient(word.text, word.line) for word in lists["LO"]],
        sense=_sense(source, single["OS"]) if "OS" in single else Sense.MINIMIZE,
        name=single["@NAME"].text if "@NAME" in single else "",
        model_file=single.get("@MPS") or single.get("@LP"),
        model_format="lp" if "@LP" in single else "mps",
        budget=single.get("IB"),
        interdiction_costs=[source.coefficient(word.text, word.line) for word in lists["IC"]],
    )


@dataclass
class _Reader:
    source: Source
    words: list[Word]
    at: int = 0
    single: dict[str, Word] = field(default_factory=dict)
    lists: dict[str, list[Word]] = field(default_factory=lambda: {key: [] for key in _LIST_KEYS})
    closed: set[str] = field(default_factory=set)
    """The counts of the sections that had their end tag."""

    def read(self) -> None:
        while self.at < len(self.words):
            word = self.words[self.at]
            key = _key(word)
            self.at += 1
            if key not in _KEYS:
                raise self.source.error(f"unknown or misplaced key '{word.text}'", word.line)
            if key in self.single or {key, *self.single} >= {"@MPS", "@LP"}:
                raise self.source.error(f"{word.text} repeats what the file has said already", word.line)
            if key in _SECTIONS:
                self.single[key] = word
                self._section(word, *_SECTIONS[key])
            elif key in _LIST_KEYS:
                self.lists[key].append(self._value(word))
            else:
                self.single[key] = self._text(word) if key in _TEXT_KEYS else self._value(word)

    def check_counts(self) -> None:
        for count, key, what in (("N", "LC", "columns"), ("M", "LR", "rows"), ("N", "LO", "costs")):
            stated, listed = self._count(count), len(self.lists[key])
            if stated is None and count not in self.closed:
                tag = "@NUMVARS" if count == "N" else "@NUMCONSTRS"
                raise self.source.error(f"the number of the follower's {what} ({tag} or {count}) is missing")
            if stated not in (None, listed):
                message = f"the follower should have {stated} {what}, but the file lists {listed}"
                raise self.source.error(message, self.single[count].line)
        if len(self.lists["LO"]) != len(self.lists["LC"]):
            raise self.source.error("the follower needs one cost for each of its columns")
        if self.lists["IC"] and "IB" not in self.single:
            raise self.source.error("interdiction costs (IC) need a budget (IB)", self.lists["IC"][0].line)

    def _count(self, key: str) -> int | None:
        word = self.single.get(key)
        if word and word.whole_number is None:
            raise self.source.error(f"expected a count, found '{word.text}'", word.line)
        return word.whole_number if word else None

    def _at_tag(self) -> bool:
        """At the end of the file too."""
        return self.at == len(self.words) or _is_tag(self.words[self.at])

    def _value(self, key: Word) -> Word:
        if self._at_tag():
            raise self.source.error(f"a value is missing after '{key.text}'", key.line)
        self.at += 1
        return self.words[self.at - 1]

    def _text(self, key: Word) -> Word:
        """The rest of the tag's line, or else the next line."""
        if _key(key) == "@NAME" and self._at_tag():
            return Word("", key.line)
        words = [self._value(key)]
        while not self._at_tag() and self.words[self.at].line == words[0].line:
            words.append(self._value(key))
        return Word(" ".join(word.text for word in words), words[0].line)

    def _section(self, tag: Word, end_tag: str, count: str, keys: tuple[str, ...]) -> None:
        end = next((at for at in range(self.at, len(self.words)) if _is_tag(self.words[at])), len(self.words))
        closed = end < len(self.words) and _key(self.words[end]) == end_tag
        if closed:
            self.closed.add(count)
        else:
            stated = self._count(count)
            if stated is None or self.closed:  # only the old dialect has no end tags, and it has none at all
                raise self.source.error(f"{tag.text} has no {end_tag}; is the file cut short?", tag.line)
            end = min(end, self.at + stated * len(keys))
        for place, word in enumerate(self.words[self.at : end]):
            key = keys[place % len(keys)]
            if key == "LO":  # checked here, where a missing cost is still the first fault
                self.source.number(word.text, word.line)
            self.lists[key].append(word._replace(by_name=True))
        self.at = end + closed


def _words(source: Source) -> list[Word]:
    lines = ((line, text) for line, text in enumerate(source.lines, 1) if not text.lstrip().startswith("#"))
    return [Word(word, line) for line, text in lines for word in text.split()]


def _key(word: Word) -> str:
    return _SPELLINGS.get(word.text.upper(), word.text.upper())


def _is_tag(word: Word) -> bool:
    return word.text.startswith("@") and word.text.upper() in _TAGS


def _sense(source: Source, word: Word) -> Sense:
    if word.text.lower() in SENSE_WORDS:
        return SENSE_WORDS[word.text.lower()]
    if word.text[0].isalpha() or abs(sign := source.number(word.text, word.line)) != 1:
        raise source.error(f"expected 1 or MIN, or -1 or MAX, found '{word.text}'", word.line)
    return Sense.MINIMIZE if sign > 0 else Sense.MAXIMIZE
