"""Detectors: each reads a typed description off a model, or says why there is none."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Declined:
    """Why a model lacks a structure, or why a strategy does not apply to it."""

    reason: str

    def __bool__(self) -> Literal[False]:
        return False
