"""Where the samples and the benchmark instances are. The instances are not part of the project."""

import csv
import re
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "samples"
LINEAR_SAMPLES = [it for it in sorted(SAMPLES.glob("*.blv")) if it.stem not in ("congestion", "road-design")]
"""Or quadratic. `tests/nonlinear` has the tests of the others."""
INSTANCES = ROOT.parent / "shared" / "instances"
_INDEX = INSTANCES / "index.csv"

needs_instances = pytest.mark.skipif(not _INDEX.is_file(), reason="the benchmark instances are absent")


@dataclass(frozen=True)
class Instance:
    """A line of `index.csv`. `follower` is `linear` or `integer`; every leader minimises."""

    file: str
    follower: str
    value: float | None
    proven: bool

    @property
    def path(self):
        return INSTANCES / self.file

    def __str__(self):
        return self.file


def instances(pattern="*", follower=None):
    """The instances whose `folder/name.mps` matches the pattern; none where the folder is absent."""
    if not _INDEX.is_file():
        return []
    with _INDEX.open(newline="", encoding="utf-8") as index:
        return [
            Instance(line["file"], line["follower"], _number(line["value"]), line["proven"] == "yes")
            for line in csv.DictReader(index)
            if fnmatch(line["file"], pattern) and follower in (None, line["follower"])
        ]


def hard_instances(pattern):
    """Those of `hard/` whose `folder/name` begins with a match of the regular expression."""
    if not _INDEX.is_file():
        return []
    with (INSTANCES / "hard" / "index.csv").open(newline="", encoding="utf-8") as index:
        return [
            Instance(f"hard/{line['instance']}.aux", "integer", float(line["value"]), line["proven"] == "yes")
            for line in csv.DictReader(index)
            if re.match(pattern, line["instance"])
        ]


def _number(text):
    try:
        return float(text)
    except ValueError:
        return None
