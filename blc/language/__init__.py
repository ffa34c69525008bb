"""The .blv language: text and CSV tables to a `Model`."""

from blc.language.reader import parse_model, read_model

__all__ = ["parse_model", "read_model"]
