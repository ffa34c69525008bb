"""What all points of a sweep share. It can be pickled and needs no files, so a point can run anywhere."""

import contextlib
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from blc.bench.ledger import failure_status
from blc.errors import BlcError, OptionError
from blc.language.data.python_types import frame_columns, frame_index, is_frame
from blc.language.reader import Snapshot
from blc.model import Model, Reason
from blc.model.definitions import shown_owners
from blc.model.families import family_of
from blc.solvers.core.run import run
from blc.sweeps.grid import Point
from blc.sweeps.table import Row
from blc.words import suggestion_or_all


@dataclass(frozen=True)
class Study:
    files: Snapshot
    parameters: tuple[str, ...]
    fixed: dict[str, object]
    method: str
    options: dict[str, Any]
    show: tuple[str, ...]

    @property
    def fingerprint(self) -> str:
        """A digest of all that a row depends on besides its point. Where the files lie is no part of it."""
        texts, options = list(self.files.texts.values()), sorted(self.options.items())
        fixed = sorted((name, _contents(value)) for name, value in self.fixed.items())
        facts = texts, fixed, self.method, options, sorted(self.show)
        given = repr(_contents(self.files.data)) if self.files.data else ""
        return hashlib.sha256((repr(facts) + given).encode()).hexdigest()[:16]

    def model_at(self, point: Point) -> Model:
        return self.files.model(self.fixed | dict(zip(self.parameters, point, strict=True)))

    def solve_at(self, point: Point, last: dict[str, float] | None = None) -> Row:
        """Whatever goes wrong at a point is its row. It starts from the values `last`, and updates them."""
        parameters = dict(zip(self.parameters, point, strict=True))
        try:
            model = self.model_at(point)
            start = np.array([last.get(name, 0.0) for name in model.variables.names]) if last else None
            result = run(model, self.method, self.options, start=start if self.method == "auto" else None)
        except Exception as error:
            message = str(error) if isinstance(error, BlcError) else f"{type(error).__name__}: {error}"
            return Row(parameters, failure_status(error), message=message.partition("\n")[0])
        if result.reason is Reason.INTERRUPTED:
            raise KeyboardInterrupt
        if last is not None:
            last.update(result.values)
        return Row(
            parameters,
            result.status.value,
            result.reason.value,
            result.objective,
            result.bound,
            result.gap,
            result.method,
            int(result.nodes),
            result.seconds,
            {name: result.values[name] + 0.0 for it in self.show for name in _meant(it, result.values)},
        )

    def check_shown(self, points: Iterable[Point]) -> None:
        """Refuses a chosen variable that no point has. As a rule the first point settles it."""
        unseen = list(self.show)
        names: dict[str, int] = {}
        for point in points:
            if not unseen:
                return
            with contextlib.suppress(BlcError):
                names = dict(shown_owners(self.model_at(point)))
                unseen = [wanted for wanted in unseen if not _meant(wanted, names)]
        if unseen and names:
            stems = dict.fromkeys(family_of(name) for name in names)
            raise OptionError(
                f"--show: the model has no variable {unseen[0]}{suggestion_or_all(unseen[0], stems)}"
            )


def plain(value: Any) -> object:
    """An override that can be used many times. Its `_contents` are the same in every run."""
    if is_frame(value):
        return value  # as a dict it would have its columns first
    if hasattr(value, "items"):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Set):
        return _SortedSet(value)
    return (
        [*map(plain, value)] if isinstance(value, Iterable) and not isinstance(value, str | bytes) else value
    )


def reusable(data: Any) -> Any:
    """An iterator would serve only the first point."""
    if not isinstance(data, Mapping):
        return data
    return {name: list(value) if isinstance(value, Iterator) else value for name, value in data.items()}


def _contents(value: Any) -> object:
    """All of it, which the `repr` of a data frame is not."""
    if isinstance(value, Mapping):
        return {key: _contents(item) for key, item in value.items()}
    if is_frame(value):
        return frame_index(value), frame_columns(value)
    return plain(value)


class _SortedSet(frozenset[object]):
    def __repr__(self) -> str:
        return f"{{{', '.join(sorted(map(repr, self)))}}}"


def _meant(wanted: str, names: Mapping[str, object]) -> list[str]:
    """The variable of this name, or all that have it without their subscripts."""
    if wanted in names:
        return [wanted]
    return [name for name in names if name.startswith(f"{wanted}[") or family_of(name) == wanted]
