"""Seeded damage to a file's bytes, for tests that no reader ends in a traceback or a hang."""

import random
import re
from collections.abc import Iterator

_TOKEN = re.compile(rb"\w+(?:\.\w+)?|\s+|.", re.DOTALL)
_NUMBERS = (
    "0 -1 1e20 -1e30 1e308 1e999 1e-320 nan inf -inf NaN Infinity 1_0 1,5 99999999999999999999 null true"
)
_MARKS = "( ) [ ] { } [] {} < > <= >= = : :: ; , . .. + - * / ^ \" ' ` # \\ /* @ $ & ->"
_PASTED = "\u2264\u2212\u201c\u201d\u2019\u00a0\u200b\u00ad\ufeff\u2028\u00b2\u221e\u2026\u00e9\u0301\uff11"
_INSERTS = [
    *(word.encode() for word in (*_NUMBERS.split(), *_MARKS.split(), *_PASTED)),
    *(b"\n", b"\r", b"\t", b" ", b"\0", b"\x1a", b"\xff", b"\xe9", b"9" * 5000, b"(" * 300, b"[" * 3000),
]


def mutants(data: bytes, seed: int, count: int) -> Iterator[bytes]:
    """Copies of `data`, each with one to three of its bytes, tokens or lines changed."""
    generator = random.Random(seed)
    for _ in range(count):
        mutant = data
        for _ in range(generator.choice((1, 1, 2, 3))):
            cut = generator.choice((_bytes, _TOKEN.findall, _TOKEN.findall, _lines))
            mutant = b"".join(_changed(cut(mutant) or [b""], generator))
        yield mutant


def _bytes(data):
    return [data[at : at + 1] for at in range(len(data))]


def _lines(data):
    return data.splitlines(keepends=True)


def _changed(pieces, generator):
    at, other = generator.randrange(len(pieces)), generator.randrange(len(pieces))
    match generator.choice(("drop", "repeat", "swap", "copy", "insert", "replace", "replace", "byte", "cut")):
        case "drop":
            del pieces[at]
        case "repeat":
            pieces.insert(at, pieces[at])
        case "swap":
            pieces[at], pieces[other] = pieces[other], pieces[at]
        case "copy":
            pieces[at] = pieces[other]
        case "insert":
            pieces.insert(at, generator.choice(_INSERTS))
        case "replace":
            pieces[at] = generator.choice(_INSERTS)
        case "byte":
            pieces[at] = generator.randbytes(1)
        case "cut":
            del pieces[at:]
    return pieces
