"""The stated limits on input. They lie far above real use, and stop a slip from filling the memory."""

LARGEST_FILE = 2**30
"""Bytes, after unzipping."""

DEEPEST_NESTING = 200
"""Brackets within brackets."""

LARGEST_COEFFICIENT = 1e20
"""From here on a number counts as infinite, so it cannot multiply a variable."""
