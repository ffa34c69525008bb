"""The one way to spell a CSV file, for the command line."""

from blc.formats.cells import csv_text

__all__ = ["csv_text"]
