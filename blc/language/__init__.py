"""The .blv language: text and CSV tables to a `Model`, and back."""

from blc.language.reader import parse_model, read_model
from blc.language.writer import blv_text

__all__ = ["blv_text", "parse_model", "read_model"]
