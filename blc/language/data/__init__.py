"""Data from outside the text: tables, `--set` and Python values."""
