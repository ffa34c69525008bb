"""Keeps the code that `dataclasses` generates, as Python keeps that of modules.

Each dataclass writes its methods as text and compiles them at every import, which takes a tenth of a small
solve. The same text always gives the same code, so it is looked up by that text.
"""

import contextlib
import dataclasses
import marshal
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from blc import user_cache

_MOST_TEXTS = 3_000  # those of other releases pile up


class _Compiled:
    def __init__(self) -> None:
        self._has_grown = False

    @cached_property
    def _file(self) -> Path:
        return user_cache.root() / f"generated-{user_cache.key_of(sys.version, sys.flags.optimize)}"

    @cached_property
    def _by_text(self) -> dict[str, bytes]:
        known = marshal.loads(contents) if (contents := user_cache.stored(self._file)) else {}
        return known if len(known) <= _MOST_TEXTS else {}

    def execute(self, source: Any, *scopes: Any, **named: Any) -> None:
        if isinstance(source, str):
            if source not in self._by_text:
                self._by_text[source] = marshal.dumps(compile(source, "<string>", "exec"))
                self._has_grown = True
            source = marshal.loads(self._by_text[source])
        exec(source, *scopes, **named)

    def save(self) -> None:
        if self._has_grown:
            user_cache.store(self._file, marshal.dumps(self._by_text))


@contextlib.contextmanager
def cached() -> Iterator[None]:
    compiled = _Compiled()
    vars(dataclasses)["exec"] = compiled.execute  # it hides the built-in from that module alone
    try:
        yield
    finally:
        del vars(dataclasses)["exec"]
        compiled.save()
